// SPDX-License-Identifier: GPL-2.0
/*
 * The program behind "nvme-csd grep": it answers each piece of its input with
 * runs of the bytes that the host needs.
 *
 * A piece's first and last line may go on in other pieces, so they are kept for
 * the host to judge, with their context.  So is a line that is longer than a slice.
 * All others are searched a slice at a time, which is where the program yields.
 *
 * Positions are offsets into the piece.
 */
#include "../common/call.h"
#include "match.h"

/**
 * struct grep - a run of the program
 * @call:	the run
 * @match:	the pattern
 * @scan:	its literals and line ends
 * @invert:	select the lines that do not match
 * @count:	count them instead of keeping them
 * @number:	count the lines that are skipped
 * @before:	lines of context
 * @after:	likewise
 * @limit:	lines to select in a piece, or 0 for all
 * @text:	the piece
 * @len:	its length
 * @surveyed:	it has no NUL before this
 * @done:	the end of the bytes that runs account for
 * @run:	the last run, which ends at @done and is not written yet
 * @run_len:	the length of its bytes
 * @credit:	how many more bytes may go into the heads of runs
 * @pending:	lines of context that are due after @done
 * @counted:	lines selected since @done, with @count
 * @selected:	lines selected in the piece, with @count or @limit
 */
struct grep {
	struct nvmet_csd_call		*call;
	struct nvmet_csd_match		*match;
	const struct nvmet_csd_scan	*scan;
	bool				invert;
	bool				count;
	bool				number;
	u32				before;
	u32				after;
	u32				limit;

	const u8			*text;
	u32				len;
	u32				surveyed;
	u32				done;
	struct nvme_csd_grep_run	run;
	u32				run_len;
	u64				credit;
	u32				pending;
	u32				counted;
	u32				selected;
};

/* The end of the most that may be looked at without a yield */
static u32 slice_end(u32 from, u32 to)
{
	return from + min_t(u32, to - from, NVME_CSD_GREP_MAX_LINE);
}

static int count_lines(struct grep *g, u32 from, u32 to, u32 *lines)
{
	int ret = 0;

	*lines = 0;
	while (from < to && !ret) {
		u32 stop = slice_end(from, to);

		*lines += nvmet_csd_count_ends(g->scan, g->text, from, stop);
		ret = nvmet_csd_call_charge(g->call, stop - from);
		from = stop;
	}
	return ret;
}

static int write_run(struct grep *g)
{
	int ret;

	g->run.length = cpu_to_le32(g->run_len);
	ret = nvmet_csd_call_write(g->call, &g->run, sizeof(g->run));
	if (ret)
		return ret;
	return nvmet_csd_call_write(g->call, g->text + g->done - g->run_len, g->run_len);
}

/*
 * Skips the lines up to @from, and keeps the bytes from there to @to.
 *
 * A run's head can be longer than what it skips, and many such would make the
 * output much longer than the input.  When the skipped bytes no longer pay for the
 * heads, the last run grows instead, and the host judges all of it.
 */
static int add_run(struct grep *g, u32 from, u32 to, bool selected)
{
	bool same_kind = selected == !!g->run.selected;
	u32 skipped = from - g->done, lines = g->counted;
	int ret;

	g->counted = 0;
	if ((!skipped && same_kind) || g->credit + skipped < sizeof(g->run)) {
		if (skipped || !same_kind)
			g->run.selected = 0;
		g->run_len += to - g->done;
		g->done = to;
		return 0;
	}

	ret = write_run(g);
	if (!ret && g->number)
		ret = count_lines(g, g->done, from, &lines);

	g->run.skipped = cpu_to_le32(skipped);
	g->run.lines = cpu_to_le32(lines);
	g->run.selected = cpu_to_le32(selected);
	g->run_len = to - from;
	g->credit = g->credit + skipped - sizeof(g->run);
	g->done = to;
	return ret;
}

/* Keeps the context that is due, as far as it lies before @to */
static int keep_after(struct grep *g, u32 to)
{
	u32 pos = g->done;

	for (; g->pending && pos < to; g->pending--) {
		u32 start = pos;
		int ret;

		pos = nvmet_csd_first_end(g->scan, g->text, pos, slice_end(pos, to));
		ret = nvmet_csd_call_charge(g->call, pos - start + 8);
		if (ret)
			return ret;
	}
	return pos > g->done ? add_run(g, g->done, pos, false) : 0;
}

