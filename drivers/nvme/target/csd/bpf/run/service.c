// SPDX-License-Identifier: GPL-2.0
/* The services of <uapi/linux/nvme_csd_prog.h> */
#include <linux/err.h>
#include <linux/nospec.h>
#include <linux/wordpart.h>

#include "../../builtin/builtin.h"
#include "service.h"

static int service_copy(struct nvmet_csd_run *run, u32 to_id, u64 to_offset, u32 from_id,
			u64 from_offset, u64 len)
{
	u8 *to, *from = nvmet_csd_bytes(run, from_id, from_offset, &len);

	if (IS_ERR(from))
		return PTR_ERR(from);
	to = nvmet_csd_bytes(run, to_id, to_offset, &len);
	if (IS_ERR(to))
		return PTR_ERR(to);
	return nvmet_csd_move(run->job, to, from, len);
}

/*
 * Sets bit 7 in the first byte of @word that is zero, and in none before it.
 * Later bytes may be flagged wrongly, so only the lowest flag counts.
 */
static u64 flag_zeroes(u64 word)
{
	return (word - REPEAT_BYTE(0x01)) & ~word & REPEAT_BYTE(0x80);
}

/*
 * Returns the first position from @pos to @stop that has the byte @first, and
 * @gap further on the byte @last; or @stop.  It tests 16 positions at a time,
 * which the kernel's memchr() does not.
 */
static u32 probe(const u8 *text, u32 pos, u32 stop, u8 first, u8 last, u32 gap)
{
	const u64 a = REPEAT_BYTE(first), b = REPEAT_BYTE(last);
	const u8 *p = text + pos, *end = text + stop;

	for (; end - p >= 16; p += 16) {
		u64 x = flag_zeroes((get_unaligned_le64(p) ^ a) |
				    (get_unaligned_le64(p + gap) ^ b));
		u64 y = flag_zeroes((get_unaligned_le64(p + 8) ^ a) |
				    (get_unaligned_le64(p + 8 + gap) ^ b));

		if (x | y)
			return p - text + (x ? __ffs64(x) : 64 + __ffs64(y)) / 8;
	}
	while (p < end && (p[0] != first || p[gap] != last))
		p++;
	return p - text;
}

/* Returns the position of @needle in @text, or @len, or a negative errno */
static s64 search(struct nvmet_csd_job *job, const u8 *text, u32 len,
		  const u8 *needle, u32 needle_len)
{
	u32 pos = 0, work = 0, gap = needle_len - 1;
	int ret;

	while (len - pos >= needle_len) {
		u32 stop = pos + min_t(u32, len - pos - gap, CSD_SERVICE_SLICE);
		u32 hit = probe(text, pos, stop, needle[0], needle[gap], gap);

		if (hit < stop && (gap < 2 || !memcmp(text + hit, needle, gap)))
			return hit;

		work += hit - pos + needle_len;
		pos = hit + (hit < stop);
		if (work >= CSD_SERVICE_SLICE) {
			work = 0;
			ret = nvmet_csd_job_yield(job);
			if (ret)
				return ret;
		}
	}
	return len;
}

static int svc_range_size(struct nvmet_csd_run *run, u64 *reg)
{
	const struct nvmet_csd_span *range = nvmet_csd_find_range(run, reg[1]);

	if (IS_ERR(range))
		return PTR_ERR(range);
	reg[0] = range->len;
	return 0;
}

static int svc_read(struct nvmet_csd_run *run, u64 *reg)
{
	return service_copy(run, NVME_CSD_RANGE_PRIVATE, reg[3], reg[1], reg[2], reg[4]);
}

static int svc_write(struct nvmet_csd_run *run, u64 *reg)
{
	return service_copy(run, reg[1], reg[2], NVME_CSD_RANGE_PRIVATE, reg[3], reg[4]);
}

static int svc_copy(struct nvmet_csd_run *run, u64 *reg)
{
	return service_copy(run, reg[1], reg[2], reg[3], reg[4], reg[5]);
}

static int svc_gather(struct nvmet_csd_run *run, u64 *reg)
{
	const u32 stride = reg[3], slice = CSD_SERVICE_SLICE / 64;
	u32 n, nr = reg[5];
	u64 len = nr ? (nr - 1ULL) * stride + sizeof(u64) : 0;
	u64 size = (u64)nr * sizeof(u64);
	const u8 *from = nvmet_csd_bytes(run, reg[1], reg[2], &len);
	u8 *to;
	int ret;

	if (IS_ERR(from))
		return PTR_ERR(from);
	to = nvmet_csd_private(run, reg[4], &size);
	if (IS_ERR(to))
		return PTR_ERR(to);
	/*
	 * The loop is bounded by @nr, and not by the two lengths that were
	 * clamped against speculation, so it must not start before their checks
	 * are done.
	 */
	barrier_nospec();

	for (; nr; nr -= n) {
		const u8 *end;

		n = min(nr, slice);
		for (end = to + n * sizeof(u64); to < end; to += sizeof(u64)) {
			put_unaligned_le64(get_unaligned_le64(from), to);
			from += stride;
		}
		ret = nr > n ? nvmet_csd_job_yield(run->job) : 0;
		if (ret)
			return ret;
	}
	return 0;
}

