// SPDX-License-Identifier: GPL-2.0
/*
 * The pattern search or, with l among the options, the line filter.  Each pass is a whole
 * run, which loads the pattern anew.  The host's look at what the device has left to it is
 * timed too.  CSD_VECTOR may name a level.
 */
#include <linux/nvme_csd_grep.h>

#include "run.h"
#include "task.h"

static void judge(const char *text, size_t len, FILE *to)
{
	for (const char *next, *end = text + len; text < end; text = next) {
		next = (const char *)rawmemchr(text, '\n') + 1;
		if (host_matches(text, next - text) && to)
			fwrite(text, 1, next - text, to);
	}
}

static void read_reply(const struct builtin_run *run, FILE *to)
{
	struct nvme_csd_grep_run head;
	size_t pos, fetched = 0;

	for (pos = sizeof(struct nvme_csd_grep_reply); pos < run->result; pos += head.length) {
		/* A host has just received its reply, but so long a one has left the cache */
		for (fetched = max(fetched, pos); fetched < pos + SZ_4K; fetched += 64)
			__builtin_prefetch(run->out.data + fetched);
		memcpy(&head, run->out.data + pos, sizeof(head));
		pos += sizeof(head);
		if (!head.selected)
			judge((char *)run->out.data + pos, head.length, to);
		else if (to)
			fwrite(run->out.data + pos, 1, head.length, to);
	}
}

static void choose_level(const char *name)
{
	static const char *const names[] = NVMET_CSD_VECTOR_NAMES;

	for (int level = 0; level < NVMET_CSD_VECTORS; level++)
		if (!strcmp(name, names[level]) && builtin_use_vector(level))
			return;
	errx(2, "this CPU has no level %s", name);
}

int main(int argc, char **argv)
{
	struct task task = read_task(argc, argv);
	bool is_filter = strchr(argv[2], 'l');
	struct builtin_run run = { };
	size_t len;

	if (getenv("CSD_VECTOR"))
		choose_level(getenv("CSD_VECTOR"));
	len = strlen(task.patterns[0]);
	run.args.data = is_filter ? task.patterns[0] : host_compile(&task, &len);
	run.args.len = len;
	run.in.data = whole_input(&len);
	run.in.len = len;
	run.out.len = len + NVME_CSD_GREP_OVERHEAD;
	run.out.data = touched_memory(run.out.len);

	restart_timer();
	while (task.passes--) {
		if (builtin_run(is_filter ? nvmet_csd_builtin_line_filter : nvmet_csd_builtin_grep,
				&run))
			errx(1, "%s", run.report.message);
		if (!is_filter)
			read_reply(&run, NULL);
	}
	stop_timer();

	if (is_filter)
		fwrite(run.out.data, 1, run.result, stdout);
	else
		read_reply(&run, stdout);
	return 0;
}
