// SPDX-License-Identifier: GPL-2.0
/* The line filter and the pattern search, against loops that go a byte at a time */
#include "common.h"
#include "text/match.h"

#define TEXT_ROOM	(3 * CSD_SLICE)
#define CLASSES		4

static struct nvmet_csd_span text_room, args_room, out_room, expected;

static struct nvme_csd_grep_literal literals[NVME_CSD_GREP_MAX_LIST];
static u32 nr_literals;
static bool end_alike;

/* A table without rows of its own says MAYBE of each line */
static struct nvme_csd_grep_pattern head;
static u16 table[64][CLASSES];

/* Of the first @letters letters, in lines of about @line bytes */
static void fill_text(struct nvmet_csd_span text, u32 letters, u32 line)
{
	for (u32 i = 0; i < text.len; i++)
		text.data[i] = random_below(line) ? 'a' + random_below(letters) : '\n';
}

/* Against either fence, or @gap bytes from the one at the end */
static struct nvmet_csd_span place_text(u32 len, u32 gap)
{
	return gap == 64 ? (struct nvmet_csd_span) { text_room.data, len } :
			   at_end(text_room, len, gap);
}

static u32 line_length(struct nvmet_csd_span text, u32 pos)
{
	const u8 *end = memchr(text.data + pos, '\n', text.len - pos);

	return end ? end + 1 - text.data - pos : text.len - pos;
}

static bool filters_well(struct nvmet_csd_span text, struct nvmet_csd_span string, u32 flags)
{
	struct builtin_run run = { string, text, out_room, flags };
	u32 pos, len, lines = 0, written = 0;

	for (pos = 0; pos < text.len; pos += len) {
		len = line_length(text, pos);
		if (flags & NVME_CSD_BUILTIN_MORE && text.data[pos + len - 1] != '\n')
			break;
		if (!memmem(text.data + pos, len, string.data, string.len) !=
		    !!(flags & NVME_CSD_BUILTIN_INVERT))
			continue;
		lines++;
		memcpy(expected.data + written, text.data + pos, len);
		written += len;
		if (text.data[pos + len - 1] != '\n')
			expected.data[written++] = '\n';
	}

	if (builtin_run(nvmet_csd_builtin_line_filter, &run))
		return fail("%s", run.report.message);
	if (run.result != ((u64)(text.len - pos) << 32 |
			   (flags & NVME_CSD_BUILTIN_COUNT ? lines : written)) ||
	    (!(flags & NVME_CSD_BUILTIN_COUNT) && memcmp(out_room.data, expected.data, written)))
		return fail("wrong lines of %u bytes at %p for a string of %u, with flags %#x",
			    text.len, text.data, string.len, flags);
	return true;
}

static u32 random_flags(void)
{
	return random_u64() & (NVME_CSD_BUILTIN_INVERT | NVME_CSD_BUILTIN_COUNT |
			       NVME_CSD_BUILTIN_MORE);
}

static bool filter_at_each_length_and_alignment(void)
{
	for (u32 len = 0; len <= 340; len++) {
		for (u32 gap = 0; gap <= 64; gap++) {
			struct nvmet_csd_span text = place_text(len, gap);
			struct nvmet_csd_span string = at_end(args_room, random_below(12), 0);

			fill_text(text, 2 + gap % 5, 2 << random_below(9));
			fill_text(string, 2, U32_MAX);
			if (len >= string.len && random_below(2))
				memcpy(text.data + len - string.len, string.data, string.len);
			if (!filters_well(text, string, random_flags()))
				return false;
		}
	}
	return true;
}

/* Nearly every place is a near miss, and the string lies at or across the end of a slice */
static bool filter_long_lines_and_strings(void)
{
	for (u32 round = 0; round < 24; round++) {
		u32 len = 2 + random_below(round % 2 ? 40 : NVME_CSD_LINE_FILTER_MAX - 1);
		struct nvmet_csd_span text = place_text(TEXT_ROOM - random_below(64), 0);
		struct nvmet_csd_span string = at_end(args_room, len, 0);

		for (u32 i = 0; i < text.len; i++)
			text.data[i] = i % (len - 1) ? 'a' : 'b';
		for (u32 i = random_below(4); i; i--)
			text.data[random_below(text.len)] = '\n';
		memset(string.data, 'a', len);
		if (round % 4 != 3)
			memset(text.data + CSD_SLICE - random_below(len + 1), 'a', len);
		if (!filters_well(text, string, random_flags()))
			return false;
	}
	return true;
}

