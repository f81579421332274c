// SPDX-License-Identifier: GPL-2.0
/* A scan's entry points, and its plain C form, whose vector is a word */
#include "scan.h"

#define vec			u64
#define VEC_BITS		8
#define VEC_ALL			CSD_HIGHS

#define vec_load(p)		get_unaligned_le64(p)
#define vec_splat(byte)		(CSD_ONES * (byte))

/* The product sums the flags in its top byte */
#define vec_count(mask)		(((mask) >> 7) * CSD_ONES >> 56)

static __always_inline u64 vec_zeros(u64 word)
{
	return ~(((word & ~CSD_HIGHS) + ~CSD_HIGHS) | word) & CSD_HIGHS;
}

/* Cheaper than vec_zeros(), but a borrow may also flag bytes above the first zero */
static __always_inline bool vec_any_zero(u64 a, u64 b, u64 c, u64 d)
{
	return (((a - CSD_ONES) & ~a) | ((b - CSD_ONES) & ~b) |
		((c - CSD_ONES) & ~c) | ((d - CSD_ONES) & ~d)) & CSD_HIGHS;
}

#include "scan-loops.h"

/* Less than this does not pay for taking the FPU */
#define CSD_VECTOR_WORTH	512

static const struct nvmet_csd_scan_loops plain = { find_lines, count_ends, survey };

static const struct nvmet_csd_scan_loops *begin_stretch(enum nvmet_csd_vector level)
{
	if (level != NVMET_CSD_PLAIN)
		nvmet_csd_vector_begin();
	return nvmet_csd_vector_pick(level, nvmet_csd_scan, &plain);
}

static void end_stretch(enum nvmet_csd_vector level)
{
	if (level != NVMET_CSD_PLAIN)
		nvmet_csd_vector_end();
}

void nvmet_csd_scan_init(struct nvmet_csd_scan *scan, u8 ends, bool surveys,
			 struct nvmet_csd_literal *literals, u32 count, void *memory)
{
	scan->level = nvmet_csd_vector();
	scan->ends[0] = ends & NVME_CSD_GREP_END_NEWLINE ? '\n' : 0;
	scan->ends[1] = ends & NVME_CSD_GREP_END_NUL ? 0 : '\n';
	scan->surveys = surveys;
	scan->nr_sieves = nvmet_csd_sieves_make(scan->sieves, literals, count,
						scan->level != NVMET_CSD_PLAIN, memory);
}

void nvmet_csd_scan_begin(struct nvmet_csd_scan *scan, const u8 *text, size_t from, size_t to)
{
	u32 i;

	scan->text = (struct nvmet_csd_text) { text, from, to, CSD_WINDOW };
	scan->start = from;
	scan->stop = from;
	scan->surveyed = from;
	scan->ascii_from = scan->surveys ? from : to;
	for (i = 0; i < scan->nr_sieves; i++)
		nvmet_csd_sieve_rewind(&scan->sieves[i], from);
}

u32 nvmet_csd_scan_more(struct nvmet_csd_scan *scan)
{
	u32 count = 0;

	while (!count && scan->text.pos < scan->text.end) {
		count = begin_stretch(scan->level)->find_lines(scan);
		end_stretch(scan->level);
	}
	return count;
}

size_t nvmet_csd_first_end(const struct nvmet_csd_scan *scan, const u8 *text,
			   size_t from, size_t to)
{
	return first_end(scan, text, from, to);
}

size_t nvmet_csd_last_end(const struct nvmet_csd_scan *scan, const u8 *text,
			  size_t from, size_t to)
{
	return last_end(scan, text, from, to);
}

size_t nvmet_csd_count_ends(const struct nvmet_csd_scan *scan, const u8 *text,
			    size_t from, size_t to)
{
	size_t count = 0;

	while (to - from >= CSD_VECTOR_WORTH) {
		size_t stop = from + min_t(size_t, to - from, CSD_VECTOR_STRETCH);

		count += begin_stretch(scan->level)->count_ends(scan, text, from, stop);
		end_stretch(scan->level);
		from = stop;
	}
	return count + count_ends(scan, text, from, to);
}

size_t nvmet_csd_first_nul(const struct nvmet_csd_scan *scan, const u8 *text,
			   size_t from, size_t to)
{
	bool high;

	while (to - from >= CSD_VECTOR_WORTH) {
		size_t stop = from + min_t(size_t, to - from, CSD_VECTOR_STRETCH);

		from = begin_stretch(scan->level)->survey(text, from, stop, &high);
		end_stretch(scan->level);
		if (from < stop)
			return from;
	}
	return survey(text, from, to, &high);
}
