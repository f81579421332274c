// SPDX-License-Identifier: GPL-2.0
#include "pattern/pattern.h"
#include "task.h"
#include "util/cli.h"

static struct pattern *pattern;

static void say(const struct pattern_text *about, const char *message)
{
	warnx("%s", message);
}

static void give_up(const char *why)
{
	errx(1, "%s", why);
}

void *host_compile(const struct task *task, size_t *len)
{
	struct pattern_text *texts = cli_need(calloc(task->count, sizeof(*texts)));
	static struct pattern_options options = {
		.ends = NVME_CSD_GREP_END_NEWLINE, .say = say, .give_up = give_up,
	};
	struct nvme_csd_grep_args *args;
	const void *wire;

	options.syntax = task->fixed ? PATTERN_FIXED : PATTERN_EXTENDED;
	options.ignore_case = task->ignore_case;
	for (int i = 0; i < task->count; i++)
		texts[i] = (struct pattern_text) { task->patterns[i], strlen(task->patterns[i]) };
	pattern = pattern_compile(texts, task->count, &options);
	if (!pattern)
		exit(1);

	wire = pattern_wire(pattern, len);
	args = cli_need(calloc(1, sizeof(*args) + *len));
	memcpy(args + 1, wire, *len);
	*len += sizeof(*args);
	return args;
}

bool host_matches(const char *line, size_t len)
{
	struct nvmet_csd_match *filter = pattern_filter(pattern);
	const struct nvmet_csd_line *found;

	nvmet_csd_match_begin(filter, (const u8 *)line, 0, len);
	found = nvmet_csd_match_next(filter);
	return found && (found->verdict == NVME_CSD_GREP_YES ||
			 pattern_matches(pattern, line, len - 1));
}
