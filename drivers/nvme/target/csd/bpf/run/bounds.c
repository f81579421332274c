// SPDX-License-Identifier: GPL-2.0
/* From the numbers that a program gives a service, to bytes that it may touch or move */
#include <linux/err.h>
#include <linux/nospec.h>

#include "service.h"

u8 *nvmet_csd_span_at(const struct nvmet_csd_span *span, u64 offset, u64 *len)
{
	u64 size = span->len;

	if (offset > size || *len > size - offset)
		return NULL;
	offset = array_index_nospec(offset, size + 1);
	*len = array_index_nospec(*len, size - offset + 1);
	/* An empty range may have a NULL address, which would pass for a refusal */
	return (span->data ?: (u8 *)ZERO_SIZE_PTR) + offset;
}

u8 *nvmet_csd_private(struct nvmet_csd_run *run, u64 addr, u64 *len)
{
	u8 *p = nvmet_csd_span_at(&run->memory, *len ? addr : 0, len);

	if (p && (addr >= CSD_CONTEXT_ADDR || !*len))
		return p;
	return ERR_PTR(nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: %llu bytes at address %#llx are outside the program's memory",
				      run->service, *len, addr));
}

const struct nvmet_csd_span *nvmet_csd_find_range(struct nvmet_csd_run *run, u32 id)
{
	if (id < run->nr_ranges)
		return &run->ranges[array_index_nospec(id, run->nr_ranges)];
	return ERR_PTR(nvmet_csd_fail(run->job->report, NVME_CP_REASON_RANGE,
				      "%s: there is no range %u; the last is %u",
				      run->service, id, run->nr_ranges - 1));
}

u8 *nvmet_csd_bytes(struct nvmet_csd_run *run, u32 id, u64 offset, u64 *len)
{
	const struct nvmet_csd_span *range;
	u8 *p;

	if (id == NVME_CSD_RANGE_PRIVATE)
		return nvmet_csd_private(run, offset, len);
	range = nvmet_csd_find_range(run, id);
	if (IS_ERR(range))
		return ERR_CAST(range);

	p = nvmet_csd_span_at(range, offset, len);
	if (p)
		return p;
	return ERR_PTR(nvmet_csd_fail(run->job->report, NVME_CP_REASON_RANGE,
				      "%s: %llu bytes at offset %llu are outside range %u, which has %u",
				      run->service, *len, offset, id, range->len));
}

/* Sets *@len to the length of the string, or to @max if that is less */
const char *nvmet_csd_string(struct nvmet_csd_run *run, u64 addr, u32 max, u32 *len)
{
	u64 room = 1;
	const char *s = (const char *)nvmet_csd_private(run, addr, &room);

	if (IS_ERR(s))
		return s;
	room = (const char *)run->memory.data + run->memory.len - s;
	*len = strnlen(s, min_t(u64, max, room));
	return s;
}

int nvmet_csd_move(struct nvmet_csd_job *job, u8 *to, const u8 *from, u32 len)
{
	bool overlap = to < from + len && from < to + len;
	bool down = overlap && to > from;
	u32 at, n, done;
	int ret;

	for (done = 0; done < len; done += n) {
		if (done && job) {
			ret = nvmet_csd_job_yield(job);
			if (ret)
				return ret;
		} else if (done) {
			cond_resched();
		}
		n = min_t(u32, len - done, CSD_SERVICE_SLICE);
		at = down ? len - done - n : done;
		if (overlap)
			memmove(to + at, from + at, n);
		else
			memcpy(to + at, from + at, n);
	}
	return 0;
}
