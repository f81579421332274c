/* SPDX-License-Identifier: GPL-2.0 */
/* The host's own code for the work of programs: native.c, from each compiler */
#ifndef _SELFTESTS_NVME_CSD_NATIVE_H
#define _SELFTESTS_NVME_CSD_NATIVE_H

#include <stddef.h>
#include <stdint.h>

/* The formats are those that the samples' sources describe */

struct filter {
	uint32_t record_size;
	uint32_t column_offset;
	uint64_t low, high;
};

struct pair {
	uint32_t key;
	uint32_t value;
};

struct total {
	uint32_t key;
	uint32_t count;
	uint64_t sum;
};

/* One of the loops in plain.h */
struct loop {
	const char *name;
	const char *title;
	uint64_t (*pass)(void);
};

/**
 * struct native - what one compiler made of native.c
 * @compiler:	its name and options
 * @loops:	in the same order for each compiler; the last has no name
 * @repeat:	returns what plain.bpf.c does for @loop, with @text as its range
 * @column_filter: returns what that sample does, and fills @out as it does range 2
 * @group_by:	likewise
 */
struct native {
	const char *compiler;
	const struct loop *loops;
	uint64_t (*repeat)(const struct loop *loop, const void *text, uint64_t passes);
	uint64_t (*column_filter)(const struct filter *filter, const void *in,
				  size_t len, void *out);
	uint64_t (*group_by)(const void *in, size_t len, void *out);
};

extern const struct native native_gcc, native_clang;

#endif /* _SELFTESTS_NVME_CSD_NATIVE_H */
