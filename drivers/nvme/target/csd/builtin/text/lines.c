// SPDX-License-Identifier: GPL-2.0
/*
 * The line filter.
 *
 * It scans for the string as one literal, a slice at a time.  Where the scan meets too
 * many near misses, Knuth-Morris-Pratt decides, so the time is linear whatever the data.
 *
 * Positions are offsets into the input, or a negative errno from a yield.
 */
#include <linux/slab.h>

#include "../common/call.h"
#include "scan.h"

/**
 * struct lines - a run of the line filter
 * @call:	the run
 * @text:	the input
 * @end:	how much of @text to filter
 * @done:	the end of the last line that has the string
 * @count:	lines selected, if they are only counted
 * @scan:	the search
 * @string:	what to look for
 * @border:	for each prefix of @string, the length of the longest shorter
 *		prefix that also ends it
 * @words:	the bytes of @string.  The memory of @scan and @border follow.
 */
struct lines {
	struct nvmet_csd_call		*call;
	const u8			*text;
	u32				end;
	u32				done;
	u32				count;
	struct nvmet_csd_scan		scan;
	struct nvmet_csd_literal	string;
	u16				*border;
	struct nvmet_csd_word		words[];
};

static u32 slice_len(u32 from, u32 to)
{
	return min_t(u32, to - from, CSD_SLICE);
}

/* Returns where the line ends that has the byte before @pos */
static s64 line_end(struct lines *l, u32 pos)
{
	while (pos < l->end && l->text[pos - 1] != '\n') {
		u32 from = pos;
		int ret;

		pos = nvmet_csd_first_end(&l->scan, l->text, pos, pos + slice_len(pos, l->end));
		ret = nvmet_csd_call_charge(l->call, pos - from);
		if (ret)
			return ret;
	}
	return pos;
}

/* Returns the position after the last newline before @pos, at least @l->done */
static s64 line_start(struct lines *l, u32 pos)
{
	while (pos > l->done && l->text[pos - 1] != '\n') {
		u32 to = pos;
		int ret;

		pos = nvmet_csd_last_end(&l->scan, l->text, pos - slice_len(l->done, pos), pos);
		ret = nvmet_csd_call_charge(l->call, to - pos);
		if (ret)
			return ret;
	}
	return pos;
}

static int count_newlines(struct lines *l, u32 pos, u32 to)
{
	int ret = 0;

	while (pos < to && !ret) {
		u32 len = slice_len(pos, to);

		l->count += nvmet_csd_count_ends(&l->scan, l->text, pos, pos + len);
		ret = nvmet_csd_call_charge(l->call, len);
		pos += len;
	}
	return ret;
}

/* Given that @matched bytes of the string end before @byte, returns how many end with it */
static u32 match_byte(const struct lines *l, u32 matched, u8 byte)
{
	while (matched && literal_value(&l->string, matched) != byte)
		matched = l->border[matched - 1];
	return matched + (literal_value(&l->string, matched) == byte);
}

static bool has_string(const struct lines *l, u32 pos, u32 end)
{
	u32 matched = 0;

	for (; pos < end && matched < l->string.len; pos++)
		matched = match_byte(l, matched, READ_ONCE(l->text[pos]));
	return matched == l->string.len;
}

/* Counts or writes the whole lines in [@from, @to) */
static int select_lines(struct lines *l, u32 from, u32 to)
{
	bool unended;
	int ret;

	if (from == to)
		return 0;

	unended = to == l->end && l->text[to - 1] != '\n';
	if (l->call->flags & NVME_CSD_BUILTIN_COUNT) {
		l->count += unended;
		return count_newlines(l, from, to);
	}
	ret = nvmet_csd_call_write(l->call, l->text + from, to - from);
	if (!ret && unended)
		ret = nvmet_csd_call_write(l->call, "\n", 1);
	return ret;
}

/* Takes a line that has the string, and that may reach beyond the slice */
static int take_line(struct lines *l, const struct nvmet_csd_line *line)
{
	bool invert = l->call->flags & NVME_CSD_BUILTIN_INVERT;
	bool count = l->call->flags & NVME_CSD_BUILTIN_COUNT;
	s64 start = line->start, end = line->end;
	u32 done = l->done;

	if (start == l->scan.start)
		start = line_start(l, start);
	if (start < 0)
		return start;
	if (end == l->scan.text.end)
		end = line_end(l, end);
	if (end < 0)
		return end;

	l->done = end;
	if (invert)
		return select_lines(l, done, start);
	if (!count)
		return select_lines(l, start, end);
	l->count++;
	return 0;
}

