// SPDX-License-Identifier: LGPL-2.1-or-later
/* Records that reach beyond an input's range, or beyond a chunk */
#include <errno.h>
#include <string.h>

#include "pipeline.h"

#define FIRST_PEEK	4096
#define LAST_PEEK	(1 << 20)

/* On a block device, this many zero bytes are taken for space that is not used */
#define PADDING		64

/*
 * Brings up to @len bytes of the input from @pos on into the buffer, through the
 * @room bytes of the reservation.  Returns how many, or an error.
 */
static ssize_t peek(struct ncsd_run *run, __u64 room, __u64 pos, __u64 len)
{
	__u64 skip = pos % nvme_csd_source_block_size(run->source);
	__u64 at = run->device.reserved;
	int ret;

	len = MIN(len, room - skip);
	ret = ncsd_load(run, pos - skip, skip + len, at);
	if (ret)
		return ret;
	ret = ncsd_fetch(run, at + skip, len);
	return ret ? ret : (ssize_t)len;
}

/*
 * Moves *@edge on to the next place where a record starts, or to @limit.  That
 * place depends on the data alone.  So where one range ends and another starts,
 * both move to the same place, and no record is lost or taken twice.
 */
static int find_start(struct ncsd_run *run, __u64 room, __u64 *edge, __u64 limit)
{
	bool padded = run->raw && run->profile.delimiter;
	__u64 pos = *edge - MIN(*edge, padded ? PADDING : 1);
	size_t want = FIRST_PEEK, zeros = 0;

	for (ssize_t len; pos < limit; want = MIN(4 * want, LAST_PEEK)) {
		len = peek(run, room, pos, MIN(want, limit - pos));
		if (len < 0)
			return len;

		for (const char *byte = run->buffer; len--; byte++) {
			zeros = padded && !*byte ? zeros + 1 : 0;
			if (++pos < *edge)
				continue;
			if (zeros >= PADDING) {
				*edge = MAX(*edge, pos - zeros);
				return 0;
			}
			if ((unsigned char)*byte == run->profile.delimiter) {
				*edge = pos;
				return 0;
			}
		}
	}
	*edge = limit;
	return 0;
}

/* Changes the job's range to the records that start in it */
int ncsd_find_records(struct ncsd_run *run)
{
	__u64 size = nvme_csd_source_size(run->source);
	__u64 start = run->start, end = run->end;
	struct ncsd_plan plan = run->plan;
	int ret;

	ret = ncsd_plan_peeks(&plan, LAST_PEEK);
	if (!ret)
		ret = ncsd_reserve(run, &plan);
	if (!ret && start)
		ret = find_start(run, plan.chunk, &start, MIN(end + PADDING, size));
	if (!ret && start < end && end < size)
		ret = find_start(run, plan.chunk, &end, size);
	if (ret)
		return ret;

	run->start = start;
	run->pos = start;
	run->end = MAX(start, end);
	run->loose = false;
	return nvme_csd_free(run->device.memory, run->device.reserved);
}

static __u64 string_length(const struct nvme_csd_job *job)
{
	return job->param >> 32 ? job->param >> 32 : job->args_len;
}

/*
 * Parts of a line overlap by one byte less than the string, so that no match is
 * cut in two.  A chunk must hold more than that, or the search would never
 * advance.
 */
bool ncsd_can_split_line(const struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;

	return !job->program && job->puid == NVME_CSD_PUID_LINE_FILTER &&
	       run->plan.chunk >= string_length(job) + run->plan.unit;
}