static void random_table(u32 rows)
{
	head.ends = NVME_CSD_GREP_END_NEWLINE;
	head.nr_classes = CLASSES;
	head.nr_states = NVME_CSD_GREP_START + max(rows, 1);
	for (u32 byte = 0; byte < 256; byte++)
		head.classes[byte] = byte == '\n' ? 0 : 1 + byte % (CLASSES - 1);

	for (u32 i = 0; i < CLASSES; i++)
		table[0][i] = NVME_CSD_GREP_MAYBE;
	for (u32 row = 0; row < rows; row++)
		for (u32 i = 0; i < CLASSES; i++)
			table[row][i] = i && random_below(40) ?
					NVME_CSD_GREP_START + random_below(rows) :
					random_below(NVME_CSD_GREP_START);
}

/* Some share their ends, some ignore case or more, and some have bytes beyond ASCII */
static void random_literals(u32 count, u32 letters, u32 shortest)
{
	u32 style = random_below(8);

	nr_literals = count;
	end_alike = style == 1;
	for (u32 n = 0; n < count; n++) {
		struct nvme_csd_grep_literal *l = &literals[n];

		l->length = shortest + random_below(NVME_CSD_GREP_LITERAL_SIZE + 1 - shortest) /
				       (style % 2 ? 1 : 6);
		if (style == 2 && n < 2)
			l->length = 1 + random_below(4);
		l->sure = style != 3 || random_below(2);
		for (u32 i = 0; i < l->length; i++) {
			l->mask[i] = style == 4 ? 0xdf : 0xff;
			if (style == 5 && n < 3 && !random_below(4))
				l->mask[i] = 0xf0;
			l->value[i] = 'a' + (end_alike && i > 5 ? 0 : random_below(letters));
			l->value[i] &= l->mask[i];
		}
		if (style == 6 || (style == 7 && n == count - 1))
			l->value[random_below(l->length)] |= 0x80;
	}
}

/* Writes literals into @text, half of them with a wrong byte */
static void plant_literals(struct nvmet_csd_span text, u32 count)
{
	while (count-- && nr_literals) {
		u32 among = random_below(2) ? nr_literals : min(nr_literals, 3);
		const struct nvme_csd_grep_literal *l;
		u8 *to;

		l = &literals[(nr_literals - 1 + random_below(among)) % nr_literals];
		if (l->length >= text.len)
			continue;
		to = text.data + text.len - 1 - l->length;
		to -= count ? random_below(text.len - l->length) : 0;
		for (u32 i = 0; i < l->length; i++)
			to[i] = l->value[i] | (random_u64() & ~l->mask[i]);
		if (random_below(2))
			to[random_below(l->length)] = '#';
	}
}

/* Returns range 0, which ends at a fence */
static struct nvmet_csd_span write_args(void)
{
	struct nvme_csd_grep_list list = { nr_literals };
	bool listed = nr_literals > NVME_CSD_GREP_MAX_LITERALS;
	u8 *to = expected.data;
	struct nvmet_csd_span args;

	for (u32 n = 0; n < nr_literals; n++)
		list.width = max(list.width, literals[n].length);
	head.nr_literals = listed ? NVME_CSD_GREP_LIST : nr_literals;

	to = mempcpy(to, &(struct nvme_csd_grep_args) { }, sizeof(struct nvme_csd_grep_args));
	to = mempcpy(to, &head, sizeof(head));
	if (listed)
		to = mempcpy(to, &list, sizeof(list));
	else
		list.width = NVME_CSD_GREP_LITERAL_SIZE;
	for (u32 n = 0; n < nr_literals; n++) {
		to = mempcpy(to, &literals[n], NVME_CSD_GREP_LISTED_SIZE(list.width) - list.width);
		to = mempcpy(to, literals[n].mask, list.width);
	}
	to = mempcpy(to, table, (head.nr_states - NVME_CSD_GREP_START) * sizeof(*table));

	args = at_end(args_room, to - expected.data, 0);
	memcpy(args.data, expected.data, args.len);
	return args;
}

