// SPDX-License-Identifier: GPL-2.0
/*
 * Random commands from three hosts on four controllers, compared with a model.
 * CSD_SEED chooses another sequence.
 */
#include "commands.h"

enum { HOSTS = 3, CONTROLLERS = 4, NAMESPACES = 2, IDS = 6, LIMIT = 5 };

struct stream {
	unsigned int written_at;	/* 0 if it is not open */
	unsigned int writes, blocks;
};

static struct user {
	bool enabled;
	int allocated;
	struct stream stream[IDS + 1];
} users[HOSTS * NAMESPACES];

#define for_each_user(u) \
	for (struct user *u = users; u < users + ARRAY_SIZE(users); u++)

static struct tt target;
static struct tt_host controllers[CONTROLLERS];
static unsigned int now;

static struct user *user_of(int controller, __u32 nsid)
{
	return &users[controller % HOSTS * NAMESPACES + nsid - 1];
}

static int available(void)
{
	int nr = LIMIT;

	for_each_user(u)
		nr -= u->allocated;
	return nr;
}

/* Counts the streams of @owner, or if that is NULL those on shared resources */
static int count(const struct user *owner, struct stream **oldest)
{
	int nr = 0;

	*oldest = NULL;
	for_each_user(u) {
		for (struct stream *s = u->stream; s <= u->stream + IDS; s++) {
			if (!s->written_at || (owner ? u != owner : u->allocated))
				continue;
			if (!nr++ || s->written_at < (*oldest)->written_at)
				*oldest = s;
		}
	}
	return nr;
}

/* Closes streams until all have a resource */
static void settle(void)
{
	struct stream *oldest;

	for_each_user(u)
		while (u->allocated && count(u, &oldest) > u->allocated)
			*oldest = (struct stream){ };
	while (count(NULL, &oldest) > available())
		*oldest = (struct stream){ };
}

static void model_enable(struct user *u, bool on)
{
	if (!on)
		*u = (struct user){ };
	u->enabled = on;
}

static int model_allocate(struct user *u, int requested)
{
	if (!u->enabled || u->allocated)
		return -INVALID_FIELD;
	if (!available())
		return -NO_STREAM_RESOURCES;
	u->allocated = requested < available() ? requested : available();
	return u->allocated;
}

static void model_write(struct user *u, int id, int blocks)
{
	if (!u->enabled || !id)
		return;
	u->stream[id].written_at = ++now;
	u->stream[id].writes++;
	u->stream[id].blocks += blocks;
}

/* Returns whether the target answered as the model does */
static bool step(__u64 *seed, int controller, __u32 nsid)
{
	struct tt_host *h = &controllers[controller];
	struct user *u = user_of(controller, nsid);
	int status = u->enabled ? 0 : INVALID_FIELD;
	int choice = tt_random(seed) % 100;
	int id = tt_random(seed) % (IDS + 1);
	bool on = tt_random(seed) % 4;

	if (choice < 55) {
		model_write(u, id, 1 + choice % 2);
		return !write_with(h, nsid, STREAMS, id, 0, 1 + choice % 2);
	}
	if (choice < 65)
		return model_allocate(u, id % 4) == allocate(h, nsid, id % 4);
	if (choice < 72) {
		u->stream[id] = (struct stream){ };
		return release_id(h, nsid, id) == status;
	}
	if (choice < 82) {
		if (u->allocated)
			*u = (struct user){ .enabled = true };
		return release_resources(h, nsid) == status;
	}
	if (choice < 94) {
		model_enable(u, on);
		return !enable(h, nsid, on);
	}
	if (choice < 97) {
		for_each_user(each)
			model_enable(each, on);
		return !enable(h, ALL_NSIDS, on);
	}
	if (choice < 98) {
		for (int i = 0; i < HOSTS; i++)
			memset(user_of(i, nsid)->stream, 0, sizeof(u->stream));
		return !format(h, nsid);
	}

	/* Only host 0 has another controller to keep its state */
	for (nsid = 1; nsid <= NAMESPACES && controller % HOSTS; nsid++)
		model_enable(user_of(controller, nsid), false);
	tt_wire_enable(h, false);
	tt_wire_enable(h, true);
	return true;
}

static const char *model_parameters(const struct user *u)
{
	struct stream *oldest;

	if (!u->enabled)
		return "refused";
	return tt_str("MSL %d NSSA %d NSSO %d NSA %d NSO %d", LIMIT, available(),
		      count(NULL, &oldest), u->allocated,
		      u->allocated ? count(u, &oldest) : 0);
}

static const char *model_streams(const struct user *u, bool with_counts)
{
	const char *list = "";

	for (int id = 1; id <= IDS; id++) {
		if (!u->stream[id].written_at)
			continue;
		list = tt_str("%s%s%d", list, *list ? " " : "", id);
		if (with_counts)
			list = tt_str("%s:%u:%u", list, u->stream[id].writes, u->stream[id].blocks);
	}
	return list;
}

TEST(agrees_with_the_model)
{
	__u64 seed = strtoull(getenv("CSD_SEED") ?: "1", NULL, 0);
	const int steps = tt_long() ? 30000 : 600;

	tt_create(&target);
	tt_set(&target, "csd/streams/max_streams=%d", LIMIT);
	tt_set(&target, "csd/streams/enable=1");
	for (__u32 nsid = 1; nsid <= NAMESPACES; nsid++)
		tt_add_file(&target, nsid, 8192, "csd/allow_erase=1");
	for (int i = 0; i < CONTROLLERS; i++)
		tt_connect_wire(&controllers[i], &target, i % HOSTS);

	for (int i = 0; i < steps; i++) {
		int controller = tt_random(&seed) % CONTROLLERS;
		__u32 nsid = 1 + tt_random(&seed) % NAMESPACES;
		struct tt_host *h;
		struct user *u;

		ASSERT_TRUE(step(&seed, controller, nsid))
			TH_LOG("step %d", i);
		settle();

		/* Look as another host, at times, whose streams may have been closed */
		controller = (controller + i % 2) % CONTROLLERS;
		h = &controllers[controller];
		u = user_of(controller, nsid);
		ASSERT_STREQ(model_parameters(u), parameters(h, nsid))
			TH_LOG("step %d", i);
		ASSERT_STREQ(u->enabled ? model_streams(u, false) : "refused", open_streams(h, nsid))
			TH_LOG("step %d", i);
		ASSERT_STREQ(model_streams(u, true), counts(h, nsid))
			TH_LOG("step %d", i);
	}
}

TT_MAIN(NULL)
