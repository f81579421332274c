// SPDX-License-Identifier: GPL-2.0
/*
 * Most lines do not match, so the search looks for the pattern's literals, a word
 * at a time, and runs the table only over the lines that have one.
 *
 * Others may change the text meanwhile.  No loop relies on finding a byte that was
 * seen before: each is bounded by a position.
 */
#include "match.h"

#define CSD_ONES		0x0101010101010101ULL
#define CSD_HIGHS		0x8080808080808080ULL

/* A probe is moved if this many false hits come within this many bytes */
#define CSD_MISSES		8
#define CSD_MISS_SPAN		(CSD_MISSES * 2048)

const char *nvmet_csd_match_size(const struct nvme_csd_grep_pattern *head, size_t len,
				 size_t *size)
{
	u32 classes = le16_to_cpu(head->nr_classes);
	u32 states = le32_to_cpu(head->nr_states);

	if (!head->ends || head->ends & ~(NVME_CSD_GREP_END_NEWLINE | NVME_CSD_GREP_END_NUL))
		return "its line ends are not known";
	if (head->nr_literals > NVME_CSD_GREP_MAX_LITERALS)
		return "it has too many literals";
	if (!classes || classes > 256 || states <= NVME_CSD_GREP_START ||
	    states > NVME_CSD_GREP_MAX_TABLE / classes)
		return "its table is empty or too large";
	if (len < head->nr_literals * sizeof(struct nvme_csd_grep_literal) +
		  (states - NVME_CSD_GREP_START) * classes * sizeof(__le16))
		return "it is cut short";

	*size = sizeof(struct nvmet_csd_match) + states * classes * sizeof(u16);
	return NULL;
}

static bool load_needle(struct nvmet_csd_needle *n, const u8 *from)
{
	const struct nvme_csd_grep_literal *l = &n->literal;
	u32 i;

	memcpy(&n->literal, from, sizeof(n->literal));
	if (!l->length || l->length > NVME_CSD_GREP_LITERAL_SIZE || l->sure > 1 || l->reserved)
		return false;

	for (i = 0; i < l->length; i++)
		n->high |= l->value[i] >> 7;
	n->probe[1] = l->length - 1;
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
				 const struct nvme_csd_grep_pattern *head, const u8 *rest)
{
	u8 first = head->ends & NVME_CSD_GREP_END_NEWLINE ? '\n' : 0;
	u8 second = head->ends & NVME_CSD_GREP_END_NUL ? 0 : '\n';
	u32 i;

	m->ends[0] = CSD_ONES * first;
	m->ends[1] = CSD_ONES * second;
	m->nr_needles = head->nr_literals;
	m->nr_classes = le16_to_cpu(head->nr_classes);

	memcpy(m->classes, head->classes, sizeof(m->classes));
	for (i = 0; i < ARRAY_SIZE(m->classes); i++)
		if (m->classes[i] >= m->nr_classes)
			return "a byte's class has no column";
	if (m->classes[first] || m->classes[second])
		return "a line end is not in class 0";

	for (i = 0; i < m->nr_needles; i++) {
		if (!load_needle(&m->needles[i], rest))
			return "a literal is malformed";
		rest += sizeof(struct nvme_csd_grep_literal);
	}
	if (!load_table(m, rest, le32_to_cpu(head->nr_states)))
		return "its table leads to no state, or past the end of a line";
	return NULL;
}

/* Bit 7 is set in the lowest byte that is zero, and in none below it */
static inline u64 some_zero(u64 word)
{
	return (word - CSD_ONES) & ~word;
}

/* Bit 7 of each byte is clear if that byte is zero, and set if not */
static inline u64 not_zero(u64 word)
{
	return ((word & ~CSD_HIGHS) + ~CSD_HIGHS) | word;
}

static inline u64 ends_at(const struct nvmet_csd_match *m, const u8 *p)
{
	u64 word = get_unaligned_le64(p);

	return ~(not_zero(word ^ m->ends[0]) & not_zero(word ^ m->ends[1])) & CSD_HIGHS;
}

static inline bool is_end(const struct nvmet_csd_match *m, u8 byte)
{
	return byte == (u8)m->ends[0] || byte == (u8)m->ends[1];
}

