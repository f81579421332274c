// SPDX-License-Identifier: GPL-2.0
/*
 * nvme-csd run: a whole job.
 *
 * However the process ends, the driver releases what it held on the device.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/nvme-csd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "../cc/cc.h"
#include "../program/program.h"
#include "outfile.h"
#include "run.h"

#define MAX_ARGS	(4 << 20)
#define PROGRESS_MS	200

static const struct cli_usage usage = {
	"PROGRAM FILE-OR-DEVICE [ARG...]", 1, -1,
	"Runs PROGRAM on the device that holds the data; only the answer comes back.\n"
	"PROGRAM is a .c file, an object, puid:NUMBER, or one of these:\n"
	"\n"
	"  grep STRING                   lines that contain it; takes -c and -v\n"
	"  crc32c, sha256, xxh64 [SEED]  checksums\n"
	"  lz4, zstd [LEVEL]             compress\n"
	"  gunzip, unlz4, unzstd         decompress\n"
	"  copy                          the data itself\n"
	"  column-filter, column-aggregate\n"
	"      record=SIZE [key=OFFSET:TYPE min=N max=N] [value=OFFSET:TYPE]\n"
	"\n"
	"A program with main() runs as \"PROGRAM ARG... <FILE\" would, so options come\n"
	"before FILE.  The exit status is its own, or 125 if the job fails.\n"
	"\n"
	"Another program gets the ARGs, joined by spaces, as range 0, and whole lines\n"
	"as range 1.  Its results are added up, unless it is a --filter.",
	"grep /mnt/log.txt ERROR\n"
	"--stats line_count.c /mnt/log.txt ERROR\n"
	"-c -i /mnt/a/log.txt -i /mnt/b/log.txt grep ERROR\n"
	"--offset 1G --length 64M sha256 " EXAMPLE_DISK "\n"
	"column-aggregate /mnt/table record=16 key=0:u32 min=10 value=8:s64",
};

/**
 * struct run - the command's state
 * @job:	what runs
 * @many:	answers are labelled with their input
 * @writes:	the answer is data, not a line
 * @lines:	the program takes its input for text
 * @is_signed:	its results may be negative
 * @stats:	--stats
 * @progress:	there is a terminal to show it on
 * @shown:	a progress line is on the terminal
 * @next_ms:	when to show the next
 * @paths:	the inputs
 * @out_path:	--output, or "-"
 * @out:	where data goes; opened late, so that a refused job waits for no pipe
 * @found:	some input's result was not 0
 * @status:	the highest exit status of a program with main()
 * @summary:	the output of a built-in program that sums its input up
 * @rows:	the answers, for JSON
 * @code:	the exit code of the first failure
 */
struct run {
	struct nvme_csd_job job;
	bool many, writes, lines, is_signed, stats;
	bool progress, shown;
	long long next_ms;
	struct cli_list paths;
	const char *out_path;
	struct cli_outfile *out;
	bool found;
	int status;
	struct nvme_csd_aggregate summary;
	struct json_object *rows;
	int code;
};

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void hide_progress(struct run *run)
{
	if (run->shown)
		fputs("\r\033[K", stderr);
	run->shown = false;
}

static int on_progress(void *ctx, const struct nvme_csd_input *input,
		       __u64 done, __u64 total)
{
	struct run *run = ctx;

	if (!total || now_ms() < run->next_ms)
		return 0;
	run->next_ms = now_ms() + PROGRESS_MS;
	fflush(stdout);
	fprintf(stderr, "\r\033[K%3.0f%%  %.1f of %.1f MiB", 100.0 * done / total,
		done / 1048576.0, total / 1048576.0);
	run->shown = true;
	return 0;
}

static void note_failure(struct run *run, int code)
{
	if (!run->code)
		run->code = code;
}