static int keep_before(struct grep *g, u32 to)
{
	u32 pos = to, lines;

	for (lines = 0; lines < g->before && pos > g->done; lines++) {
		u32 end = pos;
		int ret;

		pos -= min_t(u32, pos - g->done, NVME_CSD_GREP_MAX_LINE);
		pos = nvmet_csd_last_end(g->scan, g->text, pos, end - 1);
		ret = nvmet_csd_call_charge(g->call, end - pos + 8);
		if (ret)
			return ret;
	}
	return pos < to ? add_run(g, pos, to, false) : 0;
}

/* Keeps bytes that are selected or may be, and their context */
static int keep(struct grep *g, u32 from, u32 to, bool selected)
{
	int ret;

	ret = keep_after(g, from);
	if (ret)
		return ret;
	ret = keep_before(g, from);
	if (ret)
		return ret;
	g->pending = g->after;
	return add_run(g, from, to, selected);
}

static int select_lines(struct grep *g, u32 from, u32 to)
{
	u32 lines = 1;

	if (from == to)
		return 0;

	if (g->invert && (g->count || g->limit))
		lines = nvmet_csd_count_ends(g->scan, g->text, from, to);
	g->selected += lines;
	if (!g->count)
		return keep(g, from, to, true);
	g->counted += lines;
	return 0;
}

static bool has_enough(const struct grep *g)
{
	return g->limit && g->selected >= g->limit;
}

/* Searches whole lines, of a slice at most */
static int search_lines(struct grep *g, u32 pos, u32 end)
{
	nvmet_csd_match_begin(g->match, g->text, pos, end);

	while (!has_enough(g)) {
		const struct nvmet_csd_line *line = nvmet_csd_match_next(g->match);
		int ret = 0;

		if (!line)
			return g->invert ? select_lines(g, pos, end) : 0;

		if (g->invert)
			ret = select_lines(g, pos, line->start);
		else if (line->verdict == NVME_CSD_GREP_YES)
			ret = select_lines(g, line->start, line->end);
		if (!ret && line->verdict == NVME_CSD_GREP_MAYBE)
			ret = keep(g, line->start, line->end, false);
		if (ret)
			return ret;
		pos = line->end;
	}
	return 0;
}

/* Moves @g->surveyed up to @to, unless a NUL comes first */
static int survey(struct grep *g, u32 to)
{
	while (g->surveyed < to) {
		u32 from = g->surveyed, stop = slice_end(from, to);
		int ret;

		g->surveyed = nvmet_csd_first_nul(g->scan, g->text, from, stop);
		ret = nvmet_csd_call_charge(g->call, g->surveyed - from);
		if (ret || g->surveyed < stop)
			return ret;
	}
	return 0;
}

/* The search surveys the text as it goes, which saves fetching it twice */
static int search_slice(struct grep *g, u32 pos, u32 end)
{
	int ret;

	ret = survey(g, pos);
	if (ret)
		return ret;
	ret = search_lines(g, pos, end);
	if (ret)
		return ret;
	if (g->surveyed == pos)
		g->surveyed = g->scan->surveyed;
	return nvmet_csd_call_charge(g->call, end - pos);
}

/* Keeps the line at *@pos, however long, and moves *@pos past it */
static int keep_line(struct grep *g, u32 *pos)
{
	u32 start = *pos, from;
	int ret;

	do {
		from = *pos;
		*pos = nvmet_csd_first_end(g->scan, g->text, from, slice_end(from, g->len));
		ret = nvmet_csd_call_charge(g->call, *pos - from);
		if (ret)
			return ret;
	} while (*pos < g->len && !nvmet_csd_count_ends(g->scan, g->text, *pos - 1, *pos));

	return keep(g, start, *pos, false);
}

static int search_piece(struct grep *g)
{
	u32 pos = 0;
	int ret;

	ret = keep_line(g, &pos);
	while (!ret && pos < g->len && !has_enough(g)) {
		u32 end = nvmet_csd_last_end(g->scan, g->text, pos, slice_end(pos, g->len));

		if (end == pos) {
			ret = keep_line(g, &pos);
			continue;
		}
		ret = search_slice(g, pos, end);
		pos = end;
	}
	if (ret)
		return ret;

	/* The next piece may start with a selected line, which needs context too */
	ret = keep(g, g->len, g->len, false);
	if (ret)
		return ret;
	return write_run(g);
}

