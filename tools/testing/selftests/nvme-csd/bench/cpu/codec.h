/* SPDX-License-Identifier: GPL-2.0 */
/* Between codec.c and the two sides of its rows */
#ifndef _SELFTESTS_NVME_CSD_CODEC_H
#define _SELFTESTS_NVME_CSD_CODEC_H

#include <stddef.h>

struct codec_work {
	unsigned char *in;
	size_t len;
	unsigned char *out;
	size_t room;
};

/* @run returns the bytes that it has written, and exits if it fails. */
struct codec {
	const char *name;
	size_t (*run)(const struct codec_work *work);
};

/* Each side has its own.  It ends with an empty entry. */
extern const struct codec codecs[];

#endif /* _SELFTESTS_NVME_CSD_CODEC_H */
