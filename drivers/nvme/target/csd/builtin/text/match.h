/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds the lines that a compiled pattern does not rule out.  "nvme-csd grep"
 * builds this in user space too, for the files that it searches on the host.
 *
 * What scan.h says of time and of changes to the text holds here too.
 */
#ifndef _NVMET_CSD_BUILTIN_MATCH_H
#define _NVMET_CSD_BUILTIN_MATCH_H

#include "scan.h"

/**
 * struct nvmet_csd_match_plan - a private and checked copy of a pattern's sizes
 * @head:	its start
 * @nr_literals: how many literals it has
 * @width:	the length of their arrays
 * @literals:	where they are, and the table after them
 * @size:	of the struct nvmet_csd_match that it needs
 */
struct nvmet_csd_match_plan {
	struct nvme_csd_grep_pattern	head;
	u32				nr_literals;
	u32				width;
	const u8			*literals;
	size_t				size;
};

/**
 * struct nvmet_csd_match - a checked copy of a pattern, and a search with it
 * @scan:	the literals, and the lines that have one
 * @nr_lines:	how many lines @scan has found last
 * @nr_taken:	those of them that have been returned or ruled out
 * @nr_classes:	the length of a row of @next
 * @columns:	for each byte, its column's entry in the first row of @next
 * @next:	the table.  A state is the offset of its row, and each verdict has a
 *		row that leads back to it.  The memory of @scan follows.
 */
struct nvmet_csd_match {
	struct nvmet_csd_scan	scan;
	u32			nr_lines;
	u32			nr_taken;
	u32			nr_classes;
	const u16		*columns[256];
	u16			next[] __aligned(8);
};

/*
 * A pattern of @len bytes is loaded in two steps, with an allocation of @plan->size
 * zeroed bytes in between.  Both return NULL, or what is wrong with it.
 */
const char *nvmet_csd_match_plan(struct nvmet_csd_match_plan *plan, const u8 *pattern,
				 size_t len);
const char *nvmet_csd_match_load(struct nvmet_csd_match *m,
				 const struct nvmet_csd_match_plan *plan);

/* Turns to the whole lines in text[@from, @to) */
void nvmet_csd_match_begin(struct nvmet_csd_match *m, const u8 *text, size_t from, size_t to);

/* Returns the next line that is YES or MAYBE, which lasts until the next call, or NULL */
const struct nvmet_csd_line *nvmet_csd_match_next(struct nvmet_csd_match *m);

#endif /* _NVMET_CSD_BUILTIN_MATCH_H */
