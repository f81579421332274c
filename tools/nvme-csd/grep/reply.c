// SPDX-License-Identifier: GPL-2.0
/*
 * What the built-in program is asked, and what it answers.
 *
 * A NUL makes its whole block binary, and a piece may end inside a block.  Its reply
 * then waits until the rest of that block is known.
 */
#include "device.h"

struct run {
	u32 skipped, lines, len;
	bool selected;
	const char *text;
};

static __le32 at_most_32(u64 value)
{
	return htole32(MIN(value, UINT32_MAX));
}

u64 request_make(const struct grep *g, const struct nvme_csd_grep_piece *pieces, u32 count,
		 struct buffer *args)
{
	const struct grep_options *o = &g->options;
	struct nvme_csd_grep_args head = {
		.flags = htole32(o->line_numbers ? NVME_CSD_GREP_NUMBER : 0),
		.before = at_most_32(o->before),
		.after = at_most_32(o->after),
		.limit = at_most_32(o->max_count == GREP_NEVER ? 0 : o->max_count),
		.nr_pieces = htole32(count),
	};
	u64 param = o->invert ? NVME_CSD_BUILTIN_INVERT : 0;
	const void *wire;
	size_t len;

	if (o->report != REPORT_LINES && o->report != REPORT_COUNT)
		head.limit = htole32(1);
	if (search_only_counts(o))
		param |= NVME_CSD_BUILTIN_COUNT;

	args->len = 0;
	buffer_add(args, &head, sizeof(head));
	if (count)
		buffer_add(args, pieces, count * sizeof(*pieces));
	wire = pattern_wire(g->pattern, &len);
	buffer_add(args, wire, len);
	/* The data of a command is a whole number of dwords */
	buffer_add(args, "\0\0\0", -args->len % 4);
	return param;
}

/* Moves *@pos past the next run.  Returns false if there is no whole one. */
static bool next_run(const struct reply *reply, size_t *pos, struct run *run)
{
	struct nvme_csd_grep_run head;

	if (reply->size - *pos < sizeof(head))
		return false;
	memcpy(&head, reply->runs + *pos, sizeof(head));
	*run = (struct run) {
		.skipped = le32toh(head.skipped),
		.lines = le32toh(head.lines),
		.len = le32toh(head.length),
		.selected = head.selected,
		.text = reply->runs + *pos + sizeof(head),
	};
	if (reply->size - *pos - sizeof(head) < run->len)
		return false;
	*pos += sizeof(head) + run->len;
	return true;
}

/* The search relies on this: the device decides only on whole lines */
static bool is_sound(const struct grep *g, const struct reply *reply)
{
	bool at_line = false;
	struct run run;
	size_t pos = 0;
	u64 len = 0;

	while (next_run(reply, &pos, &run)) {
		if ((run.skipped || run.selected) && !at_line)
			return false;
		if (run.len)
			at_line = count_ends(&g->search, run.text + run.len - 1, 1);
		if (run.selected && !at_line)
			return false;
		len += (u64)run.skipped + run.len;
	}
	return pos == reply->size && len == reply->len;
}

bool reply_parse(const struct grep *g, struct reply *reply, const char **output, size_t *len)
{
	struct nvme_csd_grep_reply head;

	if (*len < sizeof(head))
		return false;
	memcpy(&head, *output, sizeof(head));
	reply->first_nul = le32toh(head.first_nul);
	reply->size = le32toh(head.length);
	reply->runs = *output + sizeof(head);
	if (reply->size > *len - sizeof(head))
		return false;

	*output += sizeof(head) + reply->size;
	*len -= sizeof(head) + reply->size;
	return is_sound(g, reply);
}

const char *reply_head(const struct reply *reply, size_t *len)
{
	struct run run = { };
	size_t pos = 0;

	next_run(reply, &pos, &run);
	*len = run.len;
	return run.text;
}

static void search_reply(struct grep *g, const struct reply *reply)
{
	struct search *s = &g->search;
	struct run run;
	size_t pos = 0, len;
	const char *head = reply_head(reply, &len);

	if (!reply->offset)
		input_warn_of_utf16(g, head, len);
	while (!s->done && next_run(reply, &pos, &run)) {
		search_skipped(s, run.skipped, run.lines);
		if (run.selected)
			search_selected(s, run.text, run.len);
		else
			search_text(s, run.text, run.len);
	}
	g->position = reply->offset + reply->len;
}

/* Searches the waiting replies that end by @offset.  Each is followed by its runs. */
static void release(struct grep *g, u64 offset)
{
	struct buffer *held = &g->held;
	struct reply reply;
	size_t pos;

	for (pos = 0; pos < held->len; pos += sizeof(reply) + reply.size) {
		memcpy(&reply, held->data + pos, sizeof(reply));
		if (reply.offset + reply.len > offset)
			break;
		reply.runs = held->data + pos + sizeof(reply);
		search_reply(g, &reply);
	}
	if (!pos)
		return;
	held->len -= pos;
	memmove(held->data, held->data + pos, held->len);
}

void reply_take(struct grep *g, const struct reply *reply)
{
	u64 end = reply->offset + reply->len, known = end - end % GREP_BLOCK;
	const struct input *input = g->search.input;

	if (reply->first_nul != NVME_CSD_GREP_NO_NUL) {
		u64 nul = reply->offset + reply->first_nul;

		search_binary_from(&g->search, nul - nul % GREP_BLOCK);
	}
	if (g->search.binary_from != GREP_NEVER ||
	    (input->format != FORMAT_COMPRESSED && end == input->size))
		known = end;

	release(g, known);
	if (known == end) {
		search_reply(g, reply);
		return;
	}
	buffer_add(&g->held, reply, sizeof(*reply));
	buffer_add(&g->held, reply->runs, reply->size);
}

void reply_flush(struct grep *g)
{
	release(g, GREP_NEVER);
}