static struct nvmet_csd_match *load(void)
{
	const u32 skip = sizeof(struct nvme_csd_grep_args);
	struct nvmet_csd_span args = write_args();
	struct nvmet_csd_match_plan plan;
	struct nvmet_csd_match *m;

	BUG_ON(nvmet_csd_match_plan(&plan, args.data + skip, args.len - skip));
	m = calloc(1, plan.size);
	BUG_ON(!m || nvmet_csd_match_load(m, &plan));
	return m;
}

/* A bit for each verdict that the literals in a line allow */
static u32 verdicts_by_literals(const u8 *line, u32 len)
{
	u32 verdicts = 0;

	for (const struct nvme_csd_grep_literal *l = literals; l < literals + nr_literals; l++) {
		for (u32 pos = 0, i; pos + l->length <= len; pos++) {
			for (i = 0; i < l->length; i++)
				if ((line[pos + i] & l->mask[i]) != l->value[i])
					break;
			if (i == l->length)
				verdicts |= BIT(l->sure ? NVME_CSD_GREP_YES : NVME_CSD_GREP_MAYBE);
		}
	}
	return verdicts ?: BIT(NVME_CSD_GREP_NO);
}

static u32 verdict_by_table(const u8 *line, u32 len)
{
	u32 state = NVME_CSD_GREP_START;

	for (u32 i = 0; i < len && state >= NVME_CSD_GREP_START; i++)
		state = table[state - NVME_CSD_GREP_START][head.classes[line[i]]];
	return BIT(state);
}

/* With @may_doubt, any line may be left to the table */
static bool matches_well(struct nvmet_csd_match *m, struct nvmet_csd_span text, bool may_doubt)
{
	const struct nvmet_csd_line *found;

	if (text.len)
		text.data[text.len - 1] = '\n';
	nvmet_csd_match_begin(m, text.data, 0, text.len);
	found = nvmet_csd_match_next(m);

	for (u32 pos = 0, len; pos < text.len; pos += len) {
		u32 verdict = NVME_CSD_GREP_NO, allowed;

		len = line_length(text, pos);
		allowed = (nr_literals ? verdicts_by_literals : verdict_by_table)(text.data + pos,
										  len);
		if (found && found->start == pos && found->end == pos + len) {
			verdict = found->verdict;
			found = nvmet_csd_match_next(m);
		}
		if (!(allowed & BIT(verdict)) && !(may_doubt && verdict == NVME_CSD_GREP_MAYBE))
			return fail("%u literals: verdict %u on the line at %u of %u bytes at %p",
				    nr_literals, verdict, pos, text.len, text.data);
	}
	return !found || fail("[%zu, %zu) is not a line", found->start, found->end);
}

static bool match_at_each_length_and_alignment(void)
{
	static const u32 counts[] = { 0, 1, 2, 3, 8, 9, 40 };
	bool passed = true;

	for (u32 len = 0; len <= 340 && passed; len++) {
		struct nvmet_csd_match *m;

		random_literals(counts[len % ARRAY_SIZE(counts)], 26, 2 + random_below(12));
		random_table(nr_literals ? 0 : 1 + random_below(ARRAY_SIZE(table)));
		m = load();
		for (u32 gap = 0; gap <= 64 && passed; gap++) {
			struct nvmet_csd_span text = place_text(len, gap);

			fill_text(text, 26, 2 << random_below(9));
			plant_literals(text, 3);
			passed = matches_well(m, text, false);
		}
		free(m);
	}
	return passed;
}

/* The texts have several windows, and enough near misses to make the sieves adapt */
static bool match_many_literals(void)
{
	bool passed = true;

	for (u32 round = 0; round < 48 && passed; round++) {
		u32 count = round ? 1 + random_below(3 << round % 6) : NVME_CSD_GREP_MAX_LIST;
		struct nvmet_csd_span text = place_text(round ? 42000 + round : 2000, 0);
		struct nvmet_csd_match *m;

		random_literals(count, 26, 4 + random_below(10));
		random_table(0);
		m = load();
		fill_text(text, 26, 60);
		plant_literals(text, text.len / 40);
		passed = matches_well(m, text, !round || end_alike);
		free(m);
	}
	return passed;
}

