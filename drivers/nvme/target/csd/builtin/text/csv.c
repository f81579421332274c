// SPDX-License-Identifier: GPL-2.0
/*
 * Finds where the records of a CSV file start.
 *
 * The rules are those of RFC 4180, and beyond it those of Python's csv module.  A quote
 * opens a field only as its first byte, and is an ordinary byte elsewhere.  Outside
 * quotes, a record ends with LF, with CR LF, or with CR alone.
 */
#include <linux/bitops.h>
#include <linux/string.h>
#include <linux/unaligned.h>
#include <linux/wordpart.h>
#include <uapi/linux/nvme_csd_format.h>

#include "../common/call.h"

/**
 * struct csv_scan - a run
 * @args:	a private copy, whose state follows the scan
 * @input:	its first byte
 * @first:	the offset of the first record that starts in it
 * @after_lf:	of the last that follows a line feed
 * @after_cr:	of the last that follows a lone carriage return
 * @clues:	for the result
 */
struct csv_scan {
	struct nvme_csd_csv_args	args;
	const u8			*input;
	u32				first;
	u32				after_lf;
	u32				after_cr;
	u8				clues;
};

/* Not 0 if @word has @byte, and then its lowest bit that is set lies in the first such */
static unsigned long csv_matches(unsigned long word, u8 byte)
{
	word ^= REPEAT_BYTE(byte);
	return (word - REPEAT_BYTE(1)) & ~word & REPEAT_BYTE(0x80);
}

/* Returns the first quote or, unless @quoted, line end; or else @end */
static __always_inline const u8 *csv_skip(const u8 *at, const u8 *end, bool quoted)
{
	for (; end - at >= sizeof(long); at += sizeof(long)) {
		unsigned long word = get_unaligned_le64(at);
		unsigned long found = csv_matches(word, '"');

		if (!quoted)
			found |= csv_matches(word, '\n') | csv_matches(word, '\r');
		if (found)
			return at + __ffs(found) / BITS_PER_BYTE;
	}
	while (at < end && *at != '"' && (quoted || (*at != '\n' && *at != '\r')))
		at++;
	return at;
}

static void csv_found(struct csv_scan *scan, u32 *last, const u8 *start)
{
	*last = start - scan->input;
	scan->first = min(scan->first, *last);
}

/* The state after a byte outside quotes that is neither a quote nor a line end */
static u8 csv_state_after(const struct csv_scan *scan, u8 byte)
{
	unsigned int i;

	for (i = 0; i < NVME_CSD_CSV_SEPARATORS && scan->args.separators[i]; i++)
		if (byte == scan->args.separators[i])
			return NVME_CSD_CSV_SEPARATED + i;
	return NVME_CSD_CSV_UNQUOTED;
}

/* For such a byte just after a closing quote */
static void csv_note_sequel(struct csv_scan *scan, u8 byte)
{
	u8 state = csv_state_after(scan, byte);

	if (state >= NVME_CSD_CSV_SEPARATED)
		scan->clues |= BIT(state - NVME_CSD_CSV_SEPARATED);
	else if (byte != ' ')
		scan->clues |= NVME_CSD_CSV_RUN_ON;
}

/* Returns the state after the next quote or line end, and moves *@pos past that */
static u8 csv_outside(struct csv_scan *scan, u8 state, const u8 **pos, const u8 *end)
{
	const u8 *from = *pos, *at = csv_skip(from, end, false);

	if (state == NVME_CSD_CSV_CR && *from != '\n')
		csv_found(scan, &scan->after_cr, from);
	if (state == NVME_CSD_CSV_CLOSED && at > from)
		csv_note_sequel(scan, *from);
	if (at > from)
		state = csv_state_after(scan, at[-1]);
	*pos = min(at + 1, end);
	if (at == end)
		return state;

	switch (*at) {
	case '\n':
		csv_found(scan, &scan->after_lf, at + 1);
		return NVME_CSD_CSV_RECORD;
	case '\r':
		return NVME_CSD_CSV_CR;
	}

	if (state == NVME_CSD_CSV_UNQUOTED) {
		scan->clues |= NVME_CSD_CSV_STRAY;
		return state;
	}
	if (state >= NVME_CSD_CSV_SEPARATED)
		scan->clues |= BIT(state - NVME_CSD_CSV_SEPARATED);
	return NVME_CSD_CSV_QUOTED;
}

static void csv_slice(struct csv_scan *scan, const u8 *at, const u8 *end)
{
	u8 state = scan->args.state;

	while (at < end) {
		if (state != NVME_CSD_CSV_QUOTED) {
			state = csv_outside(scan, state, &at, end);
			continue;
		}
		at = csv_skip(at, end, true);
		if (at < end) {
			state = NVME_CSD_CSV_CLOSED;
			at++;
		}
	}
	scan->args.state = state;
}

static int csv_parse(struct nvmet_csd_call *call, struct nvme_csd_csv_args *args)
{
	unsigned int i;

	if (call->args.len != sizeof(*args))
		return nvmet_csd_bad_input(call, "the arguments have %u bytes, not %zu",
					   call->args.len, sizeof(*args));
	memcpy(args, call->args.data, sizeof(*args));
	barrier_data(args);

	if (args->state >= NVME_CSD_CSV_SEPARATED + NVME_CSD_CSV_SEPARATORS ||
	    args->first > 1 || args->reserved)
		return nvmet_csd_bad_input(call, "the state or the request is unknown");
	for (i = 0; i < NVME_CSD_CSV_SEPARATORS; i++)
		if (memchr("\"\r\n", args->separators[i], 3))
			return nvmet_csd_bad_input(call,
						   "a quote or a line end cannot separate fields");
	return 0;
}

/*
 * A program may well not know that a lone CR ends a record.  So the last record is one
 * after such a byte only if none starts after a line feed.
 */
static u32 csv_answer(const struct csv_scan *scan)
{
	if (scan->args.first)
		return scan->first;
	if (scan->after_lf != NVME_CSD_CSV_NONE)
		return scan->after_lf;
	return scan->after_cr != NVME_CSD_CSV_NONE ? scan->after_cr : scan->first;
}

int nvmet_csd_builtin_csv(struct nvmet_csd_job *job)
{
	struct csv_scan scan = {
		.first		= NVME_CSD_CSV_NONE,
		.after_lf	= NVME_CSD_CSV_NONE,
		.after_cr	= NVME_CSD_CSV_NONE,
	};
	struct nvmet_csd_call call;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;
	ret = csv_parse(&call, &scan.args);
	if (ret)
		return ret;

	scan.input = call.in.data;
	if (scan.args.state == NVME_CSD_CSV_RECORD)
		scan.first = 0;
	while (call.in.len) {
		struct nvmet_csd_span slice = nvmet_csd_call_take(&call, CSD_SLICE);

		csv_slice(&scan, slice.data, slice.data + slice.len);
		ret = nvmet_csd_call_charge(&call, slice.len);
		if (ret)
			return ret;
	}
	job->result = NVME_CSD_CSV_RESULT(csv_answer(&scan), scan.args.state, scan.clues);
	return 0;
}
