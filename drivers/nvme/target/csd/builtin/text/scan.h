/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds the lines that have one of some literals, for the line filter and the pattern
 * search.  "nvme-csd grep" builds this in user space too.
 *
 * Nothing here sleeps or yields, and the FPU is held only within a call.  The time is
 * linear in the text, so the caller bounds it by how much text it gives at once.
 *
 * Others may change the text meanwhile.  No loop relies on finding a byte that was seen
 * before: each is bounded by a position.
 */
#ifndef _NVMET_CSD_BUILTIN_SCAN_H
#define _NVMET_CSD_BUILTIN_SCAN_H

#include "../common/vector.h"
#include "sieve.h"

#define CSD_BATCH		96

/**
 * struct nvmet_csd_line - a line, as far as it lies in the text
 * @start:	its first byte
 * @end:	the position after the byte that ends it
 * @at:		a byte of it.  If there is only one literal, it does not start before this.
 * @verdict:	YES if it has a sure literal, or else MAYBE
 */
struct nvmet_csd_line {
	size_t				start;
	size_t				end;
	size_t				at;
	enum nvme_csd_grep_state	verdict;
};

/**
 * struct nvmet_csd_scan - literals, and a search for them
 * @level:	the instructions to use
 * @ends:	the bytes that end a line, which may be the same
 * @surveys:	it also looks for NUL and for bytes that are not ASCII
 * @text:	its position is the end of the last line that was found
 * @start:	where the search began
 * @stop:	the end of the window, which all sieves finish before any goes on
 * @surveyed:	the text has no NUL before this
 * @ascii_from:	from here to @stop, no literal with a byte beyond ASCII can be found
 * @nr_sieves:	without any, each line is MAYBE
 * @sieves:	the literals
 * @lines:	what nvmet_csd_scan_more() has found
 */
struct nvmet_csd_scan {
	enum nvmet_csd_vector		level;
	u8				ends[2];
	bool				surveys;
	struct nvmet_csd_text		text;
	size_t				start;
	size_t				stop;
	size_t				surveyed;
	size_t				ascii_from;
	u32				nr_sieves;
	struct nvmet_csd_sieve		sieves[CSD_MAX_SIEVES];
	struct nvmet_csd_line		lines[CSD_BATCH];
};

/*
 * @ends is enum nvme_csd_grep_ends.  The literals and @memory, which is that of
 * nvmet_csd_sieves_make(), must outlast @scan.
 */
void nvmet_csd_scan_init(struct nvmet_csd_scan *scan, u8 ends, bool surveys,
			 struct nvmet_csd_literal *literals, u32 count, void *memory);

/* Turns to text[@from, @to) */
void nvmet_csd_scan_begin(struct nvmet_csd_scan *scan, const u8 *text, size_t from, size_t to);

/* Puts the next lines into @scan->lines, and returns how many: 0 after the last */
u32 nvmet_csd_scan_more(struct nvmet_csd_scan *scan);

/*
 * In text[@from, @to), these return the position after the first line end or else @to,
 * the position after the last one or else @from, how many there are, and the position of
 * the first NUL or else @to.
 */
size_t nvmet_csd_first_end(const struct nvmet_csd_scan *scan, const u8 *text,
			   size_t from, size_t to);
size_t nvmet_csd_last_end(const struct nvmet_csd_scan *scan, const u8 *text,
			  size_t from, size_t to);
size_t nvmet_csd_count_ends(const struct nvmet_csd_scan *scan, const u8 *text,
			    size_t from, size_t to);
size_t nvmet_csd_first_nul(const struct nvmet_csd_scan *scan, const u8 *text,
			   size_t from, size_t to);

/* The loops of scan-loops.h, for one level */
struct nvmet_csd_scan_loops {
	u32 (*find_lines)(struct nvmet_csd_scan *scan);
	size_t (*count_ends)(const struct nvmet_csd_scan *scan, const u8 *text,
			     size_t from, size_t to);
	size_t (*survey)(const u8 *text, size_t from, size_t to, bool *high);
};

extern const struct nvmet_csd_scan_loops nvmet_csd_scan_avx2, nvmet_csd_scan_avx512,
					 nvmet_csd_scan_neon;

#endif /* _NVMET_CSD_BUILTIN_SCAN_H */
