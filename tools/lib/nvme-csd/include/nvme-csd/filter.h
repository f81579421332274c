/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What a C library needs to make a Unix filter of a program with main(), and all
 * that a filter without a C library needs.
 *
 * A filter is entered once, at csd_main(), however large its input.  What that
 * returns is its exit status.  Range CSD_ARGS holds its argv, from argv[0] on:
 * each string with its zero byte.  It has no other range.  ctx->param[1] is
 * where its standard input starts in the file: 0, unless it has only a later part.
 */
#ifndef _NVME_CSD_FILTER_H
#define _NVME_CSD_FILTER_H

#include <nvme-csd/program.h>

/* A filter says this once, outside any function */
#define CSD_FILTER								\
	static const uint32_t csd_filter_abi_version				\
	__attribute__((__section__(NVME_CSD_PROG_ABI_SECTION), __used__)) =	\
		NVME_CSD_PROG_ABI_FILTERS;					\
	static const uint8_t csd_filter						\
	__attribute__((__section__(NVME_CSD_PROG_FILTER_SECTION), __used__)) = 1

/* As read() of a regular file: returns less than @len only at the end of the input */
size_t csd_stdin(void *buf, size_t len);

#define CSD_SEEK_SET	0
#define CSD_SEEK_CUR	1
#define CSD_SEEK_END	2

/* As lseek(): returns the new position, or -1 if there can be no such position */
int64_t csd_stdin_seek(int64_t offset, int whence);

/* These write all @len bytes.  The host gets the two streams in the order written. */
void csd_stdout(const void *buf, size_t len);
void csd_stderr(const void *buf, size_t len);

/* Only the low 8 bits of @status count, as in Unix */
_Noreturn void csd_exit(int status);

#endif /* _NVME_CSD_FILTER_H */
