// SPDX-License-Identifier: GPL-2.0
/*
 * What this host knows of its standing in a namespace.
 *
 * The device keeps a host's memory and programs safe only through controllers
 * that are attached, and an attachment ends with its connection.  So whatever
 * may have ended one starts a new term, and no command takes a path until that
 * has caught up with the term.  Attaching also fences off the commands of
 * earlier terms, and shows whether the contents are still those that we left.
 */
#include <linux/random.h>
#include <linux/rculist.h>

#include "csd.h"

void nvme_csd_session_init(struct nvme_csd_session *session)
{
	spin_lock_init(&session->lock);
	session->holder = get_random_u64();
	INIT_LIST_HEAD(&session->extents);
	INIT_LIST_HEAD(&session->writes);
}

static void nvme_csd_path_free(struct kref *ref)
{
	struct nvme_csd_path *path = container_of(ref, struct nvme_csd_path, ref);

	put_device(&path->node->dev);
	kfree(path);
}

void nvme_csd_path_put(struct nvme_csd_path *path)
{
	kref_put(&path->ref, nvme_csd_path_free);
}

/* In any context.  The node's list still has a reference on @path. */
void nvme_csd_path_kick(struct nvme_csd_path *path)
{
	kref_get(&path->ref);
	if (!queue_work(nvme_csd_attach_wq, &path->catch_up))
		nvme_csd_path_put(path);
}

/*
 * In any context.  Paths catch up at once, even if no command wants them: the
 * device takes the grants away from a host that has not been back in time.
 */
void nvme_csd_new_term(struct nvme_csd_node *node)
{
	struct nvme_csd_path *path;

	atomic_inc(&node->session.term);

	guard(rcu)();
	list_for_each_entry_rcu(path, &node->paths, entry)
		nvme_csd_path_kick(path);
}

/* From now until it is closed, the node stays attached on behalf of @owner */
void nvme_csd_join(struct nvme_csd_file *owner)
{
	struct nvme_csd_session *session = &owner->node->session;

	if (READ_ONCE(owner->joined))
		return;

	spin_lock(&session->lock);
	if (!owner->joined) {
		WRITE_ONCE(owner->joined, true);
		if (!session->users++)
			nvme_csd_new_term(owner->node);
	}
	spin_unlock(&session->lock);
}

void nvme_csd_leave(struct nvme_csd_file *owner)
{
	struct nvme_csd_session *session = &owner->node->session;

	spin_lock(&session->lock);
	if (!--session->users) {
		session->generation = 0;
		nvme_csd_new_term(owner->node);
	}
	spin_unlock(&session->lock);
}

/*
 * Takes the device's answer to an attachment in @term, with a @generation of 0
 * for one that detached.
 */
void nvme_csd_caught_up(struct nvme_csd_path *path, u32 term, u64 generation)
{
	struct nvme_csd_session *session = &path->node->session;
	u64 known;

	spin_lock(&session->lock);
	if (term != nvme_csd_term(path->node))
		goto out_unlock;

	known = session->generation;
	session->generation = generation;
	if (!known || known == generation) {
		path->term = term;
		goto out_unlock;
	}

	session->losses++;
	if (upper_32_bits(known) != upper_32_bits(generation))
		session->remakes++;
	/* Commands in flight, and other paths' answers, are from before this */
	nvme_csd_new_term(path->node);
out_unlock:
	spin_unlock(&session->lock);
}
