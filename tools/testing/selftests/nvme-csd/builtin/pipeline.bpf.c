// SPDX-License-Identifier: GPL-2.0
/* zstd -d | grep -F ARGS | sha256sum, with private memory for the pipes */
#include <linux/nvme_csd_builtin.h>
#include <nvme-csd/program.h>

static char text[1 << 20], lines[1 << 20];

#define WHOLE(range)	{ range, csd_range_size(range), 0 }
#define PRIVATE(buf)	{ CSD_PRIVATE, sizeof(buf), (uintptr_t)(buf) }

uint64_t csd_main(const struct csd_context *ctx)
{
	struct csd_window unpack[] = { {}, WHOLE(CSD_INPUT), PRIVATE(text) };
	struct csd_window grep[] = {
		WHOLE(CSD_ARGS), PRIVATE(text), PRIVATE(lines)
	};
	struct csd_window hash[] = { {}, PRIVATE(lines), WHOLE(CSD_OUTPUT) };
	uint64_t len = ctx->param[0];

	len = csd_builtin(NVME_CSD_PUID_ZSTD_DECOMPRESS, len, 0, unpack, 3);
	len = csd_builtin(NVME_CSD_PUID_LINE_FILTER, len, 0, grep, 3);
	return csd_builtin(NVME_CSD_PUID_SHA256, len, 0, hash, 3);
}