static int write_output(struct run *run, const void *data, size_t len)
{
	FILE *file;

	if (!run->out) {
		hide_progress(run);
		note_failure(run, cli_outfile_open(run->out_path, &run->paths,
						   &run->out));
		if (!run->out)
			return -1;
	}

	file = cli_outfile_stream(run->out);
	if (run->shown && isatty(fileno(file)))
		hide_progress(run);
	if (cli_write(file, data, len) && !fflush(file))
		return 0;
	hide_progress(run);
	note_failure(run, cli_outfile_error(run->out));
	return -1;
}

static int on_output(void *ctx, const struct nvme_csd_input *input,
		     const void *data, size_t len)
{
	struct run *run = ctx;

	if (!run->writes) {
		memcpy(&run->summary, data, MIN(len, sizeof(run->summary)));
		return 0;
	}
	return write_output(run, data, len);
}

static int on_output_range(void *ctx, struct nvme_csd_input *input,
			   const struct nvme_csd_range *range)
{
	struct run *run = ctx;
	bool taken;
	int code;

	if (write_output(run, "", 0))
		return -1;
	code = cli_outfile_store(run->out, range, &taken, &input->link_bytes);
	note_failure(run, code);
	return code ? -1 : taken;
}

static int on_error_output(void *ctx, const struct nvme_csd_input *input,
			   const void *data, size_t len)
{
	hide_progress(ctx);
	if (isatty(STDERR_FILENO))
		cli_write(stderr, data, len);
	else
		fwrite(data, 1, len, stderr);
	return 0;
}

static int on_print(void *ctx, const struct nvme_csd_input *input,
		    const char *text)
{
	hide_progress(ctx);
	fprintf(stderr, "%s%s", text, text[strlen(text) - 1] == '\n' ? "" : "\n");
	return 0;
}

static void print_answer(struct run *run, const struct nvme_csd_input *input,
			 struct json_object *answer)
{
	struct json_object *digest = json_object_object_get(answer, "digest");
	const char *between = "";

	/* The formats are those of sha256sum and of grep -c */
	if (digest)
		printf("%s  ", json_object_get_string(digest));
	if (digest || run->many)
		cli_write(stdout, input->path, strlen(input->path));
	if (!digest) {
		fputs(run->many ? ":" : "", stdout);
		json_object_object_foreach(answer, key, value) {
			if (strcmp(key, "result"))
				printf("%s%s=", between, key);
			fputs(json_object_get_string(value), stdout);
			between = " ";
		}
	}
	putchar('\n');
}

static void print_stats(const struct nvme_csd_input *input)
{
	char share[32] = "";

	if (input->scanned)
		snprintf(share, sizeof(share), " (%.2f%%)",
			 100.0 * input->link_bytes / input->scanned);
	cli_error(0, "%s: scanned %llu bytes in %llu chunks; %llu bytes crossed the link%s",
		  input->path, input->scanned, input->chunks, input->link_bytes,
		  share);
}

/*
 * Whether the disk is known to answer, so that a sample can be read from it.
 * After other failures it may be gone, and the read would hang.
 */
static bool was_read(const struct nvme_csd_input *input)
{
	return !input->error.code || input->error.code == -EFBIG ||
	       input->error.status == NVME_CP_SC_FAULT;
}