static int answer_piece(struct grep *g, u32 offset, u32 len)
{
	struct nvmet_csd_call *call = g->call;
	struct nvme_csd_grep_reply reply = { };
	u32 start = call->written;
	int ret;

	g->text = call->in.data + offset;
	g->len = len;
	g->surveyed = 0;
	g->done = 0;
	g->run = (struct nvme_csd_grep_run) { };
	g->run_len = 0;
	g->credit = NVME_CSD_GREP_OVERHEAD - sizeof(reply) - sizeof(g->run);
	g->pending = 0;
	g->selected = 0;

	ret = nvmet_csd_call_write(call, &reply, sizeof(reply));
	if (ret)
		return ret;
	ret = search_piece(g);
	if (ret)
		return ret;
	ret = survey(g, len);
	if (ret)
		return ret;

	reply.first_nul = cpu_to_le32(g->surveyed < len ? g->surveyed : NVME_CSD_GREP_NO_NUL);
	reply.length = cpu_to_le32(call->written - start - sizeof(reply));
	memcpy(call->out.data + start, &reply, sizeof(reply));
	return 0;
}

/* Pieces may not overlap, or a short input could be searched a thousand times over */
static int answer_pieces(struct grep *g, const u8 *list, u32 nr_pieces)
{
	u32 i, end = 0, size = g->call->in.len;

	if (!nr_pieces)
		return answer_piece(g, 0, size);

	for (i = 0; i < nr_pieces; i++) {
		struct nvme_csd_grep_piece piece;
		u32 offset, len;
		int ret;

		memcpy(&piece, list + i * sizeof(piece), sizeof(piece));
		barrier();
		offset = le32_to_cpu(piece.offset);
		len = le32_to_cpu(piece.length);
		if (offset < end || offset > size || len > size - offset)
			return nvmet_csd_bad_input(g->call,
						   "piece %u is out of order or outside the input",
						   i);
		ret = answer_piece(g, offset, len);
		if (ret)
			return ret;
		end = offset + len;
	}
	return 0;
}

static int take_options(struct grep *g, const struct nvme_csd_grep_args *args)
{
	u32 flags = le32_to_cpu(args->flags);

	g->invert = g->call->flags & NVME_CSD_BUILTIN_INVERT;
	g->count = g->call->flags & NVME_CSD_BUILTIN_COUNT;
	g->number = flags & NVME_CSD_GREP_NUMBER;
	g->before = le32_to_cpu(args->before);
	g->after = le32_to_cpu(args->after);
	g->limit = le32_to_cpu(args->limit);

	if (flags & ~NVME_CSD_GREP_NUMBER)
		return nvmet_csd_bad_input(g->call, "the arguments have unknown flags");
	if (g->count && (g->number || g->before || g->after))
		return nvmet_csd_bad_input(g->call, "a count has no line numbers or context");
	if (le32_to_cpu(args->nr_pieces) > NVME_CSD_GREP_MAX_PIECES)
		return nvmet_csd_bad_input(g->call, "there are more than %u pieces",
					   NVME_CSD_GREP_MAX_PIECES);
	return 0;
}

/* The pattern is at @offset of range 0.  The caller frees @g->match. */
static int take_pattern(struct grep *g, u32 offset)
{
	const struct nvmet_csd_span *args = &g->call->args;
	struct nvmet_csd_match_plan plan;
	const char *fault;

	if (args->len < offset + sizeof(plan.head))
		return nvmet_csd_bad_input(g->call, "the arguments end before the pattern");

	fault = nvmet_csd_match_plan(&plan, args->data + offset, args->len - offset);
	if (!fault) {
		g->match = nvmet_csd_call_alloc(g->call, plan.size);
		if (!g->match)
			return -ENOMEM;
		g->scan = &g->match->scan;
		fault = nvmet_csd_match_load(g->match, &plan);
	}
	return fault ? nvmet_csd_bad_input(g->call, "bad pattern: %s", fault) : 0;
}

int nvmet_csd_builtin_grep(struct nvmet_csd_job *job)
{
	struct nvme_csd_grep_args args;
	struct nvmet_csd_call call;
	struct grep g = { .call = &call };
	u32 nr_pieces;
	int ret;

	ret = nvmet_csd_call_init(&call, job, NVME_CSD_BUILTIN_INVERT | NVME_CSD_BUILTIN_COUNT);
	if (ret)
		return ret;
	if (call.args.len < sizeof(args))
		return nvmet_csd_bad_input(&call, "the arguments end before the pattern");
	memcpy(&args, call.args.data, sizeof(args));
	barrier();
	ret = take_options(&g, &args);
	if (ret)
		return ret;

	nr_pieces = le32_to_cpu(args.nr_pieces);
	ret = take_pattern(&g, sizeof(args) + nr_pieces * sizeof(struct nvme_csd_grep_piece));
	if (!ret)
		ret = answer_pieces(&g, call.args.data + sizeof(args), nr_pieces);
	kvfree(g.match);
	job->result = call.written;
	return ret;
}
