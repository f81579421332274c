// SPDX-License-Identifier: GPL-2.0
/* The target's builtin/common/vector.c for user space, which always has the FPU */
#include <assert.h>

#include "cpu.h"

static enum nvmet_csd_vector chosen = NVMET_CSD_VECTORS;
static __thread bool held;

static bool usable(enum nvmet_csd_vector level)
{
	switch (level) {
	case NVMET_CSD_PLAIN:
		return true;
#ifdef NVMET_CSD_HAVE_X86
	case NVMET_CSD_AVX2:
		return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
		       __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma") &&
		       __builtin_cpu_supports("popcnt");
	case NVMET_CSD_AVX512:
		return usable(NVMET_CSD_AVX2) && __builtin_cpu_supports("avx512f") &&
		       __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
		       __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi") &&
		       __builtin_cpu_supports("avx512vbmi2") &&
		       __builtin_cpu_supports("avx512vnni");
#endif
#ifdef NVMET_CSD_HAVE_NEON
	case NVMET_CSD_NEON:
		return true;
#endif
	default:
		return false;
	}
}

bool builtin_use_vector(enum nvmet_csd_vector level)
{
	if (!usable(level))
		return false;
	chosen = level;
	return true;
}

enum nvmet_csd_vector nvmet_csd_vector(void)
{
	enum nvmet_csd_vector level = chosen;

	if (level == NVMET_CSD_VECTORS)
		while (!usable(--level))
			;
	return level;
}

bool nvmet_csd_have_fpu(void)
{
	return true;
}

bool builtin_holds_fpu(void)
{
	return held;
}

void nvmet_csd_vector_begin(void)
{
	assert(!held);
	held = true;
}

void nvmet_csd_vector_end(void)
{
	assert(held);
	held = false;
}
