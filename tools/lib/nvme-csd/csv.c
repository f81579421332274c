// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Finding the ends of CSV records.
 *
 * Whether a newline ends a record depends on every quote before it.  But each chunk
 * starts where the last was cut, between two records, so the target can scan it forwards.
 *
 * The separator only matters where a quote follows it.  If none is named, the scan takes
 * all the usual ones at once.  RFC 4180 allows a quote after the true one alone, so that
 * is right for every file that keeps to it.  One whose quotes raise a doubt fails the job.
 */
#include <errno.h>
#include <nvme-csd/content.h>
#include <string.h>

#include "pipeline.h"

#define USUAL_SEPARATORS	",;\t|"
#define BYTE_ORDER_MARK		"\xef\xbb\xbf"
#define HEAD_SIZE		512

/* The input's bytes from @base up to @end, in the @len bytes of memory at @offset */
struct window {
	__u64 offset, len;
	__u64 base, end;
};

static bool can_separate(__u32 byte)
{
	return byte < 0x80 && !strchr("\"\r\n", byte);
}

int ncsd_csv_profile(struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;
	struct ncsd_profile *p = &run->profile;

	if (p->whole_records || p->combine == NCSD_WHOLE || job->flags & NVME_CSD_JOB_DELIMITER)
		return ncsd_fail(-EINVAL, "the job's records cannot be those of a CSV file");
	if (job->delimiter && !can_separate(job->delimiter))
		return ncsd_fail(-EINVAL,
				 "a separator must be ASCII, and neither a quote nor a line end");

	/* The answers of these do not depend on the cuts, which must suit the program. */
	if (p->combine != NCSD_SUM || job->puid == NVME_CSD_PUID_LINE_FILTER)
		return 0;
	p->record_size = 0;
	p->csv = true;
	return 0;
}

static const char *separator_name(char separator)
{
	switch (separator) {
	case ',':
		return "commas";
	case ';':
		return "semicolons";
	case '\t':
		return "tabs";
	default:
		return "bars";
	}
}

static int check_clues(const struct ncsd_run *run)
{
	const struct ncsd_csv *csv = &run->csv;
	unsigned int seen = csv->clues & ((1 << NVME_CSD_CSV_SEPARATORS) - 1);
	unsigned int others = seen & (seen - 1);

	if (!csv->separators[1])
		return 0;
	if (csv->clues & NVME_CSD_CSV_STRAY && !csv->separated)
		return ncsd_fail(-EILSEQ,
				 "it has quotes within fields, and its first record has none of the usual separators");
	if (others)
		return ncsd_fail(-EILSEQ,
				 "it has quotes beside both %s and %s, so its separator is in doubt",
				 separator_name(csv->separators[ffs(seen) - 1]),
				 separator_name(csv->separators[ffs(others) - 1]));
	if (seen && csv->clues & NVME_CSD_CSV_RUN_ON)
		return ncsd_fail(-EILSEQ,
				 "it has text after a closing quote, so its separator is in doubt");
	return 0;
}

/*
 * Takes *@at to the window's end.  *@record becomes the start of the @first or else the
 * last record on the way, and stays as it is if there is none.
 */
static int scan(struct ncsd_run *run, const struct window *w, struct ncsd_csv_place *at,
		bool first, __u64 *record)
{
	const struct nvme_csd_range range = { run->device.memory, 0, w->offset, w->len };
	struct nvme_csd_csv_args args = { .state = at->state, .first = first };
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = run->csv.index,
		.param[0] = NVME_CSD_INPUT(at->pos - w->base, w->end - at->pos),
		.data = user_ptr(&args),
		.length = sizeof(args),
		.ranges = user_ptr(&range),
		.nr_ranges = 1);
	__u32 offset;
	int ret;

	memcpy(args.separators, run->csv.separators, sizeof(args.separators));
	ret = nvme_csd_execute(run->device.compute, &exec);
	if (ret)
		return ret;

	offset = NVME_CSD_CSV_OFFSET(exec.hdr.result);
	if (offset != NVME_CSD_CSV_NONE && offset > w->end - at->pos)
		return ncsd_fail(-EPROTO, "the device found a record outside its input");
	if (offset != NVME_CSD_CSV_NONE)
		*record = at->pos + offset;
	*at = (struct ncsd_csv_place) { w->end, NVME_CSD_CSV_STATE(exec.hdr.result) };
	run->csv.clues |= NVME_CSD_CSV_CLUES(exec.hdr.result);
	return check_clues(run);
}

/* Where to scan from, for a record that starts at @pos */
static struct ncsd_csv_place record_at(const struct ncsd_csv *csv, __u64 pos)
{
	if (pos < csv->body)
		return (struct ncsd_csv_place) { csv->body, NVME_CSD_CSV_FIELD };
	return (struct ncsd_csv_place) { pos, NVME_CSD_CSV_RECORD };
}

/* The last chunk needs no cut, but it may yet show that the earlier ones were unsafe. */
int ncsd_csv_cut(struct ncsd_run *run, __u64 offset, __u64 base, __u64 start, __u64 *end)
{
	const struct window w = { offset, run->plan.chunk, base, *end };
	struct ncsd_csv_place at = record_at(&run->csv, start);
	bool last = *end == run->end;
	__u64 record = start;
	int ret = 0;

	if (at.pos < *end && !(last && start == run->start))
		ret = scan(run, &w, &at, false, &record);
	if (!last)
		*end = record;
	return ret;
}

/* Copies the input from @pos on, up to @limit at most, to the @w->len bytes reserved */
static int load_window(struct ncsd_run *run, struct window *w, __u64 pos, __u64 limit)
{
	w->base = rounddown(pos, nvme_csd_source_block_size(run->source));
	w->end = MIN(w->base + w->len, limit);
	return ncsd_load(run, w->base, w->end - w->base, w->offset);
}

