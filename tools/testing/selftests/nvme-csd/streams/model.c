// SPDX-License-Identifier: GPL-2.0
/*
 * Random commands from three hosts on four controllers, compared with a model.
 * CSD_SEED chooses another sequence.
 */
#include "commands.h"
#include "stream_model.h"

enum { HOSTS = 3, CONTROLLERS = 4, NAMESPACES = 2, IDS = 6 };

static struct sm_user users[HOSTS * NAMESPACES];
static struct tt target;
static struct tt_host controllers[CONTROLLERS];

static struct sm_user *user_of(int controller, __u32 nsid)
{
	return &users[controller % HOSTS * NAMESPACES + nsid - 1];
}

/* Returns whether the target answered as the model does */
static bool step(__u64 *seed, int controller, __u32 nsid)
{
	struct tt_host *h = &controllers[controller];
	struct sm_user *u = user_of(controller, nsid);
	int status = u->enabled ? 0 : INVALID_FIELD;
	int choice = tt_random(seed) % 100;
	int id = tt_random(seed) % (IDS + 1);
	bool on = tt_random(seed) % 4;

	if (choice < 40) {
		sm_write(u, id, 1 + choice % 2);
		return !write_with(h, nsid, STREAMS, id, 0, 1 + choice % 2);
	}
	if (choice < 53) {
		sm_write(u, id, 1);
		return !copy_with(h, nsid, STREAMS, id, 1);
	}
	if (choice < 55) {
		for (int i = 0; i < HOSTS; i++)
			sm_release_all(user_of(i, nsid));
		if (tt_write_protect(h, nsid, true))
			return false;
		if (allocate(h, nsid, 1) != (u->enabled ? -WRITE_PROTECTED : -INVALID_FIELD))
			return false;
		return !tt_write_protect(h, nsid, false);
	}
	if (choice < 65)
		return sm_allocate(u, id % 4) == allocate(h, nsid, id % 4);
	if (choice < 72) {
		sm_close(u, id);
		return release_id(h, nsid, id) == status;
	}
	if (choice < 82) {
		sm_release_resources(u);
		return release_resources(h, nsid) == status;
	}
	if (choice < 94) {
		sm_enable(u, on);
		return !enable(h, nsid, on);
	}
	if (choice < 97) {
		for (size_t i = 0; i < ARRAY_SIZE(users); i++)
			sm_enable(&users[i], on);
		return !enable(h, ALL_NSIDS, on);
	}
	if (choice < 98) {
		for (int i = 0; i < HOSTS; i++)
			sm_close_all(user_of(i, nsid));
		return !format(h, nsid);
	}

	/* Only host 0 has another controller to keep its state */
	for (nsid = 1; nsid <= NAMESPACES && controller % HOSTS; nsid++)
		sm_enable(user_of(controller, nsid), false);

	/* The reset deletes the I/O queue, so go on with a new controller */
	tt_wire_enable(h, false);
	tt_disconnect(h);
	tt_connect_wire(h, &target, controller % HOSTS);
	return true;
}

static const char *model_parameters(const struct sm_user *u)
{
	if (!u->enabled)
		return "refused";
	return tt_str("MSL %d NSSA %d NSSO %d NSA %d NSO %d", SM_LIMIT, sm_available(),
		      sm_count(NULL), u->allocated, sm_count(u));
}

static const char *model_streams(const struct sm_user *u, bool with_counts)
{
	const char *list = "";

	for (const struct sm_stream *s = sm_after(u, 0); s; s = sm_after(u, s->id)) {
		list = tt_str("%s%s%d", list, *list ? " " : "", s->id);
		if (with_counts)
			list = tt_str("%s:%u:%u", list, s->writes, s->blocks);
	}
	return list;
}

TEST(agrees_with_the_model)
{
	__u64 seed = tt_env("CSD_SEED", 1);
	const int steps = tt_long() ? 30000 : 600;

	tt_create(&target);
	tt_set(&target, "csd/streams/max_streams=%d", SM_LIMIT);
	tt_set(&target, "csd/streams/enable=1");
	for (__u32 nsid = 1; nsid <= NAMESPACES; nsid++)
		tt_add_file(&target, nsid, 8192, "csd/allow_erase=1");
	for (int i = 0; i < CONTROLLERS; i++)
		tt_connect_wire(&controllers[i], &target, i % HOSTS);

	for (int i = 0; i < steps; i++) {
		int controller = tt_random(&seed) % CONTROLLERS;
		__u32 nsid = 1 + tt_random(&seed) % NAMESPACES;
		struct tt_host *h;
		struct sm_user *u;

		ASSERT_TRUE(step(&seed, controller, nsid))
			TH_LOG("step %d", i);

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