/* Counts the matching lines among @len bytes at @skip in the reservation */
static int count_lines(struct ncsd_run *run, __u64 skip, __u64 len, __u32 flags,
		       __u64 *result)
{
	const struct nvme_csd_range range = {
		run->device.memory, 0, run->device.reserved, run->plan.chunk
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = run->device.index,
		.param[0] = NVME_CSD_INPUT(skip, len),
		.param[1] = NVME_CSD_BUILTIN_OPTIONS(NVME_CSD_BUILTIN_COUNT | flags,
						     run->job->param >> 32),
		.data = user_ptr(run->job->args),
		.length = run->job->args_len,
		.ranges = user_ptr(&range),
		.nr_ranges = 1);
	int ret = nvme_csd_execute(run->device.compute, &exec);

	*result = exec.hdr.result;
	return ret;
}

/* Shortens *@len to before the first newline, which is known to be there */
static int find_newline(struct ncsd_run *run, __u64 skip, __u64 *len)
{
	size_t want = FIRST_PEEK;

	for (__u64 done = 0; done < *len; done += want, want = MIN(4 * want, LAST_PEEK)) {
		const char *found;
		int ret;

		want = MIN(want, *len - done);
		ret = ncsd_fetch(run, run->device.reserved + skip + done, want);
		if (ret)
			return ret;
		found = memchr(run->buffer, '\n', want);
		if (found) {
			*len = done + (found - run->buffer);
			return 0;
		}
	}
	return ncsd_fail(-EPROTO, "the device counted a line that has no end");
}

static int search_part(struct ncsd_run *run)
{
	struct ncsd_long_line *line = &run->line;
	__u64 skip = line->searched % nvme_csd_source_block_size(run->source);
	__u64 len = MIN(run->plan.chunk - skip, run->end - line->searched);
	__u64 overlap = MAX(string_length(run->job), 1) - 1, result;
	bool ends;
	int ret;

	ret = ncsd_load(run, line->searched - skip, skip + len, run->device.reserved);
	if (ret)
		return ret;

	/* With this flag the filter tells how much comes after the last newline */
	ret = count_lines(run, skip, len, NVME_CSD_BUILTIN_MORE, &result);
	if (ret)
		return ret;
	ends = result >> 32 < len;
	if (ends)
		ret = find_newline(run, skip, &len);
	if (!ret && !line->matches)
		ret = count_lines(run, skip, len, 0, &result);
	if (ret)
		return ret;

	line->matches = line->matches || result;
	line->unended = !ends;
	if (ends || line->searched + len == run->end)
		line->end = line->searched + len + ends;
	else
		line->searched += len - overlap;
	run->input->chunks++;
	return 0;
}

static int put_out(struct ncsd_run *run, const void *data, size_t len)
{
	const struct nvme_csd_job *job = run->job;

	return job->output(job->ctx, run->input, data, len) ? ncsd_cancel() : 0;
}

static int send_part(struct ncsd_run *run)
{
	struct ncsd_long_line *line = &run->line;
	__u64 pos = run->pos + line->sent;
	ssize_t len;

	len = peek(run, run->plan.chunk, pos, MIN(line->end - pos, NCSD_DELIVERY));
	if (len < 0)
		return len;
	line->sent += len;
	return put_out(run, run->buffer, len);
}

/* Does for the line at the job's position what the filter does for short ones */
int ncsd_filter_long_line(struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;
	bool invert = job->param & NVME_CSD_BUILTIN_INVERT;
	bool sends = run->profile.output && job->output;
	struct ncsd_long_line *line = &run->line;
	int ret;

	if (!line->active)
		*line = (struct ncsd_long_line) { .active = true, .searched = run->pos };

	while (!line->end || (sends && line->matches != invert &&
			      run->pos + line->sent < line->end)) {
		ret = line->end ? send_part(run) : search_part(run);
		if (ret)
			return ret;
		ncsd_got_further(run);
		ret = ncsd_report_progress(run);
		if (ret)
			return ret;
	}

	if (line->matches != invert)
		run->input->result += run->profile.output ?
				      line->end - run->pos + line->unended : 1;
	run->pos = line->end;
	run->finished = run->pos == run->end;
	line->active = false;
	return line->sent && line->unended ? put_out(run, "\n", 1) : 0;
}
