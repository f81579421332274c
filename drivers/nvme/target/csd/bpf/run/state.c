// SPDX-License-Identifier: GPL-2.0
/*
 * A suspended filter, as bytes in a host's range:
 *
 *	| struct state_head | struct extent | its bytes | struct extent | ...
 *
 * The extents are the parts of private memory that are not zero, so a heap that
 * is not used takes no room.  The format is private.  A host may keep a state
 * while the target restarts, but another version may lower the program in another way.
 * The signature tells that.
 *
 * A host can read and change all of it, and gains nothing by that.  It holds only
 * bytes of the map value.  The verifier has proved that the program puts no kernel
 * address there, and that it is safe whatever it finds there.
 */
#include <linux/err.h>
#include <linux/sizes.h>

#include "filter.h"

#define CSD_STATE_MAGIC		0x5453434e	/* "NCST" */

/* Memory is saved in blocks of this size, or left out if they are zero */
#define CSD_STATE_BLOCK		256

/* Bytes to handle between two chances for other threads */
#define CSD_STATE_SLICE		SZ_256K

/**
 * struct state_head - what a run has beside its private memory
 * @magic:	CSD_STATE_MAGIC
 * @len:	of the whole state
 * @signature:	of the program.  This and @next_step catch a mix-up of ranges.
 * @unfinished:	see &struct nvmet_csd_run
 * @next_step:	the number of the step that may go on from here
 * @position:	see &struct nvmet_csd_stdio
 * @done:	likewise
 * @control:	the registers and the resume point
 */
struct state_head {
	u32				magic;
	u32				len;
	u32				signature;
	u32				unfinished;
	u64				next_step;
	u64				position;
	u64				done;
	struct nvmet_csd_control	control;
};

struct extent {
	u32			addr;
	u32			len;
};

static int bad_state(const struct nvmet_csd_step *step)
{
	return nvmet_csd_fail(step->run->job->report, NVME_CP_REASON_BAD_INPUT,
			      "range 4 does not hold the filter's state after step %llu",
			      step->number - 1);
}

/* The host may be writing to the range, so each number is copied before its check */
static const u8 *take(const struct nvmet_csd_span *from, u32 *pos, u64 *len)
{
	const u8 *p = nvmet_csd_span_at(from, *pos, len);

	if (p)
		*pos += *len;
	return p;
}

static int restore_extent(struct nvmet_csd_step *step, const struct nvmet_csd_span *state,
			  u32 *pos)
{
	u64 len = sizeof(struct extent);
	struct extent extent;
	const u8 *from;
	u8 *to;

	from = take(state, pos, &len);
	if (!from)
		return bad_state(step);
	memcpy(&extent, from, len);

	len = extent.len;
	from = take(state, pos, &len);
	to = nvmet_csd_span_at(&step->run->memory, extent.addr, &len);
	if (!from || !to)
		return bad_state(step);
	nvmet_csd_move(NULL, to, from, len);
	return 0;
}

int nvmet_csd_state_restore(struct nvmet_csd_step *step, const struct nvmet_csd_span *from)
{
	struct nvmet_csd_run *run = step->run;
	struct nvmet_csd_span state = *from;
	u64 len = sizeof(struct state_head);
	struct state_head head = {};
	u32 pos = 0, rested = 0;
	int ret;

	if (take(from, &pos, &len))
		memcpy(&head, from->data, len);
	len = head.len;
	if (head.magic != CSD_STATE_MAGIC || head.signature != step->signature ||
	    head.next_step != step->number || head.position > S64_MAX ||
	    !nvmet_csd_span_at(from, 0, &len))
		return bad_state(step);
	state.len = len;

	while (pos < state.len) {
		ret = restore_extent(step, &state, &pos);
		if (!ret && pos - rested >= CSD_STATE_SLICE) {
			rested = pos;
			ret = nvmet_csd_job_yield(run->job);
		}
		if (ret)
			return ret;
	}

	head.control.zero = 0;
	*step->inst->control = head.control;
	step->stdio.position = head.position;
	step->stdio.done = head.done;
	run->unfinished = head.unfinished;
	return 0;
}

