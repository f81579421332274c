// SPDX-License-Identifier: GPL-2.0
/* The list of device-defined programs */
#include "builtin.h"
#include "call.h"

const struct csd_builtin csd_builtins[] = {
	{ NVME_CSD_PUID_COPY,			csd_builtin_copy },
	{ NVME_CSD_PUID_COMPARE,		csd_builtin_compare },
	{ NVME_CSD_PUID_CRC32C,			csd_builtin_crc32c },
	{ NVME_CSD_PUID_XXH64,			csd_builtin_xxh64 },
	{ NVME_CSD_PUID_SHA256,			csd_builtin_sha256 },
	{ NVME_CSD_PUID_LINE_FILTER,		csd_builtin_line_filter },
	{ NVME_CSD_PUID_COLUMN_FILTER,		csd_builtin_column_filter },
	{ NVME_CSD_PUID_COLUMN_AGGREGATE,	csd_builtin_column_aggregate },
	{ NVME_CSD_PUID_LZ4_COMPRESS,		csd_builtin_lz4_compress },
	{ NVME_CSD_PUID_LZ4_DECOMPRESS,		csd_builtin_lz4_decompress },
	{ NVME_CSD_PUID_ZSTD_COMPRESS,		csd_builtin_zstd_compress },
	{ NVME_CSD_PUID_ZSTD_DECOMPRESS,	csd_builtin_zstd_decompress },
};

const unsigned int csd_nr_builtins = ARRAY_SIZE(csd_builtins);

const struct csd_builtin *csd_builtin_find(u64 puid)
{
	unsigned int i;

	for (i = 0; i < csd_nr_builtins; i++)
		if (csd_builtins[i].puid == puid)
			return &csd_builtins[i];
	return NULL;
}