static int filter_slice(struct lines *l, u32 from, u32 to)
{
	u32 i, count;

	nvmet_csd_scan_begin(&l->scan, l->text, from, to);
	while ((count = nvmet_csd_scan_more(&l->scan))) {
		for (i = 0; i < count; i++) {
			const struct nvmet_csd_line *line = &l->scan.lines[i];
			int ret;

			if (line->verdict != NVME_CSD_GREP_YES &&
			    !has_string(l, line->at, line->end))
				continue;
			ret = take_line(l, line);
			if (ret)
				return ret;
		}
	}
	return nvmet_csd_call_charge(l->call, to - from);
}

static int filter_lines(struct lines *l)
{
	u32 pos = 0;

	while (pos < l->end) {
		u32 to = pos + slice_len(pos, l->end);
		int ret;

		ret = filter_slice(l, pos, to);
		if (ret)
			return ret;

		/* The string may lie across the end of the slice */
		pos = max(l->done, to < l->end ? to - l->string.len : to);
	}
	if (l->call->flags & NVME_CSD_BUILTIN_INVERT)
		return select_lines(l, l->done, l->end);
	return 0;
}

static int take_string(struct lines *l, const u8 *string, u32 len)
{
	u32 i;

	l->string = (struct nvmet_csd_literal) { .words = l->words, .len = len, .sure = true };
	for (i = 0; i < len; i++) {
		u8 byte = READ_ONCE(string[i]);

		if (byte == '\n')
			return nvmet_csd_bad_input(l->call, "the string contains a newline");
		l->words[i / 8].value |= (u64)byte << i % 8 * 8;
		l->words[i / 8].mask |= 0xffULL << i % 8 * 8;
		if (i)
			l->border[i] = match_byte(l, l->border[i - 1], byte);
	}
	return 0;
}

static int lines_run(struct lines *l)
{
	struct nvmet_csd_call *call = l->call;
	int ret;

	if (call->flags & NVME_CSD_BUILTIN_MORE) {
		s64 end = line_start(l, l->end);

		if (end < 0)
			return end;
		l->end = end;
	}

	ret = filter_lines(l);
	call->job->result = (u64)(call->in.len - l->end) << 32 |
			    (call->flags & NVME_CSD_BUILTIN_COUNT ?
			     l->count : call->written);
	return ret;
}

int nvmet_csd_builtin_line_filter(struct nvmet_csd_job *job)
{
	struct nvmet_csd_call call;
	size_t scan_size;
	struct lines *l;
	u32 len, words;
	int ret;

	ret = nvmet_csd_call_init(&call, job, CSD_CALL_NUMBER |
				  NVME_CSD_BUILTIN_MORE | NVME_CSD_BUILTIN_INVERT |
				  NVME_CSD_BUILTIN_COUNT);
	if (ret)
		return ret;

	len = call.number ?: call.args.len;
	if (len > call.args.len)
		return nvmet_csd_bad_input(&call,
					   "the string has %u bytes, but range 0 only %u",
					   len, call.args.len);
	if (len > NVME_CSD_LINE_FILTER_MAX)
		return nvmet_csd_bad_input(&call,
					   "the string has %u bytes; the limit is %u",
					   len, NVME_CSD_LINE_FILTER_MAX);

	words = DIV_ROUND_UP(len, 8);
	scan_size = nvmet_csd_sieves_size(1);
	l = nvmet_csd_call_alloc(&call, struct_size(l, words, words) + scan_size +
					len * sizeof(*l->border));
	if (!l)
		return -ENOMEM;
	l->call = &call;
	l->text = call.in.data;
	l->end = call.in.len;
	l->border = (void *)&l->words[words] + scan_size;

	ret = take_string(l, call.args.data, len);
	if (!ret) {
		/* Without a literal, the scan gives every line */
		nvmet_csd_scan_init(&l->scan, NVME_CSD_GREP_END_NEWLINE, false, &l->string, !!len,
				    &l->words[words]);
		ret = lines_run(l);
	}
	kvfree(l);
	return ret;
}
