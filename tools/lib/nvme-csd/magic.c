// SPDX-License-Identifier: LGPL-2.1-or-later
/* The first bytes of the compressed files that the target can read */
#include <nvme-csd/content.h>
#include <string.h>

#include "private.h"

int nvme_csd_is_compressed(const void *head, size_t len)
{
	static const char *const magics[] = {
		"\x1f\x8b\x08",		/* gzip */
		"\x28\xb5\x2f\xfd",	/* zstd */
		"\x04\x22\x4d\x18",	/* LZ4 */
		"\x02\x21\x4c\x18",	/* LZ4, legacy */
	};
	const __u8 *byte = head;

	for (size_t i = 0; i < ARRAY_SIZE(magics); i++)
		if (len >= strlen(magics[i]) && !memcmp(head, magics[i], strlen(magics[i])))
			return 1;

	/* A skippable frame, as pzstd puts first */
	return len >= NVME_CSD_MAGIC_SIZE && byte[0] >> 4 == 5 &&
	       !memcmp(byte + 1, "\x2a\x4d\x18", 3);
}
