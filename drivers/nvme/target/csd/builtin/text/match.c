// SPDX-License-Identifier: GPL-2.0
/*
 * Most lines do not match, so the search looks for the pattern's literals, and runs the
 * table only over the lines that have one.  Each step of the table waits for a load, so
 * it takes several lines at once.
 */
#include "match.h"

#define CSD_LANES		6

/* The bytes of a literal before its arrays */
#define CSD_LITERAL_HEAD	offsetof(struct nvme_csd_grep_literal, value)

/* The private memory of a pattern has these parts in turn, each of whole words */
static size_t table_size(const struct nvme_csd_grep_pattern *head)
{
	size_t entries = le32_to_cpu(head->nr_states) * le16_to_cpu(head->nr_classes);

	return DIV_ROUND_UP(entries * sizeof(u16), sizeof(u64)) * sizeof(u64);
}

static size_t literals_size(const struct nvmet_csd_match_plan *plan)
{
	return plan->nr_literals * (sizeof(struct nvmet_csd_literal) +
				    DIV_ROUND_UP(plan->width, 8) * sizeof(struct nvmet_csd_word));
}

static const char *plan_literals(struct nvmet_csd_match_plan *plan, size_t *len)
{
	struct nvme_csd_grep_list list;

	plan->nr_literals = plan->head.nr_literals;
	plan->width = NVME_CSD_GREP_LITERAL_SIZE;
	if (plan->nr_literals <= NVME_CSD_GREP_MAX_LITERALS)
		return NULL;
	if (plan->nr_literals != NVME_CSD_GREP_LIST)
		return "it has too many literals";

	if (*len < sizeof(list))
		return "it is cut short";
	memcpy(&list, plan->literals, sizeof(list));
	barrier();
	plan->literals += sizeof(list);
	*len -= sizeof(list);

	plan->nr_literals = le16_to_cpu(list.nr_literals);
	plan->width = le16_to_cpu(list.width);
	if (plan->nr_literals > NVME_CSD_GREP_MAX_LIST)
		return "it has too many literals";
	if (plan->width > NVME_CSD_GREP_LITERAL_SIZE)
		return "its literals are too wide";
	return NULL;
}

const char *nvmet_csd_match_plan(struct nvmet_csd_match_plan *plan, const u8 *pattern,
				 size_t len)
{
	const struct nvme_csd_grep_pattern *head = &plan->head;
	u32 classes, states;
	const char *fault;

	if (len < sizeof(*head))
		return "it is cut short";
	memcpy(&plan->head, pattern, sizeof(*head));
	barrier();
	plan->literals = pattern + sizeof(*head);
	len -= sizeof(*head);

	if (!head->ends || head->ends & ~(NVME_CSD_GREP_END_NEWLINE | NVME_CSD_GREP_END_NUL))
		return "its line ends are not known";
	fault = plan_literals(plan, &len);
	if (fault)
		return fault;

	classes = le16_to_cpu(head->nr_classes);
	states = le32_to_cpu(head->nr_states);
	if (!classes || classes > 256 || states <= NVME_CSD_GREP_START ||
	    states > NVME_CSD_GREP_MAX_TABLE / classes)
		return "its table is empty or too large";
	if (len < plan->nr_literals * NVME_CSD_GREP_LISTED_SIZE(plan->width) +
		  (states - NVME_CSD_GREP_START) * classes * sizeof(__le16))
		return "it is cut short";

	plan->size = sizeof(struct nvmet_csd_match) + table_size(head) + literals_size(plan) +
		     nvmet_csd_sieves_size(plan->nr_literals);
	return NULL;
}

/* The literal starts at @wire->pos */
static bool load_literal(struct nvmet_csd_literal *l, struct nvmet_csd_word *words,
			 const struct nvmet_csd_text *wire, u32 width)
{
	size_t value = wire->pos + CSD_LITERAL_HEAD;
	struct nvme_csd_grep_literal head;
	u32 i;

	memcpy(&head, wire->bytes + wire->pos, CSD_LITERAL_HEAD);
	barrier();
	if (!head.length || head.length > width || head.sure > 1 || head.reserved)
		return false;

	*l = (struct nvmet_csd_literal) { .words = words, .len = head.length, .sure = head.sure };
	for (i = 0; i < head.length; i += 8, words++) {
		u64 keep = ~0ULL >> (64 - 8 * min_t(u32, head.length - i, 8));

		words->value = text_word(wire, value + i) & keep;
		words->mask = text_word(wire, value + width + i) & keep;
	}
	return true;
}

static bool load_table(struct nvmet_csd_match *m, const u8 *from, u32 states)
{
	u16 *to = m->next;
	u32 row, column;

	for (row = 0; row < NVME_CSD_GREP_START; row++)
		for (column = 0; column < m->nr_classes; column++)
			*to++ = row * m->nr_classes;

	for (; row < states; row++) {
		for (column = 0; column < m->nr_classes; column++) {
			u16 state = get_unaligned_le16(from);

			/* The compiler must not fetch it again after the check */
			barrier();
			if (state >= (column ? states : NVME_CSD_GREP_START))
				return false;
			*to++ = state * m->nr_classes;
			from += sizeof(__le16);
		}
	}
	return true;
}