static bool match_near_misses_everywhere(void)
{
	bool passed = true;

	for (u32 round = 0; round < 12 && passed; round++) {
		struct nvmet_csd_span text = place_text(20000, 0);
		struct nvmet_csd_match *m;

		random_literals(1 + random_below(4 << round % 6), 2, 14);
		random_table(0);
		m = load();
		fill_text(text, 1 + round % 2, 500);
		plant_literals(text, 10);
		passed = matches_well(m, text, true);
		free(m);
	}
	return passed;
}

static bool grep_counts_lines_and_finds_nul(void)
{
	for (u32 round = 0; round < 400; round++) {
		u32 len = 1 + random_below(round % 64 ? 20000 : TEXT_ROOM);
		struct builtin_run run = { .in = place_text(len, round % 65) };
		u32 nul = round % 3 ? random_below(len) : NVME_CSD_GREP_NO_NUL;
		struct nvme_csd_grep_reply reply;
		struct nvme_csd_grep_args *args;

		random_literals(round % 2, 26, 4);
		random_table(8);
		run.args = write_args();
		args = (void *)run.args.data;
		put_unaligned(NVME_CSD_GREP_NUMBER, &args->flags);
		put_unaligned(round % 5 ? 0 : 1, &args->limit);
		run.out = at_end(out_room, len + NVME_CSD_GREP_OVERHEAD, 0);
		fill_text(run.in, 26, round % 7 ? 80 : 2 * len);
		plant_literals(run.in, 8);
		if (nul < len)
			run.in.data[nul] = 0;

		if (!same_as_plain(nvmet_csd_builtin_grep, &run))
			return false;
		memcpy(&reply, run.out.data, sizeof(reply));
		if (run.report.reason || reply.first_nul != nul)
			return fail("the NUL at %u of %u bytes is said to be at %u", nul, len,
				    reply.first_nul);
	}
	return true;
}

static bool refuses(struct nvmet_csd_span args, const char *why)
{
	struct builtin_run run = { args, place_text(0, 0), out_room };

	if (!builtin_run(nvmet_csd_builtin_grep, &run) || !strstr(run.report.message, why))
		return fail("'%s' instead of '%s'", run.report.message, why);
	return true;
}

static bool grep_refuses_bad_lists(void)
{
	const u32 start = sizeof(struct nvme_csd_grep_args) + sizeof(head);
	const struct {
		struct nvme_csd_grep_list list;
		const char *why;
	} faults[] = {
		{ { NVME_CSD_GREP_MAX_LIST + 1, 8 }, "too many literals" },
		{ { 1, NVME_CSD_GREP_LITERAL_SIZE + 1 }, "too wide" },
		{ { NVME_CSD_GREP_MAX_LIST, 8 }, "cut short" },
		{ { 1, 7 }, "a literal is malformed" },
		{ { 1, 0 }, "a literal is malformed" },
	};
	struct nvmet_csd_span args;

	do
		random_literals(12, 26, 8);
	while (literals[0].length < 8);
	random_table(0);
	for (u32 i = 0; i < ARRAY_SIZE(faults); i++) {
		args = write_args();
		memcpy(args.data + start, &faults[i].list, sizeof(faults[i].list));
		if (!refuses(args, faults[i].why))
			return false;
	}

	for (u32 len = start, whole = args.len; len < whole; len++) {
		const u8 *from = write_args().data;

		args = at_end(args_room, len, 0);
		memmove(args.data, from, len);
		if (!refuses(args, "cut short"))
			return false;
	}
	return true;
}

int main(void)
{
	static const struct vector_case cases[] = {
		{ "filter at each length and alignment", filter_at_each_length_and_alignment },
		{ "filter long lines and strings", filter_long_lines_and_strings },
		{ "match at each length and alignment", match_at_each_length_and_alignment },
		{ "match many literals", match_many_literals },
		{ "match with near misses everywhere", match_near_misses_everywhere },
		{ "grep counts lines and finds NUL", grep_counts_lines_and_finds_nul },
		{ "grep refuses bad lists", grep_refuses_bad_lists },
	};

	text_room = fenced(TEXT_ROOM);
	args_room = fenced(TEXT_ROOM);
	out_room = fenced(TEXT_ROOM + NVME_CSD_GREP_OVERHEAD);
	expected = fenced(TEXT_ROOM + 1);
	return run_at_each_level(cases, ARRAY_SIZE(cases));
}
