// SPDX-License-Identifier: GPL-2.0
/*
 * The memory and programs that a command touches, and whether it may.
 *
 * The device tells hosts apart, but not their open files.  So this file decides which
 * open file has lost its data when the device reports a loss, and which command must
 * wait for, or keep out of the memory of, another.
 */
#include <linux/rculist.h>

#include "csd.h"

static bool nvme_csd_overlap(u64 a, u64 a_len, u64 b, u64 b_len)
{
	if (!a_len || !b_len)
		return false;
	return a <= b ? b - a < a_len : a - b < b_len;
}

/*
 * Whether others must keep off these bytes until the command has ended.  That goes
 * for the source of a copy too: if it changed, the wrong data would reach the
 * destination.
 */
static bool nvme_csd_span_pins(const struct nvme_csd_span *span)
{
	return span->use >= NCSD_USE_SOURCE;
}

/* Appends a copy of @span to those of @cmd, which has not been sent yet */
int nvme_csd_add_span(struct nvme_csd_cmd *cmd, const struct nvme_csd_span *span)
{
	unsigned int nr = cmd->nr_spans;
	struct nvme_csd_span *spans = cmd->spans;

	if (nr >= NCSD_INLINE_SPANS && is_power_of_2(nr)) {
		spans = kvmalloc_array(2 * nr, sizeof(*spans), GFP_KERNEL_ACCOUNT);
		if (!spans)
			return -ENOMEM;
		memcpy(spans, cmd->spans, nr * sizeof(*spans));
		if (cmd->spans != cmd->inline_spans)
			kvfree(cmd->spans);
		cmd->spans = spans;
	}

	spans[nr] = *span;
	spans[nr].cmd = NULL;
	cmd->nr_spans++;
	if (span->file && span->use >= NCSD_USE_NODE)
		nvme_csd_join(span->file);
	return 0;
}

/*
 * Whether the device may have lost the contents of a reservation.  One without grants
 * cannot tell us, so there any reconnect counts as a loss for an exclusive
 * reservation.  Callers that ask for those are ready to start over.
 */
bool nvme_csd_extent_lost(struct nvme_csd_node *node,
			  const struct nvme_csd_extent *extent)
{
	struct nvme_csd_session *session = &node->session;

	lockdep_assert_held(&session->lock);
	if (session->plain && extent->exclusive &&
	    extent->stamp.term != nvme_csd_term(node))
		return true;
	return extent->stamp.losses != session->losses;
}

/*
 * Outside its reservations, we do not know which bytes a file relies on.  After a
 * loss it gets ESTALE once, from the first command that could build on what it had
 * left there: a run, a copy, or a read of what a program wrote.
 */
static int nvme_csd_check_unreserved(const struct nvme_csd_span *span)
{
	const struct nvme_csd_file *file = span->file;

	if (!file || !file->relies || file->losses == span->node->session.losses)
		return 0;
	if (span->use == NCSD_USE_WRITE || (span->use == NCSD_USE_READ && !file->ran))
		return 0;
	return -ESTALE;
}

static int nvme_csd_check_memory(const struct nvme_csd_span *span)
{
	struct nvme_csd_session *session = &span->node->session;
	const struct nvme_csd_extent *extent;
	bool reserved = false;

	list_for_each_entry(extent, &session->extents, entry) {
		bool lost;

		if (extent->start >= span->start &&
		    extent->start - span->start >= span->len)
			break;
		if (extent->state == NCSD_EXTENT_NEW ||
		    !nvme_csd_overlap(extent->start, extent->len, span->start, span->len))
			continue;

		lost = nvme_csd_extent_lost(span->node, extent);
		if (extent->owner == span->file && lost)
			return -ESTALE;
		if (extent->owner == span->file)
			reserved = true;
		else if (extent->exclusive && !lost && span->use >= NCSD_USE_WRITE)
			return -EBUSY;
	}
	return reserved || !span->len ? 0 : nvme_csd_check_unreserved(span);
}

