// SPDX-License-Identifier: GPL-2.0
/* The lines around selected ones, and the separators between groups */
#include <stdlib.h>
#include <unistd.h>

#include "grep.h"

void context_forget(struct search *s)
{
	s->history.len = 0;
	s->history_start = 0;
	s->history_lines = 0;
}

void context_keep(struct search *s, const char *text, size_t len)
{
	struct buffer *history = &s->history;
	u64 lines = 0, most = s->options->before;
	size_t from = len;

	if (!most)
		return;
	for (; from && lines < most; lines++)
		from = last_end(s, text, from - 1);
	if (lines == most)
		context_forget(s);

	for (s->history_lines += lines; s->history_lines > most; s->history_lines--)
		s->history_start += first_end(s, history->data + s->history_start,
					      history->len - s->history_start);
	if (s->history_start > history->len / 2) {
		history->len -= s->history_start;
		memmove(history->data, history->data + s->history_start, history->len);
		s->history_start = 0;
	}
	buffer_add(history, text + from, len - from);
}

static bool show(struct search *s, const struct line *line, bool selected)
{
	if (!print_line(&s->printer, line, selected)) {
		s->held_back = true;
		return false;
	}
	s->printed_to = line->offset + line->len;
	return true;
}

bool context_print(struct search *s, const char *text, size_t len, bool selected)
{
	const struct line line = { text, len, s->offset, s->lines + 1 };
	bool shown = show(s, &line, selected);

	if (shown)
		context_forget(s);
	else
		context_keep(s, text, len);
	s->offset += len;
	s->lines++;
	return shown;
}

void context_open(struct search *s)
{
	size_t left = s->history.len - s->history_start;
	struct line line = { .offset = s->offset - left };

	if (s->options->separator && s->printed_any && line.offset != s->printed_to)
		print_separator(&s->printer);

	for (line.number = s->lines - s->history_lines + 1; left; line.number++) {
		line.text = s->history.data + s->history.len - left;
		line.len = first_end(s, line.text, left);
		left -= line.len;
		if (show(s, &line, false)) {
			s->history_start = s->history.len - left;
			s->history_lines = s->lines - line.number;
		}
		line.offset += line.len;
	}
}

/* Prints context from @text, which has whole lines up to the stray one */
static void print_stray(struct search *s, const char *text, size_t len)
{
	struct line line = {
		.text = text,
		.offset = s->stray.offset - len,
		.number = s->stray.number - count_ends(s, text, len),
	};

	for (u64 i = 0; i < s->options->after && line.text < text + len; i++) {
		line.len = first_end(s, line.text, text + len - line.text);
		if (!show(s, &line, false))
			return;
		line.text += line.len;
		line.offset += line.len;
		line.number++;
	}
}

/*
 * When a selected line is held back, GNU grep takes the context after it from where it
 * last printed, or else from the start of its block.  The device has sent neither, so they
 * are read.  In a pipe or a compressed file they are gone, and no context is printed.
 */
void context_catch_up(struct search *s)
{
	u64 end = s->stray.offset, block, from;
	size_t start;
	char *text;

	if (!s->stray.len)
		return;
	block = MIN((end + s->stray.len - 1) / GREP_BLOCK * GREP_BLOCK, end);
	s->stray.len = 0;
	if (s->printed_to == end || s->input->format == FORMAT_COMPRESSED)
		return;

	from = block - MIN(block, GREP_BLOCK);
	text = cli_need(malloc(end - from + 1));
	if (pread(s->input->fd, text, end - from, s->input->start + from) == end - from) {
		start = last_end(s, text, block - from);
		if (s->printed_to != GREP_NEVER && s->printed_to >= from + start)
			start = s->printed_to - from;
		if (start || !from) {
			s->printed_to = from + start;
			print_stray(s, text + start, end - from - start);
		}
	}
	free(text);
}