static int on_done(void *ctx, const struct nvme_csd_input *input)
{
	struct run *run = ctx;
	struct json_object *row = cli_add_row(run->rows);

	hide_progress(run);
	if (cli_json)
		cli_add_text(row, "input", input->path);
	if (run->lines && was_read(input))
		cli_warn_unless_text(input->path, input->offset,
				     run->job.flags & NVME_CSD_JOB_DELIMITER);
	run->found |= input->result != 0;
	if (run->job.flags & NVME_CSD_JOB_FILTER)
		run->status = MAX(run->status, (int)input->result);

	if (input->error.code) {
		note_failure(run, cc_explain(input->path, &input->error, run->job.program,
					     run->job.program_len));
		if (input->error.reason == NVME_CSD_REASON_RANGE && !run->writes)
			fputs("  a program that writes to range 2 needs --filter\n",
			      stderr);
		cli_add_text(row, "error", input->error.message);
		cli_add_number(row, "status", input->error.status);
	} else if (cli_builtin_sums_up(&run->job)) {
		cli_builtin_answer(&run->job, input->result, &run->summary, row);
	} else if (run->is_signed) {
		cli_add_signed(row, "result", input->result);
	} else {
		cli_add_number(row, "result", input->result);
	}

	if (!input->error.code && !run->writes && !cli_json)
		print_answer(run, input, row);
	if (run->stats && !cli_json)
		print_stats(input);
	cli_add_number(row, "bytes_scanned", input->scanned);
	cli_add_number(row, "bytes_moved", input->link_bytes);
	cli_add_number(row, "chunks", input->chunks);

	/*
	 * Open the output even if there was no data, so that an old file is
	 * emptied.
	 */
	return run->writes && !input->error.code ? write_output(run, "", 0) : 0;
}

static char *join(char **words, size_t *len)
{
	char *text;
	FILE *file = cli_need(open_memstream(&text, len));

	for (char **word = words; *word; word++)
		fprintf(file, "%s%s", word == words ? "" : " ", *word);
	if (fclose(file))
		cli_need(NULL);
	return text;
}

static int choose_program(struct nvme_csd_job *job, const char *name)
{
	if (job->program || cli_parse_puid(name, &job->puid))
		return CLI_OK;
	if (!strpbrk(name, "./") && access(name, F_OK))
		cli_usage_error("\"%s\" is neither a built-in program nor a file",
				name);
	return cli_read_program(name, (char **)&job->program, &job->program_len);
}

static void check_output(const struct run *run)
{
	bool to_file = run->out_path && strcmp(run->out_path, "-");
	const struct cli_list *paths = &run->paths;
	struct stat out, in;

	if (run->out_path && !run->writes)
		cli_usage_error("--output is for a program whose answer is data");
	if (cli_json && run->writes && !to_file)
		cli_usage_error("JSON and the program's data cannot share the output; give --output");
	if (!to_file || stat(run->out_path, &out))
		return;
	for (size_t i = 0; i < paths->count; i++)
		if (!stat(paths->item[i], &in) &&
		    ((in.st_dev == out.st_dev && in.st_ino == out.st_ino) ||
		     (S_ISBLK(out.st_mode) &&
		      (out.st_rdev == in.st_rdev || out.st_rdev == in.st_dev))))
			cli_usage_error("--output would overwrite the input, %s",
					paths->item[i]);
}

static int run_inputs(struct run *run, const struct nvme_csd_input *model)
{
	const struct cli_list *paths = &run->paths;
	struct nvme_csd_input *inputs, **list;
	struct json_object *root = cli_object();
	int ret;

	inputs = cli_need(calloc(paths->count, sizeof(*inputs)));
	list = cli_need(calloc(paths->count, sizeof(*list)));
	for (size_t i = 0; i < paths->count; i++) {
		inputs[i] = *model;
		inputs[i].path = paths->item[i];
		list[i] = &inputs[i];
	}

	run->many = paths->count > 1;
	run->rows = cli_add_array(root, "results");
	run->next_ms = now_ms() + PROGRESS_MS;
	run->job.ctx = run;
	run->job.output = on_output;
	run->job.error_output = on_error_output;
	run->job.output_range = run->writes ? on_output_range : NULL;
	run->job.print = on_print;
	run->job.progress = run->progress ? on_progress : NULL;
	run->job.done = on_done;
	ret = nvme_csd_run_many(&run->job, list, paths->count);

	hide_progress(run);
	if (ret && !run->code)
		run->code = cli_lib_error(NULL);
	if (run->out && run->stats && !run->code)
		cli_outfile_explain(run->out);
	if (run->out)
		note_failure(run, cli_outfile_close(run->out, !run->code));
	if (cli_json)
		cli_print(root);
	else
		json_object_put(root);
	free(list);
	free(inputs);
	if (run->job.flags & NVME_CSD_JOB_FILTER)
		return run->code ? CLI_NO_STATUS : run->status;
	return run->code;
}