static int svc_find(struct nvmet_csd_run *run, u64 *reg)
{
	u64 len = reg[3], needle_len = reg[5];
	const u8 *needle, *text = nvmet_csd_bytes(run, reg[1], reg[2], &len);
	s64 hit;

	if (IS_ERR(text))
		return PTR_ERR(text);
	needle = nvmet_csd_private(run, reg[4], &needle_len);
	if (IS_ERR(needle))
		return PTR_ERR(needle);
	if (needle_len > NVME_CSD_PROG_MAX_NEEDLE)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: the needle has %llu bytes, and the limit is %u",
				      run->service, needle_len,
				      NVME_CSD_PROG_MAX_NEEDLE);

	hit = needle_len ? search(run->job, text, len, needle, needle_len) : 0;
	if (hit < 0)
		return hit;
	reg[0] = hit < len || !needle_len ? reg[2] + hit : NVME_CSD_PROG_NOT_FOUND;
	return 0;
}

/*
 * The built-in runs on the caller's own job, with other parameters and ranges
 * for the while.  On a copy it would not see the job being stopped.
 */
static int call_builtin(struct nvmet_csd_job *job,
			const struct nvmet_csd_builtin *builtin,
			const struct nvmet_csd_span *spans, u32 nr_spans, u64 *reg)
{
	const u64 param[] = { job->param[0], job->param[1] };
	const struct nvmet_csd_span *ranges = job->ranges;
	unsigned int nr_ranges = job->nr_ranges;
	int ret;

	job->param[0] = reg[2];
	job->param[1] = reg[3];
	job->ranges = spans;
	job->nr_ranges = nr_spans;
	job->result = 0;
	ret = builtin->run(job);
	reg[0] = job->result;

	memcpy(job->param, param, sizeof(param));
	job->ranges = ranges;
	job->nr_ranges = nr_ranges;
	job->result = 0;
	return ret;
}

static int svc_builtin(struct nvmet_csd_run *run, u64 *reg)
{
	const struct nvmet_csd_builtin *builtin = nvmet_csd_builtin_find(reg[1]);
	struct nvmet_csd_span spans[NVME_CSD_PROG_MAX_WINDOWS] = {};
	struct nvme_csd_prog_window window;
	u32 i, nr = reg[5];
	const u8 *windows;
	u64 len;

	if (!builtin)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: no program has PUID %#llx", run->service,
				      reg[1]);
	if (nr > ARRAY_SIZE(spans))
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: there are %u windows, and the limit is %zu",
				      run->service, nr, ARRAY_SIZE(spans));
	nr = array_index_nospec(nr, ARRAY_SIZE(spans) + 1);

	len = nr * sizeof(window);
	windows = nvmet_csd_private(run, reg[4], &len);
	if (IS_ERR(windows))
		return PTR_ERR(windows);

	for (i = 0; i < nr; i++) {
		memcpy(&window, windows + i * sizeof(window), sizeof(window));
		len = window.len;
		spans[i].data = nvmet_csd_bytes(run, window.range, window.offset, &len);
		if (IS_ERR(spans[i].data))
			return PTR_ERR(spans[i].data);
		spans[i].len = len;
	}
	return call_builtin(run->job, builtin, spans, max(nr, 1U), reg);
}

static int svc_abort(struct nvmet_csd_run *run, u64 *reg)
{
	u32 len;
	const char *message = nvmet_csd_string(run, reg[1],
					       NVME_CP_REPORT_MESSAGE_SIZE, &len);

	if (IS_ERR(message))
		return PTR_ERR(message);
	return nvmet_csd_fail(run->job->report, NVME_CP_REASON_BAD_INPUT,
			      "the program aborted: %.*s", len, message);
}

static int svc_set_output(struct nvmet_csd_run *run, u64 *reg)
{
	if (!run->firmware)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: the program is not firmware", run->service);
	if (reg[1] > run->ranges[NVME_CSD_RANGE_OUTPUT].len)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_SHORT_OUTPUT,
				      "%s: %llu bytes do not fit an output buffer of %u",
				      run->service, reg[1],
				      run->ranges[NVME_CSD_RANGE_OUTPUT].len);
	run->output_len = reg[1];
	return 0;
}

static int svc_memmove(struct nvmet_csd_run *run, u64 *reg)
{
	reg[0] = reg[1];
	return service_copy(run, NVME_CSD_RANGE_PRIVATE, reg[1],
			    NVME_CSD_RANGE_PRIVATE, reg[2], reg[3]);
}

static int svc_memset(struct nvmet_csd_run *run, u64 *reg)
{
	u64 len = reg[3];
	u8 *p = nvmet_csd_private(run, reg[1], &len);
	int ret;

	if (IS_ERR(p))
		return PTR_ERR(p);
	for (; len > CSD_SERVICE_SLICE; len -= CSD_SERVICE_SLICE) {
		memset(p + len - CSD_SERVICE_SLICE, reg[2], CSD_SERVICE_SLICE);
		ret = nvmet_csd_job_yield(run->job);
		if (ret)
			return ret;
	}
	memset(p, reg[2], len);
	reg[0] = reg[1];
	return 0;
}