size_t nvmet_csd_match_survey(const u8 *text, size_t len, bool *ascii)
{
	size_t pos;
	u64 all = 0;

	for (pos = 0; len - pos >= 32; pos += 32) {
		u64 a = get_unaligned_le64(text + pos);
		u64 b = get_unaligned_le64(text + pos + 8);
		u64 c = get_unaligned_le64(text + pos + 16);
		u64 d = get_unaligned_le64(text + pos + 24);

		all |= a | b | c | d;
		if ((some_zero(a) | some_zero(b) | some_zero(c) | some_zero(d)) & CSD_HIGHS)
			break;
	}
	for (; pos < len && text[pos]; pos++)
		all |= text[pos];

	if (pos < len || all & CSD_HIGHS)
		*ascii = false;
	return pos;
}

size_t nvmet_csd_first_end(const struct nvmet_csd_match *m, const u8 *text,
			   size_t from, size_t to)
{
	for (; to - from >= 8; from += 8) {
		u64 found = ends_at(m, text + from);

		if (found)
			return from + __ffs64(found) / 8 + 1;
	}
	while (from < to && !is_end(m, text[from++]))
		;
	return from;
}

size_t nvmet_csd_last_end(const struct nvmet_csd_match *m, const u8 *text,
			  size_t from, size_t to)
{
	for (; to - from >= 8; to -= 8) {
		u64 found = ends_at(m, text + to - 8);

		if (found)
			return to - 8 + fls64(found) / 8;
	}
	while (to > from && !is_end(m, text[to - 1]))
		to--;
	return to;
}

size_t nvmet_csd_count_ends(const struct nvmet_csd_match *m, const u8 *text,
			    size_t from, size_t to)
{
	size_t count = 0;

	/* The product sums the flags of both words in its top byte */
	for (; to - from >= 16; from += 16)
		count += ((ends_at(m, text + from) >> 7) + (ends_at(m, text + from + 8) >> 7)) *
			 CSD_ONES >> 56;
	while (from < to)
		count += is_end(m, text[from++]);
	return count;
}

/* One byte of a literal, to be tested at eight positions at once */
struct probe {
	const u8	*text;
	u64		mask;
	u64		value;
};

static inline struct probe probe_of(const struct nvmet_csd_needle *n, u32 i, const u8 *text)
{
	return (struct probe) {
		.text	= text + n->probe[i],
		.mask	= CSD_ONES * n->literal.mask[n->probe[i]],
		.value	= CSD_ONES * n->literal.value[n->probe[i]],
	};
}

static inline u64 probe_both(const struct probe *a, const struct probe *b, size_t pos)
{
	return some_zero(((get_unaligned_le64(a->text + pos) & a->mask) ^ a->value) |
			 ((get_unaligned_le64(b->text + pos) & b->mask) ^ b->value));
}

/* Skips positions at which a probe fails, but may leave the last seven to the caller */
static size_t skip_by_probes(const struct nvmet_csd_needle *n, const u8 *text,
			     size_t pos, size_t stop)
{
	const struct probe a = probe_of(n, 0, text), b = probe_of(n, 1, text);

	for (; stop - pos >= 32; pos += 32)
		if ((probe_both(&a, &b, pos) | probe_both(&a, &b, pos + 8) |
		     probe_both(&a, &b, pos + 16) | probe_both(&a, &b, pos + 24)) & CSD_HIGHS)
			break;

	for (; stop - pos >= 8; pos += 8) {
		u64 found = probe_both(&a, &b, pos) & CSD_HIGHS;

		if (found)
			return pos + __ffs64(found) / 8;
	}
	return pos;
}

static inline bool byte_fits(const struct nvme_csd_grep_literal *l, const u8 *text, u32 i)
{
	return (text[i] & l->mask[i]) == l->value[i];
}

/*
 * Which bytes are rare together depends on the text.  While the probes often hit
 * in vain, the older one moves to a byte that would have told this hit apart.  The
 * search for that byte starts anywhere, so that the probes do not go round in a
 * circle, and they come to rest on a good pair.
 */
static void note_miss(struct nvmet_csd_needle *n, const u8 *text, size_t pos)
{
	u32 i, len = n->literal.length;

	if (++n->misses < CSD_MISSES)
		return;

	for (i = 0; i < len && pos - n->since < CSD_MISS_SPAN; i++) {
		u32 byte = (pos + i) % len;

		if (!byte_fits(&n->literal, text + pos, byte)) {
			n->probe[0] = n->probe[1];
			n->probe[1] = byte;
			break;
		}
	}
	n->misses = 0;
	n->since = pos;
}

