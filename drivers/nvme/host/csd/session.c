// SPDX-License-Identifier: GPL-2.0
/*
 * What this host knows of its standing in a namespace; see integrity.rst.
 *
 * The device protects a host's memory and programs only through controllers that the
 * host has attached, and an attachment ends with its connection.  So whenever a
 * connection may have been lost, the session starts a new term.  No command then
 * takes a path until that has caught up, which means that it was attached in the new
 * term.
 *
 * Attaching does two more things.  The device refuses commands of earlier terms from
 * then on, so none of them can land late.  And it returns the generation of the
 * contents, which differs from the last one if they were lost.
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

/*
 * Has a worker bring @path up to the current term.  For any context.  The node's list
 * holds a reference on @path, so the put here is never the last.
 */
void nvme_csd_path_kick(struct nvme_csd_path *path)
{
	kref_get(&path->ref);
	if (!queue_work(nvme_csd_attach_wq, &path->catch_up))
		nvme_csd_path_put(path);
}

/*
 * Starts a new term, from any context.  Paths catch up at once, even if no command
 * wants them, because the device gives the grants of a host that stays away to
 * others.
 */
void nvme_csd_new_term(struct nvme_csd_node *node)
{
	struct nvme_csd_path *path;

	atomic_inc(&node->session.term);

	guard(rcu)();
	list_for_each_entry_rcu(path, &node->paths, entry)
		nvme_csd_path_kick(path);
}

/*
 * Keeps the node attached until @owner is closed.  The first file to join starts a
 * new term, which makes the paths attach.
 */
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
 * Records that @path has attached in @term and got @generation, or has detached, with
 * a @generation of 0.  An answer from a term that is over is of no use, and is
 * ignored.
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
	/*
	 * The contents were lost.  Commands in flight and the attachments of other
	 * paths may date from before the loss, so a new term makes them all check
	 * again.
	 */
	nvme_csd_new_term(path->node);
out_unlock:
	spin_unlock(&session->lock);
}
