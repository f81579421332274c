// SPDX-License-Identifier: GPL-2.0
/* Declares a map, as a program for the kernel would */
#include <nvme-csd/program.h>

#define SEC(name)	__attribute__((__section__(name)))

struct {
	int (*type)[2];
	int (*max_entries)[1];
} secrets SEC(".maps");

uint64_t csd_main(const struct csd_context *ctx)
{
	return (uintptr_t)&secrets;
}