/* An index that the file has lost may by now have another host's program */
static int nvme_csd_check_program(const struct nvme_csd_span *span)
{
	void *loaded = xa_load(&span->file->indexes, span->start);

	if (loaded)
		return xa_to_value(loaded) == span->node->session.losses ? 0 : -ESTALE;
	return span->use == NCSD_USE_PROGRAM ? nvme_csd_check_unreserved(span) : 0;
}

/*
 * Whether @cmd must wait for a cancelled command on the same bytes, which could
 * otherwise overwrite what @cmd writes.  write() does not wait for a cancelled run,
 * because the program may be waiting for that very write before it ends.
 */
static bool nvme_csd_must_follow(const struct nvme_csd_cmd *cmd,
				 const struct nvme_csd_span *span)
{
	const struct nvme_csd_span *other;

	list_for_each_entry(other, &span->node->session.writes, entry) {
		if (other->cmd == cmd || !READ_ONCE(other->cmd->cancelled))
			continue;
		if (other->use == NCSD_USE_RUN && cmd->flags & NCSD_CMD_OVERTAKES)
			continue;
		if (nvme_csd_overlap(other->start, other->len, span->start, span->len))
			return true;
	}
	return false;
}

/*
 * Returns @start if no command in flight uses the @len bytes there, or else the end
 * of one that does.  A new reservation must not get bytes that may still be written.
 */
u64 nvme_csd_skip_writes(struct nvme_csd_node *node, u64 start, u64 len)
{
	const struct nvme_csd_span *span;

	lockdep_assert_held(&node->session.lock);
	list_for_each_entry(span, &node->session.writes, entry)
		if (nvme_csd_overlap(span->start, span->len, start, len))
			return min_t(u64, size_add(span->start, span->len), S64_MAX);
	return start;
}

static int nvme_csd_check_span(const struct nvme_csd_cmd *cmd,
			       const struct nvme_csd_span *span)
{
	struct nvme_csd_session *session = &span->node->session;
	int ret;

	switch (span->use) {
	case NCSD_USE_PATH:
	case NCSD_USE_NODE:
		return 0;
	case NCSD_USE_GRANT:
		return session->plain ? -EOPNOTSUPP : 0;
	case NCSD_USE_SET:
		return span->start == session->remakes ? 0 : -ESTALE;
	case NCSD_USE_INDEX:
	case NCSD_USE_PROGRAM:
		return nvme_csd_check_program(span);
	default:
		ret = nvme_csd_check_memory(span);
		if (!ret && nvme_csd_span_pins(span) && nvme_csd_must_follow(cmd, span))
			return -EAGAIN;
		return ret;
	}
}

/* The path of @node that @ctrl provides, or NULL.  Under the RCU read lock. */
struct nvme_csd_path *nvme_csd_path_through(struct nvme_csd_node *node,
					    const struct nvme_ctrl *ctrl)
{
	struct nvme_csd_path *path;

	list_for_each_entry_rcu(path, &node->paths, entry)
		if (path->ns->ctrl == ctrl)
			return path;
	return NULL;
}

/*
 * A path may be used once it is attached in the current term.  If attaching has
 * failed since @cmd was made, the command fails with that error instead of waiting
 * for ever.  An older failure is no reason not to try again.
 */
static int nvme_csd_check_path(const struct nvme_csd_cmd *cmd, struct nvme_csd_path *path,
			       u32 term)
{
	if (!path)
		return -EAGAIN;
	if (path->term == term)
		return 0;
	if (path->failed_attempt > cmd->attempts_before)
		return path->error;
	nvme_csd_path_kick(path);
	return -EAGAIN;
}

