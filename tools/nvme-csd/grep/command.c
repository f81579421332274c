// SPDX-License-Identifier: GPL-2.0
/* nvme-csd grep: one file after another, and the exit status */
#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "command.h"
#include "device.h"

/* How far below its limit a function may reach when the stack overflows */
#define STACK_GAP	(1 << 20)

/**
 * struct command - what lasts from file to file
 * @output:	standard output, if it is a regular file
 * @fallback:	names the first file that was left to the host, and why
 */
struct command {
	struct grep g;
	struct device *device;
	struct stat output;
	char *fallback;
	bool found, troubled;
};

/* There is one, because the callbacks for patterns and signals take no context */
static struct command command;
static uintptr_t stack_top, stack_size;

static void say_of_pattern(const struct pattern_text *about, const char *message)
{
	if (about && about->file)
		grep_say("%s:%zu: %s", about->file, about->line, message);
	else
		grep_say("%s", message);
}

static void give_up(const char *why)
{
	const struct input *input = command.g.search.input;

	if (input)
		grep_die("%s: %s", input->name, why);
	grep_die("%s", why);
}

/* For any other fault, this returns to it with the default action restored */
static void report_overflow(int signal, siginfo_t *info, void *context)
{
	static const char message[] = "grep: stack overflow\n";

	if (stack_top - (uintptr_t)info->si_addr > stack_size + STACK_GAP)
		return;
	if (write(STDERR_FILENO, message, strlen(message)) < 0)
		return;
	_exit(GREP_TROUBLE);
}

/* The C library's regular expressions recurse as deep as a pattern asks them to */
static void catch_overflow(void)
{
	const struct sigaction action = {
		.sa_sigaction = report_overflow,
		.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND,
	};
	static char spare[256 << 10];
	const stack_t stack = { .ss_sp = spare, .ss_size = sizeof(spare) };
	struct rlimit limit;

	if (getrlimit(RLIMIT_STACK, &limit) || limit.rlim_cur == RLIM_INFINITY)
		return;
	stack_top = (uintptr_t)__builtin_frame_address(0);
	stack_size = limit.rlim_cur;
	if (!sigaltstack(&stack, NULL))
		sigaction(SIGSEGV, &action, NULL);
}

static void complain(struct command *c, const struct input *input, const char *why)
{
	if (!c->g.options.silent)
		grep_say("%s: %s", input->name, why);
	c->troubled = true;
}

/* Searching it would find what is being written, without end */
static bool is_the_output(const struct command *c, const struct input *input)
{
	const struct grep_options *o = &c->g.options;

	return o->report == REPORT_LINES && o->max_count > 1 && S_ISREG(c->output.st_mode) &&
	       input->st.st_dev == c->output.st_dev && input->st.st_ino == c->output.st_ino;
}

static enum outcome search_anywhere(struct command *c, struct input *input)
{
	struct grep *g = &c->g;
	enum outcome outcome;

	g->position = 0;
	search_begin(&g->search, input);
	if (S_ISDIR(input->st.st_mode))
		return grep_outcome(g, OUTCOME_UNREADABLE, "%s", strerror(EISDIR));
	if (g->search.done)
		return OUTCOME_DONE;

	outcome = device_search(c->device, input);
	if (outcome != OUTCOME_FOR_HOST || g->options.device_only)
		return outcome;
	if (!c->fallback)
		c->fallback = cli_format("%s was searched on the host: %s", input->name, g->why);
	return host_search(g, input);
}

/* Leaves it after the last line that -m allowed, or else at its end, for the next reader */
static void leave_standard_input(const struct grep *g, const struct input *input)
{
	const struct search *s = &g->search;
	char rest[4096];

	if (s->count == g->options.max_count) {
		if (s->count && input->format != FORMAT_COMPRESSED)
			lseek(input->fd, input->start + MIN(s->selected_to, g->position), SEEK_SET);
		return;
	}
	/* A program that writes to the pipe would be killed if the search just ended */
	if (lseek(input->fd, 0, SEEK_END) < 0 && s->done)
		while (input_read(input, rest, sizeof(rest)) > 0)
			;
}

