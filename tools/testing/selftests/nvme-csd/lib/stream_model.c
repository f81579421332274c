// SPDX-License-Identifier: GPL-2.0
/* A model of Streams: it opens a stream first, and then sees which must close */
#include <string.h>

#include "spec.h"
#include "stream_model.h"

/* The least recently written comes first */
static struct sm_stream streams[SM_LIMIT + 1];
static int nr_streams, available = SM_LIMIT;

static bool belongs(const struct sm_stream *s, const struct sm_user *owner)
{
	return owner ? s->user == owner : !s->user->allocated;
}

static struct sm_stream take(int i)
{
	struct sm_stream s = streams[i];

	memmove(&streams[i], &streams[i + 1], (--nr_streams - i) * sizeof(s));
	return s;
}

static void close_oldest(const struct sm_user *owner, int keep)
{
	for (int i = 0; sm_count(owner) > keep; i++)
		if (belongs(&streams[i], owner))
			take(i--);
}

static void settle(const struct sm_user *user)
{
	if (user->allocated)
		close_oldest(user, user->allocated);
	close_oldest(NULL, available);
}

static struct sm_stream take_or_open(const struct sm_user *user, __u16 id)
{
	for (int i = 0; i < nr_streams; i++)
		if (streams[i].user == user && streams[i].id == id)
			return take(i);
	return (struct sm_stream){ user, id };
}

int sm_available(void)
{
	return available;
}

int sm_count(const struct sm_user *owner)
{
	int nr = 0;

	for (int i = 0; i < nr_streams; i++)
		nr += belongs(&streams[i], owner);
	return nr;
}

const struct sm_stream *sm_after(const struct sm_user *owner, __u16 id)
{
	const struct sm_stream *next = NULL;

	for (const struct sm_stream *s = streams; s < streams + nr_streams; s++)
		if (belongs(s, owner) && s->id > id && (!next || s->id < next->id))
			next = s;
	return next;
}

void sm_enable(struct sm_user *user, bool on)
{
	if (!on)
		sm_release_all(user);
	user->enabled = on;
}

int sm_allocate(struct sm_user *user, int requested)
{
	if (!user->enabled || user->allocated)
		return -INVALID_FIELD;
	if (!available)
		return -NO_STREAM_RESOURCES;
	user->allocated = requested < available ? requested : available;
	available -= user->allocated;
	settle(user);
	return user->allocated;
}

void sm_release_resources(struct sm_user *user)
{
	if (user->allocated)
		sm_close_all(user);
	available += user->allocated;
	user->allocated = 0;
}

void sm_release_all(struct sm_user *user)
{
	sm_close_all(user);
	sm_release_resources(user);
}

void sm_write(struct sm_user *user, __u16 id, unsigned int blocks)
{
	struct sm_stream s;

	if (!user->enabled || !id)
		return;
	s = take_or_open(user, id);
	s.writes++;
	s.blocks += blocks;
	streams[nr_streams++] = s;
	settle(user);
}

void sm_close(struct sm_user *user, __u16 id)
{
	take_or_open(user, id);
}

void sm_close_all(struct sm_user *user)
{
	close_oldest(user, 0);
}
