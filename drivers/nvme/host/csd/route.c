// SPDX-License-Identifier: GPL-2.0
/*
 * The choice of a controller for a command.
 *
 * A copy or a run reaches several namespaces, which may be in different ANA
 * groups.  A controller is only as good as its state for the worst of them.
 */
#include <linux/rculist.h>

#include "csd.h"

enum nvme_csd_rank {
	NCSD_GONE,
	NCSD_UNRELATED,		/* it does not have the memory that is named */
	NCSD_GIVEN_UP,		/* its fast_io_fail_tmo has passed */
	NCSD_SPLIT,		/* it lacks access that another one has */
	NCSD_EXPECTED,		/* down, but it may come back */
	NCSD_USABLE,
	NCSD_OPTIMIZED,
};

static enum nvme_csd_rank nvme_csd_ctrl_rank(struct nvme_ns *ns)
{
	switch (nvme_ctrl_state(ns->ctrl)) {
	case NVME_CTRL_LIVE:
		return test_bit(NVME_NS_REMOVING, &ns->flags) ? NCSD_GONE :
								NCSD_OPTIMIZED;
	case NVME_CTRL_NEW:
	case NVME_CTRL_RESETTING:
	case NVME_CTRL_CONNECTING:
		if (test_bit(NVME_CTRL_FAILFAST_EXPIRED, &ns->ctrl->flags))
			return NCSD_GIVEN_UP;
		return NCSD_EXPECTED;
	default:
		return NCSD_GONE;
	}
}

static enum nvme_csd_rank nvme_csd_ana_rank(const struct nvme_ns *ns)
{
#ifdef CONFIG_NVME_MULTIPATH
	switch (READ_ONCE(ns->ana_state)) {
	case NVME_ANA_OPTIMIZED:
		break;
	case NVME_ANA_NONOPTIMIZED:
		return NCSD_USABLE;
	default:
		return NCSD_EXPECTED;
	}
#endif
	return NCSD_OPTIMIZED;
}

/*
 * How well @ctrl reaches a namespace.  If no controller has access to it, the command
 * waits, as block I/O does.  If only other controllers have, waiting may never help,
 * so that ranks lower.
 */
static enum nvme_csd_rank nvme_csd_head_rank(struct nvme_ns_head *head,
					     const struct nvme_ctrl *ctrl)
{
	enum nvme_csd_rank rank = NCSD_SPLIT;
	bool accessible = false;
	struct nvme_ns *ns;
	int idx;

	idx = srcu_read_lock(&head->srcu);
	list_for_each_entry_srcu(ns, &head->list, siblings,
				 srcu_read_lock_held(&head->srcu)) {
		if (ns->ctrl == ctrl)
			rank = nvme_csd_ana_rank(ns);
		accessible |= nvme_csd_ana_rank(ns) >= NCSD_USABLE;
	}
	srcu_read_unlock(&head->srcu, idx);
	return rank == NCSD_EXPECTED && accessible ? NCSD_SPLIT : rank;
}

static enum nvme_csd_rank nvme_csd_span_rank(const struct nvme_csd_span *span,
					     const struct nvme_ctrl *ctrl)
{
	struct nvme_csd_path *path;

	if (span->disk)
		return nvme_csd_head_rank(span->disk, ctrl);

	path = nvme_csd_path_through(span->node, ctrl);
	if (!path)
		return READ_ONCE(span->node->dead) ? NCSD_GONE : NCSD_UNRELATED;
	if (nvme_csd_ana_rank(path->ns) >= NCSD_USABLE)
		return nvme_csd_ana_rank(path->ns);
	return nvme_csd_head_rank(path->ns->head, ctrl);
}

static enum nvme_csd_rank nvme_csd_path_rank(const struct nvme_csd_cmd *cmd,
					     const struct nvme_csd_path *path)
{
	enum nvme_csd_rank rank = nvme_csd_ctrl_rank(path->ns);
	const struct nvme_csd_span *span;

	if (rank < NCSD_USABLE)
		return rank;

	/* The device takes these in any ANA state, and other admin commands not. */
	if (cmd->flags & NCSD_CMD_BARE ||
	    (cmd->flags & NCSD_CMD_ADMIN &&
	     cmd->sqe.nvme.common.opcode == nvme_csd_admin_grant))
		return max(nvme_csd_ana_rank(path->ns), NCSD_USABLE);

	nvme_csd_for_each_span(span, cmd)
		rank = min(rank, nvme_csd_span_rank(span, path->ns->ctrl));
	return rank;
}

/*
 * Picks the best path for @cmd, under the RCU read lock.  Returns -EAGAIN if there is
 * none now but may be later.  If no one path has access to all its namespaces, it is
 * sent all the same, so that the ANA status from the device tells the caller why it
 * fails.
 */
struct nvme_csd_path *nvme_csd_route(const struct nvme_csd_cmd *cmd)
{
	enum nvme_csd_rank best = NCSD_GONE, rank;
	struct nvme_csd_path *path, *chosen = NULL;

	list_for_each_entry_rcu(path, &cmd->node->paths, entry) {
		if (cmd->path && path != cmd->path)
			continue;
		rank = nvme_csd_path_rank(cmd, path);
		if (rank > best) {
			best = rank;
			chosen = path;
		}
	}

	if (cmd->path && best < NCSD_USABLE)
		return ERR_PTR(-ECONNRESET);

	switch (best) {
	case NCSD_GONE:
		return ERR_PTR(-ENODEV);
	case NCSD_UNRELATED:
		return ERR_PTR(-EXDEV);
	case NCSD_GIVEN_UP:
		return ERR_PTR(-EIO);
	case NCSD_EXPECTED:
		return ERR_PTR(-EAGAIN);
	default:
		return chosen;
	}
}