static void report(struct command *c, const struct input *input)
{
	const struct search *s = &c->g.search;
	const struct grep_options *o = &c->g.options;

	if (o->report == REPORT_COUNT)
		print_count(&s->printer, s->count);
	if (o->report == (s->count ? REPORT_MATCHING : REPORT_OTHERS))
		print_name(&s->printer);
	if (o->report == REPORT_MATCHING || o->report == REPORT_OTHERS || (o->quiet && s->count))
		return;
	if (input->is_stdin)
		leave_standard_input(&c->g, input);
}

static void search_file(struct command *c, struct input *input)
{
	struct grep *g = &c->g;
	enum outcome outcome;

	outcome = search_anywhere(c, input);
	c->found |= g->search.count;
	if (outcome == OUTCOME_FOR_HOST) {
		grep_say("%s: cannot be searched on the device: %s", input->name, g->why);
		c->troubled = true;
	} else if (outcome != OUTCOME_DONE) {
		complain(c, input, g->why);
	}
	if (g->search.held_back && g->options.binary == BINARY_QUIET)
		grep_say("%s: binary file matches", input->name);

	/* A count of part of a file would pass for the answer */
	if (outcome == OUTCOME_DONE || outcome == OUTCOME_UNREADABLE)
		report(c, input);
}

static void search_files(struct command *c)
{
	struct grep *g = &c->g;
	struct input *input = NULL;

	while (!(g->options.quiet && c->found) && (input = walk_advance(g->walk, input))) {
		if (input->error)
			complain(c, input, strerror(input->error));
		else if (is_the_output(c, input))
			complain(c, input, "input file is also the output");
		else if (!input->is_loop)
			search_file(c, input);
		else if (!g->options.silent)
			grep_say("%s: warning: recursive directory loop", input->name);
		device_forget(c->device, input);
		g->search.input = NULL;
	}
}

static void print_stats(const struct command *c)
{
	const struct grep *g = &c->g;
	char share[32] = "";

	if (g->on_device.bytes)
		snprintf(share, sizeof(share), " (%.2f%%)",
			 100.0 * g->link_bytes / g->on_device.bytes);
	grep_say("on the device: %llu bytes in %llu file%s; %llu bytes crossed the link%s",
		 g->on_device.bytes, g->on_device.files, g->on_device.files == 1 ? "" : "s",
		 g->link_bytes, share);
	grep_say("on the host: %llu bytes in %llu file%s",
		 g->on_host.bytes, g->on_host.files, g->on_host.files == 1 ? "" : "s");
	if (c->fallback)
		grep_say("%s", c->fallback);
}

/* GNU grep then opens no file, and prints no count */
static bool can_select_nothing(const struct grep_options *o)
{
	bool matches_all = !o->pattern.words && !o->pattern.lines;

	for (size_t i = 0; i < o->nr_texts; i++)
		matches_all &= !o->texts[i].len;
	return o->report != REPORT_OTHERS && (!o->max_count || (matches_all && o->invert));
}

int cmd_grep(int argc, char **argv)
{
	struct command *c = &command;
	struct grep *g = &c->g;

	cli_out_of_memory = GREP_TROUBLE;
	/* As for GNU grep, one missing locale makes all of them C */
	if (!setlocale(LC_ALL, ""))
		setlocale(LC_ALL, "C");
	setlocale(LC_MESSAGES, "C");
	catch_overflow();
	grep_parse(&g->options, argc, argv);
	if (can_select_nothing(&g->options))
		return GREP_NOT_FOUND;

	g->options.pattern.say = say_of_pattern;
	g->options.pattern.give_up = give_up;
	g->pattern = pattern_compile(g->options.texts, g->options.nr_texts, &g->options.pattern);
	if (!g->pattern)
		return GREP_TROUBLE;

	if (fstat(STDOUT_FILENO, &c->output))
		c->output.st_mode = 0;
	search_init(&g->search, &g->options, g->pattern);
	g->walk = walk_begin(&g->options);
	c->device = device_new(g);
	search_files(c);
	print_check(true);
	device_close(c->device);
	if (g->options.stats)
		print_stats(c);

	if (c->troubled && !(g->options.quiet && c->found))
		return GREP_TROUBLE;
	return c->found ? GREP_FOUND : GREP_NOT_FOUND;
}
