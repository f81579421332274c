/* SPDX-License-Identifier: GPL-2.0 */
/* What zlib, libzstd and liblz4 make of a stream */
#ifndef _SELFTESTS_NVME_CSD_FORMATS_ORACLE_H
#define _SELFTESTS_NVME_CSD_FORMATS_ORACLE_H

#include <stddef.h>

/* A stream with this much content or more is not judged */
#define CONTENT_MAX	(1 << 20)

enum verdict {
	GOOD,
	GARBAGE,	/* good, but for what follows the last gzip member */
	BAD,
	UNJUDGED,
};

struct content {
	size_t len;
	unsigned char data[CONTENT_MAX];
};

enum verdict judge(const unsigned char *data, size_t len, struct content *content);

/* CRC-32 without the inversions before and after, as the kernel has it */
unsigned int update_crc(unsigned int crc, const void *data, size_t len);

#endif /* _SELFTESTS_NVME_CSD_FORMATS_ORACLE_H */
