// SPDX-License-Identifier: GPL-2.0
/* Says what would upset a terminal or JSON, and fails if CPARAM2 is not 0 */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_print("printed \033[2J\"\\\377\r");
	if (ctx->param[1])
		csd_abort("gave up \033]0;title\a\"\\\302\233");
	return 1;
}
