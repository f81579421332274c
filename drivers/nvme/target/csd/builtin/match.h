/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds the lines that a compiled pattern does not rule out.  "nvme-csd grep"
 * builds this in user space too, for the files that it searches on the host.
 *
 * Nothing here sleeps or yields.  The time is linear in the text, so the caller
 * bounds it by how much text it gives at once.
 */
#ifndef _NVMET_CSD_BUILTIN_MATCH_H
#define _NVMET_CSD_BUILTIN_MATCH_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/unaligned.h>
#include <uapi/linux/nvme_csd_grep.h>
#endif

/**
 * struct nvmet_csd_needle - a literal, and the search for it
 * @literal:	what to look for
 * @probe:	offsets in it of the two bytes that are tested first
 * @high:	it has a byte that is not ASCII
 * @misses:	false hits of the probes since @since
 * @since:	a position in the text
 * @compared:	the text's start, plus the bytes that were compared with @literal
 * @hit:	where it may next start, or the text's end
 * @found:	it does start at @hit
 */
struct nvmet_csd_needle {
	struct nvme_csd_grep_literal	literal;
	u8				probe[2];
	bool				high;
	u32				misses;
	size_t				since;
	size_t				compared;
	size_t				hit;
	bool				found;
};

/**
 * struct nvmet_csd_match - a checked copy of a pattern, and a search with it
 * @text:	whole lines
 * @end:	their length
 * @pos:	the start of the first line that has not been looked at
 * @ends:	the bytes that end a line, each in all bytes of a word
 * @nr_needles:	entries in @needles
 * @nr_classes:	the length of a row of @next
 * @needles:	the literals
 * @classes:	the column of each byte
 * @next:	the table.  A state is the offset of its row, and each verdict has a
 *		row that leads back to it.
 */
struct nvmet_csd_match {
	const u8		*text;
	size_t			end;
	size_t			pos;
	u64			ends[2];
	u32			nr_needles;
	u32			nr_classes;
	struct nvmet_csd_needle	needles[NVME_CSD_GREP_MAX_LITERALS];
	u8			classes[256];
	u16			next[];
};

/* A line of the text, with the byte that ends it */
struct nvmet_csd_line {
	size_t			start;
	size_t			end;
};

/*
 * A pattern is loaded in two steps, with an allocation of *@size zeroed bytes in
 * between.  @head is a private copy of its start, and @rest the @len bytes after
 * that.  Both return NULL, or what is wrong with it.
 */
const char *nvmet_csd_match_size(const struct nvme_csd_grep_pattern *head, size_t len,
				 size_t *size);
const char *nvmet_csd_match_load(struct nvmet_csd_match *m,
				 const struct nvme_csd_grep_pattern *head, const u8 *rest);

/* Returns the offset of the first NUL, or @len.  Clears *@ascii unless all is ASCII. */
size_t nvmet_csd_match_survey(const u8 *text, size_t len, bool *ascii);

/*
 * In text[@from, @to), these return the position after the first line end or else
 * @to, the position after the last one or else @from, and how many there are.
 */
size_t nvmet_csd_first_end(const struct nvmet_csd_match *m, const u8 *text,
			   size_t from, size_t to);
size_t nvmet_csd_last_end(const struct nvmet_csd_match *m, const u8 *text,
			  size_t from, size_t to);
size_t nvmet_csd_count_ends(const struct nvmet_csd_match *m, const u8 *text,
			    size_t from, size_t to);

/* Turns to the whole lines in text[@from, @to).  @ascii may always be false. */
void nvmet_csd_match_begin(struct nvmet_csd_match *m, const u8 *text, size_t from,
			   size_t to, bool ascii);

/* Finds the next line that is YES or MAYBE.  After the last, it returns NO. */
enum nvme_csd_grep_state nvmet_csd_match_next(struct nvmet_csd_match *m,
					      struct nvmet_csd_line *line);

#endif /* _NVMET_CSD_BUILTIN_MATCH_H */