int cmd_run(int argc, char **argv)
{
	bool count = false, invert = false, filter = false, nul = false, csv = false;
	const char *args_file = NULL, *record = NULL, *length = NULL;
	const char *separator = NULL, *cpus = NULL;
	struct nvme_csd_input model = { .size = sizeof(model) };
	struct run run = { .job.size = sizeof(run.job) };
	struct nvme_csd_job *job = &run.job;
	struct cli_habits habits;
	bool quiet = false, exact = false, each_chunk = false;
	const struct cli_option options[] = {
		{ "input", 'i', CLI_LIST, "PATH", &run.paths,
		  "an input, in place of FILE-OR-DEVICE; all run at once" },
		{ "offset", 0, CLI_SIZE, "SIZE", &model.offset, "start at this byte" },
		{ "length", 0, CLI_TEXT, "SIZE", &length, "take only this many bytes" },
		{ "exact", 0, CLI_FLAG, NULL, &exact,
		  "take those very bytes, not the lines that start in them" },
		{ "count", 'c', CLI_FLAG, NULL, &count, "count what a built-in selects" },
		{ "invert", 'v', CLI_FLAG, NULL, &invert, "select what does not match" },
		{ "filter", 'f', CLI_FLAG, NULL, &filter,
		  "the program writes to range 2 and returns the length" },
		{ "each-chunk", 0, CLI_FLAG, NULL, &each_chunk,
		  "start main() afresh on each chunk of lines, in parallel" },
		{ "e", 0, CLI_FLAG, NULL, &exact },
		{ "record-size", 'r', CLI_TEXT, "SIZE", &record,
		  "records have this size, and are not lines" },
		{ "null", 'z', CLI_FLAG, NULL, &nul, "records end with a zero byte" },
		{ "csv", 0, CLI_FLAG, NULL, &csv, "records are those of CSV, with quoted newlines" },
		{ "separator", 0, CLI_TEXT, "CHAR", &separator,
		  "of CSV fields, if not a comma, semicolon, tab or bar" },
		{ "signed", 0, CLI_FLAG, NULL, &run.is_signed, "its results may be negative" },
		{ "param", 'p', CLI_SIZE, "NUMBER", &job->param, "the program's CPARAM2" },
		{ "args-file", 0, CLI_TEXT, "FILE", &args_file, "range 0, in place of ARGs" },
		{ "chunk-size", 0, CLI_SIZE, "SIZE", &job->chunk_size, "input for one run" },
		{ "output-size", 0, CLI_SIZE, "SIZE", &job->output_size,
		  "room for the output of one run" },
		{ "cpus", 0, CLI_TEXT, "NUMBER", &cpus,
		  "use at most so many of the target's for one input" },
		{ "memory", 0, CLI_TEXT, "NODE", &model.memory, "the memory node to use" },
		{ "compute", 0, CLI_TEXT, "NODE", &model.compute, "the compute node to use" },
		{ "output", 'O', CLI_TEXT, "FILE", &run.out_path,
		  "write the data here, whole or not at all" },
		{ "stats", 's', CLI_FLAG, NULL, &run.stats,
		  "show the bytes moved against the bytes scanned" },
		{ "s", 0, CLI_FLAG, NULL, &run.stats },
		{ "quiet", 'q', CLI_FLAG, NULL, &quiet, "show no progress" },
		CLI_OUTPUT_FORMAT,
		{ }
	};
	const char *program;
	char **words, **args = NULL;
	int code;

	code = cli_cut_filter_args(&argc, argv, options, job, &args);
	if (code)
		return code;
	cli_warn_of_options(argc, argv, options, &habits);
	words = cli_parse(argc, argv, &usage, options);
	program = *words++;
	if (!run.paths.count && !*words)
		cli_usage_error("run needs %s", usage.operands);
	if (!run.paths.count)
		run.paths = (struct cli_list) { (const char **)words++, 1 };
	cli_warn_of_operands(&habits, &run.paths, words);
	if (length) {
		model.length = cli_number("--length", length, INT64_MAX);
		if (!model.length)
			cli_usage_error("--length must not be 0");
	}
	if (cpus) {
		job->cpus = cli_number("--cpus", cpus, UINT32_MAX);
		if (!job->cpus)
			cli_usage_error("--cpus must not be 0");
	}
	code = choose_program(job, program);
	if (code)
		return code;

	if (each_chunk && !cli_is_filter(job))
		cli_usage_error("--each-chunk is for a program with main(); others always run so");
	if (cli_is_filter(job)) {
		if (count || invert || run.is_signed || job->param || args_file)
			cli_usage_error("a program with main() takes no --count, --invert, --signed, --param or --args-file; its own options go after FILE");
		if (record && nul)
			cli_usage_error("--record-size excludes --null");
		if (record)
			job->record_size = cli_number("--record-size", record, INT32_MAX);
		cli_filter_args(job, program, args ?: words);
		job->flags = NVME_CSD_JOB_FILTER | (each_chunk ? NVME_CSD_JOB_EACH_CHUNK : 0) |
			     (nul ? NVME_CSD_JOB_DELIMITER : 0);
		run.writes = true;
		run.lines = each_chunk && !job->record_size;
	} else if (cli_find_builtin(NULL, job->puid)) {
		if (filter || record || nul || args_file)
			cli_usage_error("a built-in program takes no --filter, --record-size, --null or --args-file");
		if (run.is_signed)
			cli_usage_error("--signed is not for built-in programs; a column's type says so");
		job->param |= (count ? NVME_CSD_BUILTIN_COUNT : 0) |
			      (invert ? NVME_CSD_BUILTIN_INVERT : 0);
		cli_builtin_args(job, words);
		run.writes = !cli_builtin_sums_up(job) &&
			     !(job->param & NVME_CSD_BUILTIN_COUNT);
		run.lines = job->puid == NVME_CSD_PUID_LINE_FILTER;
	} else {
		if (count || invert)
			cli_usage_error("--count and --invert are for built-in programs");
		if ((args_file && *words) || (record && nul))
			cli_usage_error("--args-file excludes ARGs, and --record-size excludes --null");
		if (args_file)
			code = cli_read_file(args_file, MAX_ARGS,
					     (char **)&job->args, &job->args_len);
		else
			job->args = join(words, &job->args_len);
		if (record)
			job->record_size = cli_number("--record-size", record,
						      INT32_MAX);
		job->flags = (filter ? NVME_CSD_JOB_OUTPUT : 0) |
			     (nul ? NVME_CSD_JOB_DELIMITER : 0);
		run.writes = filter;
		run.lines = !job->record_size;
		run.is_signed |= cli_has_signed_result(job->program, job->program_len);
	}

	job->flags |= (exact ? 0 : NVME_CSD_JOB_WHOLE_RECORDS) |
		      (run.is_signed ? NVME_CSD_JOB_SIGNED : 0);
	cli_choose_csv(job, csv, separator);
	check_output(&run);
	if (code)
		return code;

	/* Nobody gives grep's -q with these options, so it needs no warning */
	if (count || run.out_path || run.stats)
		habits.dash_q = false;
	if (!run.out_path)
		run.out_path = "-";
	run.progress = !quiet && isatty(STDERR_FILENO);
	code = run_inputs(&run, &model);
	if (!code && !run.found)
		cli_warn_of_no_match(&habits);
	return code;
}
