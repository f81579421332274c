// SPDX-License-Identifier: GPL-2.0
/* Calls the service that range 0 describes */
#include <nvme-csd/program.h>

#include "probe.h"

#define CALL(name)							\
	case NVME_CSD_SVC_##name:					\
		result = ((service_fn *)NVME_CSD_SVC_##name)(a[0], a[1], a[2], a[3], a[4]); \
		break

typedef uint64_t service_fn(uint64_t, uint64_t, uint64_t, uint64_t, uint64_t);

/* The last object in memory */
static struct probe probe;

static void relocate(__u64 *word, int nr)
{
	for (; nr--; word++)
		if (*word >> 56 == PROBE_BUF >> 56)
			*word += (uintptr_t)probe.buf - PROBE_BUF;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	__u64 *a = probe.arg, result = 0;

	csd_read(CSD_ARGS, 0, &probe, sizeof(probe));
	relocate(probe.arg, 5);
	relocate(probe.word, 32);

	switch (probe.service) {
	CALL(RANGE_SIZE);
	CALL(READ);
	CALL(WRITE);
	CALL(GATHER);
	CALL(COPY);
	CALL(FIND);
	CALL(BUILTIN);
	CALL(PRINT);
	CALL(PUTS);
	CALL(ABORT);
	CALL(SET_OUTPUT);
	CALL(MEMCPY);
	CALL(MEMSET);
	CALL(MEMCMP);
	CALL(MEMCHR);
	CALL(STRLEN);
	}
	csd_write(ctx->nr_ranges - 1, 0, probe.buf, sizeof(probe.buf));
	return result;
}
