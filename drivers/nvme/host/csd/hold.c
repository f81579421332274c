// SPDX-License-Identifier: GPL-2.0
/*
 * Which open file loaded or activated which program.
 *
 * The device knows only which host has an index, so holds record the rest.  A
 * download has one holder unless it is shared.  An activation has as many as
 * asked for it, since programs that the device defines are everybody's.  Either
 * ends with its last hold.  What has no hold stays, and any writer may change it.
 */
#include "csd.h"

static bool nvme_csd_hold_is(const struct nvme_csd_hold *hold, u16 index,
			     enum nvme_csd_hold_kind kind)
{
	return (hold->kind & kind) &&
	       (index == NVME_CP_ALL || hold->index == index);
}

/* Whether a file other than @except, which may be NULL, has such a hold */
bool nvme_csd_held(struct nvme_csd_node *node, u16 index, enum nvme_csd_hold_kind kind,
		   const struct nvme_csd_file *except)
{
	struct nvme_csd_hold *hold;

	list_for_each_entry(hold, &node->holds, entry)
		if (hold->owner != except && nvme_csd_hold_is(hold, index, kind))
			return true;
	return false;
}

struct nvme_csd_hold *nvme_csd_own_hold(struct nvme_csd_file *owner,
					enum nvme_csd_hold_kind kind)
{
	struct nvme_csd_hold *hold;

	list_for_each_entry(hold, &owner->node->holds, entry)
		if (hold->owner == owner && (hold->kind & kind))
			return hold;
	return NULL;
}

/*
 * Finds a shared download of the same program.  A device without grants may have been
 * replaced at any reconnect, so there only a download of this term is trusted.
 */
struct nvme_csd_hold *nvme_csd_shared_hold(struct nvme_csd_node *node,
					   const struct nvme_csd_identity *identity)
{
	bool plain = READ_ONCE(node->session.plain);
	struct nvme_csd_hold *hold;

	list_for_each_entry(hold, &node->holds, entry)
		if ((hold->kind & NCSD_SHARED) &&
		    !memcmp(&hold->identity, identity, sizeof(*identity)) &&
		    (!plain || hold->stamp.term == nvme_csd_term(node)))
			return hold;
	return NULL;
}

/* Drops such holds of @owner or, if that is NULL, of all */
void nvme_csd_drop_holds(struct nvme_csd_node *node, u16 index,
			 enum nvme_csd_hold_kind kind,
			 const struct nvme_csd_file *owner)
{
	struct nvme_csd_hold *hold, *next;

	list_for_each_entry_safe(hold, next, &node->holds, entry) {
		if ((!owner || hold->owner == owner) &&
		    nvme_csd_hold_is(hold, index, kind)) {
			list_del(&hold->entry);
			kfree(hold);
		}
	}
}

/* @hold is allocated before the device is touched, so that this cannot fail */
void nvme_csd_add_hold(struct nvme_csd_hold *hold, struct nvme_csd_file *owner, u16 index,
		       enum nvme_csd_hold_kind kind)
{
	nvme_csd_drop_holds(owner->node, index, kind, owner);
	hold->owner = owner;
	hold->index = index;
	hold->kind = kind;
	list_add_tail(&hold->entry, &owner->node->holds);
	nvme_csd_join(owner);
}

static struct nvme_csd_hold *nvme_csd_lost_hold(struct nvme_csd_node *node)
{
	u32 losses = READ_ONCE(node->session.losses);
	struct nvme_csd_hold *hold;

	list_for_each_entry(hold, &node->holds, entry)
		if ((hold->kind & NCSD_LOADED) && hold->stamp.losses != losses)
			return hold;
	return NULL;
}

/*
 * Drops the holds on downloads that the device has lost.  Each file keeps the index
 * in its @indexes, so a run there gets ESTALE and not another host's program.
 */
void nvme_csd_drop_lost_holds(struct nvme_csd_node *node)
{
	struct nvme_csd_hold *hold;

	while ((hold = nvme_csd_lost_hold(node)))
		nvme_csd_drop_holds(node, hold->index, NCSD_EITHER, NULL);
}