static bool starts_with(const char *head, size_t len, const char *prefix)
{
	return len >= strlen(prefix) && !memcmp(head, prefix, strlen(prefix));
}

static bool starts_separated(const char *text)
{
	for (bool quoted = false; *text; text++) {
		quoted ^= *text == '"';
		if (!quoted && strchr(USUAL_SEPARATORS "\r\n", *text))
			return strchr(USUAL_SEPARATORS, *text);
	}
	return false;
}

/* @head has @len bytes, and then a zero */
static int read_head(struct ncsd_run *run, const char *head, size_t len)
{
	struct ncsd_csv *csv = &run->csv;
	char named = run->job->delimiter;

	if (nvme_csd_is_compressed(head, len))
		return ncsd_fail(-ENOEXEC, "it is compressed, so it has no CSV records");
	if (starts_with(head, len, "\xff\xfe") || starts_with(head, len, "\xfe\xff"))
		return ncsd_fail(-ENOEXEC, "it is not UTF-8 but UTF-16 or UTF-32; convert it first");

	csv->body = csv->origin;
	if (starts_with(head, len, BYTE_ORDER_MARK)) {
		csv->body += strlen(BYTE_ORDER_MARK);
		head += strlen(BYTE_ORDER_MARK);
	}

	/* Excel takes a first line of "sep=X" for the separator. */
	if (!named && !strncmp(head, "sep=", 4) && can_separate((__u8)head[4]) &&
	    (head[5] == '\r' || head[5] == '\n'))
		named = head[4];
	if (named)
		csv->separators[0] = named;
	else
		memcpy(csv->separators, USUAL_SEPARATORS, sizeof(csv->separators));
	csv->separated = starts_separated(head);
	return 0;
}

static int examine(struct ncsd_run *run, struct window *w)
{
	struct ncsd_csv *csv = &run->csv;
	__u64 limit = run->loose ? nvme_csd_source_size(run->source) : run->end;
	char head[HEAD_SIZE + 1] = "";
	size_t len = 0;
	int ret;

	csv->origin = run->loose ? 0 : run->start;
	limit = MIN(limit, csv->origin + HEAD_SIZE);
	for (__u64 pos = csv->origin; pos < limit; pos = w->end) {
		ret = load_window(run, w, pos, limit);
		if (ret)
			return ret;
		ret = ncsd_pread(run->device.memory, head + len, w->end - pos,
				 w->offset + pos - w->base);
		if (ret)
			return ret;
		len += w->end - pos;
	}

	ret = read_head(run, head, len);
	if (ret)
		return ret;
	csv->scanned = record_at(csv, csv->origin);
	csv->examined = true;
	return 0;
}

/*
 * Moves *@edge on to the next place where a record starts, or to the end of the file.
 * A repeat goes on from where the scan has got, which is never past that place.
 */
static int find_start(struct ncsd_run *run, struct window *w, __u64 *edge)
{
	struct ncsd_csv_place *at = &run->csv.scanned;
	__u64 size = nvme_csd_source_size(run->source);
	int ret;

	while (at->pos < size) {
		struct ncsd_csv_place next = *at;
		bool first = at->pos >= *edge;
		__u64 record = UINT64_MAX;

		ret = ncsd_report_progress(run);
		if (ret)
			return ret;
		ret = load_window(run, w, at->pos, first ? size : *edge);
		if (ret)
			return ret;
		ret = scan(run, w, &next, first, &record);
		if (ret)
			return ret;
		ncsd_got_further(run);

		if (first && record != UINT64_MAX) {
			*at = (struct ncsd_csv_place) { record, NVME_CSD_CSV_RECORD };
			break;
		}
		*at = next;
	}
	*edge = MIN(at->pos, size);
	return 0;
}

/* Changes the job's range to the records that start in it */
static int find_records(struct ncsd_run *run, struct window *w)
{
	int ret;

	if (run->start && run->start != run->csv.first_record) {
		ret = find_start(run, w, &run->start);
		if (ret)
			return ret;
		run->csv.first_record = run->start;
		run->pos = run->start;
		run->end = MAX(run->end, run->start);
	}
	if (run->end < nvme_csd_source_size(run->source)) {
		ret = find_start(run, w, &run->end);
		if (ret)
			return ret;
	}
	run->loose = false;
	return 0;
}

static int activate_scanner(struct ncsd_run *run)
{
	int ret = nvme_csd_find_program(run->device.compute, NVME_CSD_PUID_CSV);

	if (ret == -ENOENT)
		return ncsd_fail(-EOPNOTSUPP, "the device cannot find the records of a CSV file");
	if (ret < 0)
		return ret;
	run->csv.index = ret;
	return nvme_csd_activate(run->device.compute, run->csv.index, 0);
}

int ncsd_csv_prepare(struct ncsd_run *run)
{
	struct ncsd_plan plan = run->plan;
	struct window w;
	int ret;

	if (run->loose && run->raw)
		return ncsd_fail(-EINVAL,
				 "nothing tells where a CSV file starts on a device, so its range must be exact");
	ret = activate_scanner(run);
	if (ret || (run->csv.examined && !run->loose))
		return ret;

	ret = ncsd_plan_peeks(&plan, run->loose ? NCSD_DEFAULT_CHUNK : plan.unit);
	if (ret)
		return ret;
	ret = ncsd_reserve(run, &plan);
	if (ret)
		return ret;

	w = (struct window) { run->device.reserved, plan.chunk };
	if (!run->csv.examined)
		ret = examine(run, &w);
	if (!ret && run->loose)
		ret = find_records(run, &w);
	if (ret)
		return ret;
	return nvme_csd_free(run->device.memory, run->device.reserved);
}