/* Most of a step's own cost is here, and memchr_inv() takes a branch for each word */
static bool block_is_zero(const u8 *block)
{
	const u64 *word = (const u64 *)block, *end = word + CSD_STATE_BLOCK / sizeof(*word);
	u64 any = 0;

	for (; word < end; word += 8)
		any |= word[0] | word[1] | word[2] | word[3] |
		       word[4] | word[5] | word[6] | word[7];
	return !any;
}

/* Returns the first address from @addr to @end whose block is, or is not, @zero */
static u32 find_block(const u8 *memory, u32 addr, u32 end, bool zero)
{
	while (addr < end && block_is_zero(memory + addr) != zero)
		addr += CSD_STATE_BLOCK;
	return min(addr, end);
}

/* Counts the bytes in *@pos even if they do not fit */
static void put(const struct nvmet_csd_span *to, u32 *pos, const void *from, u32 len)
{
	if (*pos <= to->len && len <= to->len - *pos)
		memcpy(to->data + *pos, from, len);
	*pos += len;
}

/*
 * Stores do not fault, but one that has left something other than zero where no
 * object lies can be seen afterwards.  The native program would have crashed.
 */
static int check_strays(struct nvmet_csd_step *step)
{
	u32 end = BIT(step->inst->order) + nvmet_csd_top_slack(step->inst->order);
	struct nvmet_csd_report *report = step->run->job->report;
	const u8 *memory = step->inst->memory, *stray;
	u32 addr = step->run->memory.len, len;

	stray = memchr_inv(memory - CSD_SLACK, 0, CSD_SLACK + CSD_CONTEXT_ADDR);
	if (stray)
		return nvmet_csd_fail(report, NVME_CP_REASON_FAULT,
				      "the program has stored through a null pointer, at offset %td",
				      stray - memory);

	for (; addr < end && !stray; addr += len) {
		len = min_t(u32, end - addr, CSD_STATE_SLICE);
		stray = memchr_inv(memory + addr, 0, len);
		cond_resched();
	}
	if (stray)
		return nvmet_csd_fail(report, NVME_CP_REASON_FAULT,
				      "the program has stored through a stray pointer, at address %#tx",
				      stray - memory);
	return 0;
}

/*
 * Clearing each extent here, while it is in the cache, spares the pool a second
 * pass over the memory.  The last block may reach into the slack, which is as long.
 */
static void save_memory(struct nvmet_csd_step *step, const struct nvmet_csd_span *to,
			u32 *pos)
{
	const struct nvmet_csd_span *memory = &step->run->memory;
	struct extent extent;
	u32 addr = 0, end;

	static_assert(CSD_STATE_BLOCK <= CSD_SLACK);

	while (addr < memory->len) {
		end = min(ALIGN(addr + 1, CSD_STATE_SLICE), memory->len);
		extent.addr = find_block(memory->data, addr, end, false);
		addr = find_block(memory->data, extent.addr, end, true);
		extent.len = addr - extent.addr;
		if (extent.len) {
			put(to, pos, &extent, sizeof(extent));
			put(to, pos, memory->data + extent.addr, extent.len);
			memset(memory->data + extent.addr, 0, extent.len);
		}
		if (addr == end)
			cond_resched();
	}
}

int nvmet_csd_state_save(struct nvmet_csd_step *step, const struct nvmet_csd_span *to)
{
	struct nvmet_csd_instance *inst = step->inst;
	struct state_head head = {
		.magic		= CSD_STATE_MAGIC,
		.len		= sizeof(head),
		.signature	= step->signature,
		.unfinished	= step->run->unfinished,
		.next_step	= step->number + 1,
		.position	= step->stdio.position,
		.done		= step->stdio.done,
		.control	= *inst->control,
	};
	u32 pos = 0;
	int ret;

	ret = check_strays(step);
	if (ret)
		return ret;

	save_memory(step, to, &head.len);
	put(to, &pos, &head, sizeof(head));
	memset(inst->control, 0, sizeof(*inst->control));
	inst->is_clean = true;
	return head.len;
}
