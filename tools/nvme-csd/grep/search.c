// SPDX-License-Identifier: GPL-2.0
/*
 * What becomes of each line of a file: it is counted, printed, kept for context or
 * dropped.  It makes no difference here whether the host has read the bytes, or the device
 * has sent some of them.
 */
#include <errno.h>
#include <unistd.h>

#include "grep.h"

/* What is read of a hole before the next data, so that a NUL ends the line before it */
#define HOLE_MARGIN	4096

void search_init(struct search *s, const struct grep_options *options, struct pattern *pattern)
{
	*s = (struct search) { options, pattern, pattern_filter(pattern) };
	s->skips_empty = pattern_matches(pattern, "", 0) == options->invert;
	print_init(&s->printer, options, pattern);
}

void search_begin(struct search *s, const struct input *input)
{
	s->input = input;
	s->partial.len = 0;
	context_forget(s);
	s->offset = 0;
	s->lines = 0;
	s->binary_from = GREP_NEVER;
	s->printed_to = GREP_NEVER;
	s->selected_to = GREP_NEVER;
	s->pending = 0;
	s->stray.len = 0;
	s->count = 0;
	s->held_back = false;
	s->done = !s->options->max_count;

	print_begin(&s->printer, input);
	if (input->has_holes && input->format != FORMAT_COMPRESSED)
		search_binary_from(s, 0);
}

static bool detects_binary(const struct grep_options *options)
{
	return options->eol && options->binary != BINARY_TEXT;
}

void search_binary_from(struct search *s, u64 offset)
{
	if (detects_binary(s->options))
		s->binary_from = MIN(s->binary_from, offset);
}

/* With -I, a file has no selected lines if the search gets as far as its binary part */
static void reach(struct search *s, u64 offset)
{
	if (offset > s->binary_from && s->options->binary == BINARY_SKIP && !s->done) {
		s->count = 0;
		s->done = true;
	}
}

static void pass(struct search *s, const char *text, size_t len)
{
	if (s->options->line_numbers)
		s->lines += count_ends(s, text, len);
	s->offset += len;
}

static void check_count(struct search *s)
{
	s->done |= s->count == s->options->max_count && !s->pending;
}

/* Takes whole lines that are not selected */
static void reject(struct search *s, const char *text, size_t len)
{
	if (len)
		context_catch_up(s);
	while (len && s->pending && !s->done) {
		size_t line = first_end(s, text, len);

		reach(s, s->offset + line);
		if (s->done)
			return;
		/* The context ends at a line that is not text */
		s->pending = context_print(s, text, line, false) ? s->pending - 1 : 0;
		check_count(s);
		text += line;
		len -= line;
	}
	context_keep(s, text, len);
	pass(s, text, len);
	reach(s, s->offset);
}

/* With -v, a line @goes_on from a selected one just before it, even one that was held back */
static void print_selected(struct search *s, const char *text, size_t len, bool goes_on)
{
	const struct grep_options *o = s->options;
	const struct line line = { NULL, len, s->offset, s->lines + 1 };

	if (!goes_on) {
		context_catch_up(s);
		context_open(s);
	}
	s->stray.len = 0;
	s->pending = 0;
	if (context_print(s, text, len, true))
		s->pending = o->after;
	else if (o->after && !o->only_matching)
		s->stray = line;
}

static void select_line(struct search *s, const char *text, size_t len)
{
	const struct grep_options *o = s->options;
	bool goes_on = o->invert && s->selected_to == s->offset;

	reach(s, s->offset + len);
	if (s->done)
		return;
	s->count++;
	s->selected_to = s->offset + len;

	if (o->report == REPORT_COUNT) {
		s->offset += len;
	} else if (o->report != REPORT_LINES) {
		s->done = true;
	} else if (s->selected_to > s->binary_from) {
		s->held_back = true;
		s->done = true;
	} else {
		print_selected(s, text, len, goes_on);
	}
	s->printed_any = true;
	check_count(s);
}

/* Returns false if the lines must be taken one by one */
static bool select_at_once(struct search *s, const char *text, size_t len)
{
	const struct grep_options *o = s->options;

	if (search_only_counts(o)) {
		search_skipped(s, len, count_ends(s, text, len));
		return true;
	}
	if (o->report != REPORT_LINES || o->max_count != GREP_NEVER || o->separator ||
	    o->before || o->after || s->offset + len > s->binary_from)
		return false;
	if (!print_plain(&s->printer, text, len))
		return false;
	s->count++;
	s->offset += len;
	return true;
}

void search_selected(struct search *s, const char *text, size_t len)
{
	if (!len || s->done || select_at_once(s, text, len))
		return;

	while (len && !s->done && s->count < s->options->max_count) {
		size_t line = first_end(s, text, len);

		select_line(s, text, line);
		text += line;
		len -= line;
	}
	/* After the last line that -m allows, any line is context */
	if (!s->done)
		reject(s, text, len);
}

bool search_only_counts(const struct grep_options *options)
{
	return options->report == REPORT_COUNT && options->max_count == GREP_NEVER;
}

void search_skipped(struct search *s, u64 len, u64 lines)
{
	if (!len || s->done)
		return;
	context_catch_up(s);
	if (search_only_counts(s->options))
		s->count += lines;
	else
		s->lines += lines;
	s->offset += len;
	context_forget(s);
	reach(s, s->offset);
}

static void take_lines(struct search *s, const char *text, size_t len, bool match)
{
	if (match != s->options->invert)
		search_selected(s, text, len);
	else if (len && !s->done)
		reject(s, text, len);
}

static void judge_lines(struct search *s, const char *text, size_t len)
{
	const struct nvmet_csd_line *line;
	size_t pos = 0;

	nvmet_csd_match_begin(s->filter, (const u8 *)text, 0, len);
	while (!s->done && (line = nvmet_csd_match_next(s->filter))) {
		if (line->verdict == NVME_CSD_GREP_MAYBE &&
		    !pattern_matches(s->pattern, text + line->start, line->end - line->start - 1))
			continue;
		take_lines(s, text + pos, line->start - pos, false);
		take_lines(s, text + line->start, line->end - line->start, true);
		pos = line->end;
	}
	take_lines(s, text + pos, len - pos, false);
}

void search_text(struct search *s, const char *text, size_t len)
{
	size_t whole = last_end(s, text, len), first = 0;

	if (s->done)
		return;
	if (whole && s->partial.len) {
		first = first_end(s, text, whole);
		buffer_add(&s->partial, text, first);
		judge_lines(s, s->partial.data, s->partial.len);
		s->partial.len = 0;
	}
	judge_lines(s, text + first, whole - first);
	buffer_add(&s->partial, text + whole, len - whole);
}

void search_end(struct search *s)
{
	/* To GNU grep, a last line without its end never goes on from the one before */
	if (s->count < s->options->max_count)
		s->selected_to = GREP_NEVER;
	if (s->partial.len)
		search_text(s, &s->options->eol, 1);
	context_catch_up(s);
}

u64 search_next_data(const struct search *s, const struct input *input, u64 offset)
{
	off_t data;

	/* The file is binary throughout, so neither offsets nor line numbers are printed */
	if (!input->has_holes || input->is_stdin || !s->skips_empty || !detects_binary(s->options))
		return offset;

	data = lseek(input->fd, offset, SEEK_DATA);
	if (data < 0 && errno == ENXIO)
		data = input->size;
	data = MIN(data, (off_t)input->size) / HOLE_MARGIN * HOLE_MARGIN - HOLE_MARGIN;
	return MAX(data, (off_t)offset);
}
