// SPDX-License-Identifier: GPL-2.0
/*
 * The line filter.
 *
 * Most input does not match, so the filter looks for the string and not for
 * lines, and finds a line's ends only around a hit.  The search tests eight
 * positions at once for the two bytes of the string that are rarest in this
 * input.  Where that lets too much through it falls back on Knuth-Morris-Pratt,
 * so the time is linear whatever the data.  The kernel's memchr(), strnstr()
 * and textsearch all go a byte at a time.
 *
 * Positions are offsets into the input, or a negative errno from a yield.
 */
#include <linux/bitops.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "call.h"

#define CSD_ONES		0x0101010101010101ULL
#define CSD_HIGHS		0x8080808080808080ULL
#define CSD_NEWLINES		(CSD_ONES * '\n')

#define CSD_SAMPLE_BYTES	SZ_2K

/**
 * struct lines - a run of the line filter
 * @call:	the run
 * @text:	the input
 * @end:	how much of @text to filter
 * @count:	lines selected, if they are only counted
 * @len:	length of @string
 * @probe:	offsets in @string of the two bytes to look for
 * @string:	what to look for
 * @border:	for each prefix of @string, the length of the longest shorter
 *		prefix that also ends it
 * @seen:	how often each byte occurs in a sample of @text
 */
struct lines {
	struct nvmet_csd_call	*call;
	const u8		*text;
	u32			end;
	u32			count;
	u32			len;
	u32			probe[2];
	u8			*string;
	u16			seen[256];
	u16			border[];
};

/* Bit 7 of each byte of the result says whether that byte of @word is zero */
static inline u64 zero_bytes(u64 word)
{
	return ~(((word & ~CSD_HIGHS) + ~CSD_HIGHS) | word) & CSD_HIGHS;
}

static inline u64 newlines_at(const u8 *p)
{
	return zero_bytes(get_unaligned_le64(p) ^ CSD_NEWLINES);
}

/* Returns the position after the first newline from @pos on, or the end */
static s64 line_end(struct lines *l, u32 pos)
{
	while (l->end - pos >= 8) {
		u64 found = newlines_at(l->text + pos);
		int ret;

		if (found)
			return pos + __ffs64(found) / 8 + 1;
		pos += 8;
		ret = nvmet_csd_call_charge(l->call, 8);
		if (ret)
			return ret;
	}
	while (pos < l->end && l->text[pos++] != '\n')
		;
	return pos;
}

/* Returns the position after the last newline before @pos, at least @floor */
static s64 line_start(struct lines *l, u32 floor, u32 pos)
{
	while (pos - floor >= 8) {
		u64 found = newlines_at(l->text + pos - 8);
		int ret;

		pos -= 8;
		if (found)
			return pos + fls64(found) / 8;
		ret = nvmet_csd_call_charge(l->call, 8);
		if (ret)
			return ret;
	}
	while (pos > floor && l->text[pos - 1] != '\n')
		pos--;
	return pos;
}

static int count_newlines(struct lines *l, u32 pos, u32 to)
{
	while (to - pos >= 8) {
		u32 n = min_t(u32, round_down(to - pos, 8), CSD_SLICE);
		u32 stop = pos + n, count = 0;
		int ret;

		/* The product sums eight flags in its top byte */
		for (; pos < stop; pos += 8)
			count += (newlines_at(l->text + pos) >> 7) *
				 CSD_ONES >> 56;
		l->count += count;
		ret = nvmet_csd_call_charge(l->call, n);
		if (ret)
			return ret;
	}
	while (pos < to)
		l->count += l->text[pos++] == '\n';
	return 0;
}

/*
 * Each search returns the first position in [@pos, @stop) at which the string
 * starts, or @stop.  The string fits the input at all of them.
 */
static u32 search_linear(const struct lines *l, u32 pos, u32 stop)
{
	u32 matched = 0;

	for (; pos - matched < stop; pos++) {
		u8 c = READ_ONCE(l->text[pos]);

		while (matched && l->string[matched] != c)
			matched = l->border[matched - 1];
		if (l->string[matched] == c && ++matched == l->len)
			return pos + 1 - matched;
	}
	return stop;
}

static u32 line_search(const struct lines *l, u32 pos, u32 stop)
{
	const u8 *a = l->text + l->probe[0], *b = l->text + l->probe[1];
	u64 want_a = CSD_ONES * l->string[l->probe[0]];
	u64 want_b = CSD_ONES * l->string[l->probe[1]];
	u32 start = pos, wasted = 0;

	for (; stop - pos >= 16; pos += 16) {
		u64 x = (get_unaligned_le64(a + pos) ^ want_a) |
			(get_unaligned_le64(b + pos) ^ want_b);
		u64 y = (get_unaligned_le64(a + pos + 8) ^ want_a) |
			(get_unaligned_le64(b + pos + 8) ^ want_b);
		u64 found;

		/* Cheaper than zero_bytes(): is any byte zero at all? */
		if (likely(!((((x - CSD_ONES) & ~x) | ((y - CSD_ONES) & ~y)) &
			     CSD_HIGHS)))
			continue;

		/* Gather the flags of both words in order, in bits 15:0 */
		found = (zero_bytes(x) * 0x0002040810204081ULL >> 56) |
			(zero_bytes(y) * 0x0002040810204081ULL >> 56) << 8;
		for (; found; found &= found - 1) {
			u32 at = pos + __ffs64(found);

			if (!memcmp(l->text + at, l->string, l->len))
				return at;
			/*
			 * Count the words that false hits may have compared.
			 * Once they outnumber the bytes passed, the search could
			 * go quadratic, so change to the linear one.
			 */
			wasted += l->len / 8 + 1;
			if (wasted > at - start + l->len)
				return search_linear(l, at + 1, stop);
		}
	}
	return search_linear(l, pos, stop);
}