static int svc_memcmp(struct nvmet_csd_run *run, u64 *reg)
{
	u64 len = reg[3];
	const u8 *b, *a = nvmet_csd_private(run, reg[1], &len);
	u32 n, done;
	int ret;

	if (IS_ERR(a))
		return PTR_ERR(a);
	b = nvmet_csd_private(run, reg[2], &len);
	if (IS_ERR(b))
		return PTR_ERR(b);

	for (done = 0; done < len && !reg[0]; done += n) {
		ret = done ? nvmet_csd_job_yield(run->job) : 0;
		if (ret)
			return ret;
		n = min_t(u32, len - done, CSD_SERVICE_SLICE);
		reg[0] = (s64)memcmp(a + done, b + done, n);
	}
	return 0;
}

/*
 * C lets memchr() be given a length beyond the object, if the byte comes first.
 * So the search is cut at the end of private memory, and fails only if it gets
 * there.  Returns the byte's position, or @max, or a negative errno.
 */
static s64 find_byte(struct nvmet_csd_run *run, u64 addr, u8 byte, u64 max)
{
	u64 len = min(max, run->memory.len - min_t(u64, addr, run->memory.len));
	const u8 *p = nvmet_csd_private(run, addr, &len);
	s64 hit;

	if (IS_ERR(p))
		return PTR_ERR(p);
	hit = search(run->job, p, len, &byte, 1);
	if (hit == len && len < max)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: the search from address %#llx leaves the program's memory",
				      run->service, addr);
	return hit;
}

static int svc_memchr(struct nvmet_csd_run *run, u64 *reg)
{
	s64 hit = find_byte(run, reg[1], reg[2], reg[3]);

	if (hit < 0)
		return hit;
	reg[0] = hit < reg[3] ? reg[1] + hit : 0;
	return 0;
}

static int svc_strlen(struct nvmet_csd_run *run, u64 *reg)
{
	s64 hit = find_byte(run, reg[1], '\0', U64_MAX);

	if (hit < 0)
		return hit;
	reg[0] = hit;
	return 0;
}

#define SERVICE(nr, fn) \
	[nvmet_csd_service_index(NVME_CSD_SVC_##nr)] = fn

static int (*const services[CSD_NR_SERVICES])(struct nvmet_csd_run *, u64 *) = {
	SERVICE(RANGE_SIZE,	svc_range_size),
	SERVICE(READ,		svc_read),
	SERVICE(WRITE,		svc_write),
	SERVICE(COPY,		svc_copy),
	SERVICE(FIND,		svc_find),
	SERVICE(BUILTIN,	svc_builtin),
	SERVICE(PRINT,		nvmet_csd_svc_print),
	SERVICE(ABORT,		svc_abort),
	SERVICE(SET_OUTPUT,	svc_set_output),
	SERVICE(MEMCPY,		svc_memmove),
	SERVICE(MEMMOVE,	svc_memmove),
	SERVICE(MEMSET,		svc_memset),
	SERVICE(MEMCMP,		svc_memcmp),
	SERVICE(MEMCHR,		svc_memchr),
	SERVICE(STRLEN,		svc_strlen),
	SERVICE(PUTS,		nvmet_csd_svc_puts),
	SERVICE(GATHER,		svc_gather),
	SERVICE(STDIN,		nvmet_csd_svc_stdin),
	SERVICE(STDIN_SEEK,	nvmet_csd_svc_stdin_seek),
	SERVICE(STDOUT,		nvmet_csd_svc_stdout),
	SERVICE(STDERR,		nvmet_csd_svc_stderr),
	SERVICE(EXIT,		nvmet_csd_svc_exit),
};

int nvmet_csd_service(struct nvmet_csd_run *run, unsigned int index, u64 *reg)
{
	if (index >= CSD_NR_SERVICES)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "there is no service %u", index);
	index = array_index_nospec(index, CSD_NR_SERVICES);

	run->service = nvmet_csd_service_info[index].name;
	reg[0] = 0;
	return services[index](run, reg);
}

bool nvmet_csd_service_is_light(unsigned int index, const u64 *reg, u32 max)
{
	switch (index) {
	case nvmet_csd_service_index(NVME_CSD_SVC_RANGE_SIZE):
		return true;
	case nvmet_csd_service_index(NVME_CSD_SVC_READ):
		return reg[4] <= max;
	case nvmet_csd_service_index(NVME_CSD_SVC_MEMCPY):
	case nvmet_csd_service_index(NVME_CSD_SVC_MEMMOVE):
	case nvmet_csd_service_index(NVME_CSD_SVC_MEMSET):
	case nvmet_csd_service_index(NVME_CSD_SVC_MEMCMP):
		return reg[3] <= max;
	default:
		return false;
	}
}