static void find_needle(struct nvmet_csd_match *m, struct nvmet_csd_needle *n)
{
	u32 i, len = n->literal.length;
	size_t pos = m->pos, stop;

	n->hit = m->end;
	if (m->end - pos < len)
		return;

	for (stop = m->end - len + 1; pos < stop; pos++) {
		pos = skip_by_probes(n, m->text, pos, stop);
		if (pos == stop)
			return;

		/*
		 * Some texts have a near miss at every position.  Once comparing has
		 * cost more than the table would, leave the line to the table.
		 */
		if (n->compared > pos + 4 * NVME_CSD_GREP_LITERAL_SIZE) {
			n->hit = pos;
			n->found = false;
			return;
		}

		for (i = 0; i < len && byte_fits(&n->literal, m->text + pos, i); i++)
			;
		n->compared += i + 1;
		if (i == len) {
			n->hit = pos;
			n->found = true;
			return;
		}
		note_miss(n, m->text, pos);
	}
}

void nvmet_csd_match_begin(struct nvmet_csd_match *m, const u8 *text, size_t from,
			   size_t to, bool ascii)
{
	struct nvmet_csd_needle *n;

	m->text = text;
	m->pos = from;
	m->end = to;
	for (n = m->needles; n < m->needles + m->nr_needles; n++) {
		n->misses = 0;
		n->since = from;
		n->compared = from;
		n->hit = to;
		if (!(ascii && n->high))
			find_needle(m, n);
	}
}

static const struct nvmet_csd_needle *first_needle(struct nvmet_csd_match *m)
{
	struct nvmet_csd_needle *n, *first = m->needles;

	for (n = m->needles; n < m->needles + m->nr_needles; n++) {
		if (n->hit < m->pos)
			find_needle(m, n);
		if (n->hit < first->hit)
			first = n;
	}
	return first;
}

static inline u32 step_twice(const struct nvmet_csd_match *m, u32 state, u16 bytes)
{
	state = m->next[state + m->classes[bytes & 0xff]];
	return m->next[state + m->classes[bytes >> 8]];
}

/*
 * Runs the table from the start of a line, and moves *@at to a byte that is not
 * beyond the line's last.  A verdict leads only to itself, and the line's end to a
 * verdict, so it is enough to look at the state after each word.
 */
static enum nvme_csd_grep_state run_table(const struct nvmet_csd_match *m, size_t *at)
{
	const u32 start = NVME_CSD_GREP_START * m->nr_classes;
	u32 state = start;
	size_t pos;

	for (pos = *at; m->end - pos >= 8; pos += 8) {
		u64 word = get_unaligned_le64(m->text + pos);

		state = step_twice(m, state, word);
		state = step_twice(m, state, word >> 16);
		state = step_twice(m, state, word >> 32);
		state = step_twice(m, state, word >> 48);
		if (state < start)
			break;
	}
	*at = min(pos, m->end - 1);
	for (; state >= start && pos < m->end; pos++)
		state = m->next[state + m->classes[m->text[pos]]];

	if (!state)
		return NVME_CSD_GREP_NO;
	return state == m->nr_classes ? NVME_CSD_GREP_YES : NVME_CSD_GREP_MAYBE;
}

enum nvme_csd_grep_state nvmet_csd_match_next(struct nvmet_csd_match *m,
					      struct nvmet_csd_line *line)
{
	enum nvme_csd_grep_state verdict = NVME_CSD_GREP_NO;

	while (verdict == NVME_CSD_GREP_NO && m->pos < m->end) {
		size_t at = m->pos;

		line->start = at;
		if (m->nr_needles) {
			const struct nvmet_csd_needle *n = first_needle(m);

			at = n->hit;
			if (at == m->end)
				break;
			line->start = nvmet_csd_last_end(m, m->text, m->pos, at);
			if (n->found && n->literal.sure)
				verdict = NVME_CSD_GREP_YES;
		}
		if (verdict == NVME_CSD_GREP_NO) {
			size_t reached = line->start;

			verdict = run_table(m, &reached);
			at = max(at, reached);
		}
		line->end = nvmet_csd_first_end(m, m->text, at, m->end);
		m->pos = line->end;
	}
	return verdict;
}
