// SPDX-License-Identifier: GPL-2.0
/* Two global functions, neither of them the entry point */
#include <nvme-csd/program.h>

uint64_t one(void)
{
	return 1;
}

uint64_t two(void)
{
	return 2;
}
