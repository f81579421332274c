// SPDX-License-Identifier: GPL-2.0
/* The list of device-defined programs */
#include <uapi/linux/nvme_csd_format.h>
#include <uapi/linux/nvme_csd_grep.h>
#include <uapi/linux/nvme_csd_knn.h>

#include "builtin.h"
#include "common/call.h"

const struct nvmet_csd_builtin nvmet_csd_builtins[] = {
	{ NVME_CSD_PUID_COPY,			nvmet_csd_builtin_copy },
	{ NVME_CSD_PUID_COMPARE,		nvmet_csd_builtin_compare },
	{ NVME_CSD_PUID_CRC32C,			nvmet_csd_builtin_crc32c },
	{ NVME_CSD_PUID_XXH64,			nvmet_csd_builtin_xxh64 },
	{ NVME_CSD_PUID_SHA256,			nvmet_csd_builtin_sha256 },
	{ NVME_CSD_PUID_LINE_FILTER,		nvmet_csd_builtin_line_filter },
	{ NVME_CSD_PUID_COLUMN_FILTER,		nvmet_csd_builtin_column_filter },
	{ NVME_CSD_PUID_COLUMN_AGGREGATE,	nvmet_csd_builtin_column_aggregate },
	{ NVME_CSD_PUID_LZ4_COMPRESS,		nvmet_csd_builtin_lz4_compress },
	{ NVME_CSD_PUID_LZ4_DECOMPRESS,		nvmet_csd_builtin_lz4_decompress },
	{ NVME_CSD_PUID_ZSTD_COMPRESS,		nvmet_csd_builtin_zstd_compress },
	{ NVME_CSD_PUID_ZSTD_DECOMPRESS,	nvmet_csd_builtin_zstd_decompress },
	{ NVME_CSD_PUID_GREP,			nvmet_csd_builtin_grep },
	{ NVME_CSD_PUID_GZIP_DECOMPRESS,	nvmet_csd_builtin_gzip_decompress },
	{ NVME_CSD_PUID_DECODE,			nvmet_csd_builtin_decode },
	{ NVME_CSD_PUID_CSV,			nvmet_csd_builtin_csv },
	{ NVME_CSD_PUID_KNN,			nvmet_csd_builtin_knn },
};

const unsigned int nvmet_csd_nr_builtins = ARRAY_SIZE(nvmet_csd_builtins);

const struct nvmet_csd_builtin *nvmet_csd_builtin_find(u64 puid)
{
	unsigned int i;

	for (i = 0; i < nvmet_csd_nr_builtins; i++)
		if (nvmet_csd_builtins[i].puid == puid)
			return &nvmet_csd_builtins[i];
	return NULL;
}