/* Returns where the string next starts, or the end */
static s64 next_hit(struct lines *l, u32 pos)
{
	if (!l->len)
		return pos;

	while (l->end - pos >= l->len) {
		u32 stop = pos + min_t(u32, l->end - pos - l->len + 1,
				       CSD_SLICE);
		u32 hit = line_search(l, pos, stop);
		int ret;

		ret = nvmet_csd_call_charge(l->call, hit - pos + l->len);
		if (ret)
			return ret;
		if (hit < stop)
			return hit;
		pos = stop;
	}
	return l->end;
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

static int filter_lines(struct lines *l)
{
	bool invert = l->call->flags & NVME_CSD_BUILTIN_INVERT;
	bool count = l->call->flags & NVME_CSD_BUILTIN_COUNT;
	u32 done = 0;

	while (done < l->end) {
		s64 hit, start, end;
		int ret;

		hit = next_hit(l, done);
		if (hit < 0)
			return hit;
		if (hit == l->end)
			return invert ? select_lines(l, done, l->end) : 0;

		end = line_end(l, hit + l->len);
		if (end < 0)
			return end;

		if (count && !invert) {
			l->count++;
		} else {
			start = line_start(l, done, hit);
			if (start < 0)
				return start;
			ret = invert ? select_lines(l, done, start) :
				       select_lines(l, start, end);
			if (ret)
				return ret;
		}
		done = end;

		/*
		 * Charge for the line itself, or a run of empty lines would
		 * never yield.
		 */
		ret = nvmet_csd_call_charge(l->call, 8);
		if (ret)
			return ret;
	}
	return 0;
}

static void find_borders(struct lines *l)
{
	u32 i, matched = 0;

	for (i = 1; i < l->len; i++) {
		while (matched && l->string[i] != l->string[matched])
			matched = l->border[matched - 1];
		if (l->string[i] == l->string[matched])
			matched++;
		l->border[i] = matched;
	}
}

/*
 * The cost of byte @i as the second probe.  Neighbouring bytes often occur
 * together, as in "th", so a neighbour of the first probe filters out less.
 */
static u32 probe_cost(const struct lines *l, u32 i)
{
	u32 cost = l->seen[l->string[i]] + 1;

	return abs_diff(i, l->probe[0]) == 1 ? 4 * cost : cost;
}

static void choose_probes(struct lines *l)
{
	u32 i, best = U32_MAX;

	for (i = 0; i < min_t(u32, l->end / 64, CSD_SAMPLE_BYTES); i++)
		l->seen[l->text[i]]++;

	for (i = 1; i < l->len; i++)
		if (l->seen[l->string[i]] < l->seen[l->string[l->probe[0]]])
			l->probe[0] = i;
	for (i = 0; i < l->len; i++) {
		if (i != l->probe[0] && probe_cost(l, i) <= best) {
			best = probe_cost(l, i);
			l->probe[1] = i;
		}
	}
}

static int lines_run(struct lines *l)
{
	struct nvmet_csd_call *call = l->call;
	int ret;

	if (memchr(l->string, '\n', l->len))
		return nvmet_csd_bad_input(call, "the string contains a newline");

	if (call->flags & NVME_CSD_BUILTIN_MORE) {
		s64 end = line_start(l, 0, l->end);

		if (end < 0)
			return end;
		l->end = end;
	}

	find_borders(l);
	choose_probes(l);
	ret = filter_lines(l);
	call->job->result = (u64)(call->in.len - l->end) << 32 |
			    (call->flags & NVME_CSD_BUILTIN_COUNT ?
			     l->count : call->written);
	return ret;
}

int nvmet_csd_builtin_line_filter(struct nvmet_csd_job *job)
{
	struct nvmet_csd_call call;
	struct lines *l;
	u32 len;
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

	l = nvmet_csd_call_alloc(&call, struct_size(l, border, len) + len);
	if (!l)
		return -ENOMEM;
	l->call = &call;
	l->text = call.in.data;
	l->end = call.in.len;
	l->len = len;
	l->string = (u8 *)&l->border[len];
	memcpy(l->string, call.args.data, len);

	ret = lines_run(l);
	kvfree(l);
	return ret;
}