const char *nvmet_csd_match_load(struct nvmet_csd_match *m,
				 const struct nvmet_csd_match_plan *plan)
{
	const struct nvme_csd_grep_pattern *head = &plan->head;
	struct nvmet_csd_literal *literals = (void *)m->next + table_size(head);
	struct nvmet_csd_word *words = (void *)(literals + plan->nr_literals);
	size_t size = NVME_CSD_GREP_LISTED_SIZE(plan->width);
	struct nvmet_csd_text wire = { .bytes = plan->literals, .end = plan->nr_literals * size };
	u32 i;

	m->nr_classes = le16_to_cpu(head->nr_classes);
	for (i = 0; i < ARRAY_SIZE(m->columns); i++) {
		if (head->classes[i] >= m->nr_classes)
			return "a byte's class has no column";
		m->columns[i] = &m->next[head->classes[i]];
	}
	if ((head->ends & NVME_CSD_GREP_END_NEWLINE && head->classes['\n']) ||
	    (head->ends & NVME_CSD_GREP_END_NUL && head->classes[0]))
		return "a line end is not in class 0";

	for (i = 0; i < plan->nr_literals; i++) {
		if (!load_literal(&literals[i], words, &wire, plan->width))
			return "a literal is malformed";
		words += DIV_ROUND_UP(plan->width, 8);
		wire.pos += size;
	}
	if (!load_table(m, wire.bytes + wire.end, le32_to_cpu(head->nr_states)))
		return "its table leads to no state, or past the end of a line";

	nvmet_csd_scan_init(&m->scan, head->ends, true, literals, plan->nr_literals, words);
	return NULL;
}

void nvmet_csd_match_begin(struct nvmet_csd_match *m, const u8 *text, size_t from, size_t to)
{
	nvmet_csd_scan_begin(&m->scan, text, from, to);
	m->nr_lines = 0;
	m->nr_taken = 0;
}

/* Runs the table over the rest of @line, from @state at @pos */
static void finish_line(const struct nvmet_csd_match *m, struct nvmet_csd_line *line,
			size_t state, size_t pos)
{
	const size_t start = NVME_CSD_GREP_START * m->nr_classes;
	const u8 *text = m->scan.text.bytes;

	for (; state >= start && pos < line->end; pos++)
		state = m->columns[text[pos]][state];

	/* NO, YES or MAYBE, without a branch */
	line->verdict = (state >= m->nr_classes) + (state > m->nr_classes);
}

/*
 * A verdict leads only to itself, and a line's end to a verdict.  So a lane may run on
 * beyond its line, and it is enough to look at the states now and then.
 */
static void run_lanes(const struct nvmet_csd_match *m, struct nvmet_csd_line *const *lines)
{
	const size_t start = NVME_CSD_GREP_START * m->nr_classes;
	size_t states[CSD_LANES], i, done, len = 0;
	const u8 *text[CSD_LANES];
	u32 lane;

#pragma GCC unroll 8
	for (lane = 0; lane < CSD_LANES; lane++) {
		states[lane] = start;
		text[lane] = m->scan.text.bytes + lines[lane]->start;
		len = max(len, lines[lane]->end - lines[lane]->start);
	}
	len = min(len + 7, m->scan.text.end - lines[CSD_LANES - 1]->start);

	for (done = 0; done + 8 <= len;) {
		size_t highest = 0;

		for (i = done; i < done + 8; i++)
#pragma GCC unroll 8
			for (lane = 0; lane < CSD_LANES; lane++)
				states[lane] = m->columns[text[lane][i]][states[lane]];
		done += 8;

#pragma GCC unroll 8
		for (lane = 0; lane < CSD_LANES; lane++)
			highest = max(highest, states[lane]);
		if (highest < start)
			break;
	}

#pragma GCC unroll 8
	for (lane = 0; lane < CSD_LANES; lane++)
		finish_line(m, lines[lane], states[lane], lines[lane]->start + done);
}

/* Asks the table about each line of the batch that has no sure literal */
static void judge_lines(struct nvmet_csd_match *m)
{
	struct nvmet_csd_line *line, *lanes[CSD_LANES];
	u32 count = 0;

	for (line = m->scan.lines; line < m->scan.lines + m->nr_lines; line++) {
		if (line->verdict == NVME_CSD_GREP_YES)
			continue;
		lanes[count++] = line;
		if (count == CSD_LANES) {
			run_lanes(m, lanes);
			count = 0;
		}
	}
	if (!count)
		return;

	/* The lanes that are left over repeat the last line */
	for (; count < CSD_LANES; count++)
		lanes[count] = lanes[count - 1];
	run_lanes(m, lanes);
}

const struct nvmet_csd_line *nvmet_csd_match_next(struct nvmet_csd_match *m)
{
	do {
		while (m->nr_taken < m->nr_lines) {
			const struct nvmet_csd_line *line = &m->scan.lines[m->nr_taken++];

			if (line->verdict != NVME_CSD_GREP_NO)
				return line;
		}
		m->nr_taken = 0;
		m->nr_lines = nvmet_csd_scan_more(&m->scan);
		judge_lines(m);
	} while (m->nr_lines);
	return NULL;
}