static int nvme_csd_admit_span(struct nvme_csd_cmd *cmd, struct nvme_csd_span *span,
			       const struct nvme_ctrl *ctrl)
{
	struct nvme_csd_session *session = &span->node->session;
	u32 term;
	int ret;

	lockdep_assert_held(&session->lock);
	term = nvme_csd_term(span->node);
	ret = nvme_csd_check_path(cmd, nvme_csd_path_through(span->node, ctrl), term);
	if (ret)
		return ret;

	if (cmd->state == NCSD_CMD_UNCONFIRMED)
		return span->stamp.losses == session->losses ? 0 : -ESTALE;

	span->stamp = (struct nvme_csd_stamp){ term, session->losses, session->remakes };
	ret = nvme_csd_check_span(cmd, span);
	if (!ret && !span->cmd && nvme_csd_span_pins(span)) {
		span->cmd = cmd;
		list_add_tail(&span->entry, &session->writes);
	}
	return ret;
}

/*
 * Whether @cmd may go through @ctrl now or, if it is unconfirmed, whether its
 * outcome stands.  Under RCU.
 */
int nvme_csd_admit(struct nvme_csd_cmd *cmd, const struct nvme_ctrl *ctrl)
{
	struct nvme_csd_span *span;
	int ret;

	nvme_csd_for_each_span(span, cmd) {
		if (!span->node)
			continue;
		spin_lock(&span->node->session.lock);
		ret = nvme_csd_admit_span(cmd, span, ctrl);
		spin_unlock(&span->node->session.lock);
		if (ret)
			return ret;
	}
	return 0;
}

/* Whether a connection may have been lost since @cmd was sent.  For any context. */
bool nvme_csd_terms_changed(const struct nvme_csd_cmd *cmd)
{
	const struct nvme_csd_span *span;

	nvme_csd_for_each_span(span, cmd)
		if (span->file && READ_ONCE(span->file->joined) &&
		    span->stamp.term != nvme_csd_term(span->node))
			return true;
	return false;
}

/*
 * Starts a new term in each namespace of @cmd, unless one has started since it was
 * sent.  For any context.
 */
void nvme_csd_end_terms(const struct nvme_csd_cmd *cmd)
{
	const struct nvme_csd_span *span;

	nvme_csd_for_each_span(span, cmd)
		if (span->node && span->stamp.term == nvme_csd_term(span->node))
			nvme_csd_new_term(span->node);
}

/*
 * @owner has been told of a loss, or has asked for the erase.  It no longer relies on
 * anything outside its reservations, so it gets no further ESTALE there.
 */
void nvme_csd_forgive(struct nvme_csd_file *owner)
{
	spin_lock(&owner->node->session.lock);
	owner->relies = false;
	owner->ran = false;
	spin_unlock(&owner->node->session.lock);
}

void nvme_csd_forgive_spans(const struct nvme_csd_cmd *cmd)
{
	const struct nvme_csd_span *span;

	nvme_csd_for_each_span(span, cmd)
		if (span->file)
			nvme_csd_forgive(span->file);
}

static void nvme_csd_end_span(struct nvme_csd_span *span, bool done)
{
	struct nvme_csd_file *file = span->file;

	spin_lock(&span->node->session.lock);
	if (span->cmd)
		list_del(&span->entry);
	if (done && file) {
		if (!file->relies)
			file->losses = span->stamp.losses;
		file->relies = true;
		file->ran |= span->use == NCSD_USE_RUN;
	}
	spin_unlock(&span->node->session.lock);
}

/*
 * Lets other commands at the bytes of @cmd, which is not in flight.  If it succeeded,
 * its files rely on the contents from now on.
 */
void nvme_csd_free_spans(struct nvme_csd_cmd *cmd)
{
	bool done = cmd->state == NCSD_CMD_SENT && !cmd->error;
	struct nvme_csd_span *span;

	nvme_csd_for_each_span(span, cmd)
		if (span->use >= NCSD_USE_PROGRAM)
			nvme_csd_end_span(span, done && span->use != NCSD_USE_SOURCE);
	if (cmd->spans != cmd->inline_spans)
		kvfree(cmd->spans);
}
