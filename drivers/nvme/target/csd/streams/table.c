// SPDX-License-Identifier: GPL-2.0
/*
 * Stream resources.  Where the specification lets the controller close an
 * arbitrary stream, this closes the one that was written least recently.
 */
#include "table.h"

void nvmet_csd_stream_table_init(struct nvmet_csd_stream_table *table,
				 struct nvmet_csd_stream *resources, u16 nr)
{
	*table = (struct nvmet_csd_stream_table){ .limit = nr, .available = nr };
	INIT_LIST_HEAD(&table->shared);
	INIT_LIST_HEAD(&table->free);
	while (nr--)
		list_add(&resources[nr].table_entry, &table->free);
}

static struct nvmet_csd_stream *
nvmet_csd_stream_find(struct nvmet_csd_stream_user *user, u16 id)
{
	struct nvmet_csd_stream *stream;

	list_for_each_entry(stream, &user->open, user_entry)
		if (stream->id == id)
			return stream;
	return NULL;
}

static void nvmet_csd_stream_close(struct nvmet_csd_stream_table *table,
				   struct nvmet_csd_stream *stream)
{
	if (!stream->user->allocated)
		table->nr_shared--;
	stream->user->nr_open--;
	list_del(&stream->user_entry);
	list_move(&stream->table_entry, &table->free);
}

static void nvmet_csd_stream_trim_user(struct nvmet_csd_stream_table *table,
				       struct nvmet_csd_stream_user *user, u16 keep)
{
	struct nvmet_csd_stream *oldest;

	while (user->nr_open > keep) {
		oldest = list_last_entry(&user->open, typeof(*oldest), user_entry);
		nvmet_csd_stream_close(table, oldest);
	}
}

static void nvmet_csd_stream_trim_shared(struct nvmet_csd_stream_table *table, u16 keep)
{
	struct nvmet_csd_stream *oldest;

	while (table->nr_shared > keep) {
		oldest = list_last_entry(&table->shared, typeof(*oldest), table_entry);
		nvmet_csd_stream_close(table, oldest);
	}
}

static struct nvmet_csd_stream *
nvmet_csd_stream_open(struct nvmet_csd_stream_table *table,
		      struct nvmet_csd_stream_user *user, u16 id)
{
	struct nvmet_csd_stream *stream;

	if (user->allocated) {
		nvmet_csd_stream_trim_user(table, user, user->allocated - 1);
	} else if (table->available) {
		nvmet_csd_stream_trim_shared(table, table->available - 1);
		table->nr_shared++;
	} else {
		return NULL;
	}

	stream = list_first_entry(&table->free, struct nvmet_csd_stream, table_entry);
	list_del_init(&stream->table_entry);
	list_add(&stream->user_entry, &user->open);
	user->nr_open++;
	stream->user = user;
	stream->id = id;
	stream->writes = 0;
	stream->blocks = 0;
	return stream;
}

struct nvmet_csd_stream *nvmet_csd_stream_use(struct nvmet_csd_stream_table *table,
					      struct nvmet_csd_stream_user *user, u16 id)
{
	struct nvmet_csd_stream *stream;

	stream = nvmet_csd_stream_find(user, id);
	if (!stream)
		stream = nvmet_csd_stream_open(table, user, id);
	if (!stream)
		return NULL;

	list_move(&stream->user_entry, &user->open);
	if (!user->allocated)
		list_move(&stream->table_entry, &table->shared);
	return stream;
}

void nvmet_csd_stream_release(struct nvmet_csd_stream_table *table,
			      struct nvmet_csd_stream_user *user, u16 id)
{
	struct nvmet_csd_stream *stream = nvmet_csd_stream_find(user, id);

	if (stream)
		nvmet_csd_stream_close(table, stream);
}

void nvmet_csd_stream_release_all(struct nvmet_csd_stream_table *table,
				  struct nvmet_csd_stream_user *user)
{
	nvmet_csd_stream_trim_user(table, user, 0);
}

void nvmet_csd_stream_allocate(struct nvmet_csd_stream_table *table,
			       struct nvmet_csd_stream_user *user, u16 nr)
{
	struct nvmet_csd_stream *stream;

	if (!nr)
		return;

	/* As many of the user's streams as fit move to its own resources. */
	nvmet_csd_stream_trim_user(table, user, nr);
	list_for_each_entry(stream, &user->open, user_entry)
		list_del_init(&stream->table_entry);
	table->nr_shared -= user->nr_open;

	user->allocated = nr;
	table->available -= nr;
	nvmet_csd_stream_trim_shared(table, table->available);
}

void nvmet_csd_stream_deallocate(struct nvmet_csd_stream_table *table,
				 struct nvmet_csd_stream_user *user)
{
	if (!user->allocated)
		return;
	nvmet_csd_stream_release_all(table, user);
	table->available += user->allocated;
	user->allocated = 0;
}

void nvmet_csd_stream_disable(struct nvmet_csd_stream_table *table,
			      struct nvmet_csd_stream_user *user)
{
	nvmet_csd_stream_release_all(table, user);
	nvmet_csd_stream_deallocate(table, user);
	user->enabled = false;
}
