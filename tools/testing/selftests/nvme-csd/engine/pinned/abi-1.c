// SPDX-License-Identifier: GPL-2.0
/*
 * The source of abi-1.elf, which clang 19 compiled once with the SDK of ABI
 * version 1.  That file must never be built again: it stands for the programs
 * that users already have.  It uses the context and each service by name.
 */
#include <nvme-csd/program.h>

#include <linux/nvme_csd_builtin.h>

static char text[64];
static uint64_t words[2];
const char *greeting = "version %u of %s\n";
size_t (*length_of)(const char *s) = strlen;

/* Range 0 is a word, which ends up twice in range 1 */
uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t len = csd_range_size(CSD_ARGS);
	const struct csd_window windows[] = { {}, { CSD_PRIVATE, len, (uintptr_t)text } };

	if (ctx->size < 24 || ctx->nr_ranges != 2 || len > 16)
		csd_abort("bad context");
	if (ctx->param[0] == 1)
		csd_set_output(0);

	csd_read(CSD_ARGS, 0, text, len);
	csd_gather(CSD_ARGS, 0, 1, words, 2);
	csd_write(CSD_INPUT, 0, text, len);
	csd_copy(CSD_INPUT, len, CSD_ARGS, 0, len);
	csd_print(greeting, NVME_CSD_PROG_ABI, text);

	memset(text + 32, '-', len + 2);
	memcpy(text + 32, text, len);
	memmove(text + 33, text + 32, len);
	csd_puts(memchr(text + 32, text[1], len));

	if (memcmp(text + 33, text, len) || length_of(text) != len ||
	    words[1] != csd_load64(text + 1) ||
	    csd_find(CSD_INPUT, 1, 2 * len - 1, text, len) != len)
		csd_abort("bad service");
	return csd_builtin(NVME_CSD_PUID_CRC32C, len, 0, windows, 2) + ctx->param[1];
}
