// SPDX-License-Identifier: GPL-2.0
/*
 * Hyperscan reports matches and not lines.  There are three ways to select lines with it,
 * and each is the fastest for some patterns, so an untimed trial chooses one.
 */
#include <hs/hs.h>
#include <stdio.h>
#include <sys/param.h>
#include <time.h>

#include "task.h"

#define TRIAL_BYTES	(512 << 10)

enum way {
	WHOLE_TEXT,	/* ignores further matches in a line */
	RESTARTING,	/* stops at a match, and starts again after its line */
	LINE_BY_LINE,
	NR_WAYS,
};

/* Hyperscan counts from @base.  @done is the end of the last selected line. */
struct search {
	hs_database_t *database;
	hs_scratch_t *scratch;
	enum way way;
	const char *base, *done, *end;
	char *out;
};

static int on_match(unsigned int id, unsigned long long from, unsigned long long to,
		    unsigned int flags, void *context)
{
	struct search *s = context;
	const char *last = s->base + to - 1, *start;

	if (last < s->done)
		return 0;
	start = memrchr(s->done, '\n', last - s->done);
	start = start ? start + 1 : s->done;
	s->done = (const char *)rawmemchr(last, '\n') + 1;
	s->out = mempcpy(s->out, start, s->done - start);
	return s->way != WHOLE_TEXT;
}

static size_t select_lines(struct search *s, const char *text, size_t len, char *out)
{
	s->done = text;
	s->end = text + len;
	s->out = out;
	while (s->done < s->end) {
		const char *stop = s->end;
		hs_error_t ret;

		if (s->way == LINE_BY_LINE)
			stop = (const char *)rawmemchr(s->done, '\n') + 1;
		s->base = s->done;
		ret = hs_scan(s->database, s->base, stop - s->base, 0, s->scratch, on_match, s);
		if (ret == HS_SUCCESS)
			s->done = stop;
		else if (ret != HS_SCAN_TERMINATED)
			errx(1, "hs_scan() gives %d", ret);
	}
	return s->out - out;
}

static void compile(struct search *s, const struct task *task)
{
	const char *const *patterns = (const char *const *)task->patterns;
	unsigned int flags[task->count];
	size_t lens[task->count];
	hs_compile_error_t *error;
	hs_error_t ret;

	for (int i = 0; i < task->count; i++) {
		flags[i] = (task->ignore_case ? HS_FLAG_CASELESS : 0) |
			   (task->fixed ? 0 : HS_FLAG_MULTILINE);
		lens[i] = strlen(patterns[i]);
	}
	if (task->fixed)
		ret = hs_compile_lit_multi(patterns, flags, NULL, lens, task->count, HS_MODE_BLOCK,
					   NULL, &s->database, &error);
	else
		ret = hs_compile_multi(patterns, flags, NULL, task->count, HS_MODE_BLOCK, NULL,
				       &s->database, &error);
	if (ret)
		errx(1, "%s", error->message);
	if (hs_alloc_scratch(s->database, &s->scratch))
		errx(1, "no scratch space");
}

static void choose_way(struct search *s, const char *text, size_t len, char *out)
{
	enum way best = WHOLE_TEXT;
	long least = LONG_MAX;

	len = (const char *)rawmemchr(text + MIN(len, TRIAL_BYTES) - 1, '\n') + 1 - text;
	for (int trial = 0; trial < 4 * NR_WAYS; trial++) {
		clock_t time = clock();

		s->way = trial % NR_WAYS;
		select_lines(s, text, len, out);
		time = clock() - time;
		if (time < least) {
			least = time;
			best = s->way;
		}
	}
	s->way = best;
}

int main(int argc, char **argv)
{
	struct task task = read_task(argc, argv);
	size_t len, selected = 0;
	struct search s = { };
	char *text, *out;

	compile(&s, &task);
	text = whole_input(&len);
	out = touched_memory(len);
	choose_way(&s, text, len, out);

	restart_timer();
	while (task.passes--)
		selected = select_lines(&s, text, len, out);
	stop_timer();
	fwrite(out, 1, selected, stdout);
	return 0;
}
