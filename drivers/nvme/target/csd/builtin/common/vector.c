// SPDX-License-Identifier: GPL-2.0
/* Finds out which vector instructions the CPUs have */
#include <linux/moduleparam.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "vector.h"

#ifdef NVMET_CSD_HAVE_FPU
#include <linux/fpu.h>
#else
#define kernel_fpu_available()	false
#define kernel_fpu_begin()	WARN_ON_ONCE(1)
#define kernel_fpu_end()	WARN_ON_ONCE(1)
#endif

static const char * const names[NVMET_CSD_VECTORS] = NVMET_CSD_VECTOR_NAMES;

/* The operator's choice, which the CPUs have, or NVMET_CSD_VECTORS for their best */
static enum nvmet_csd_vector chosen = NVMET_CSD_VECTORS;

static bool usable(enum nvmet_csd_vector level)
{
	switch (level) {
	case NVMET_CSD_PLAIN:
		return true;
#ifdef NVMET_CSD_HAVE_X86
	case NVMET_CSD_AVX2:
		return boot_cpu_has(X86_FEATURE_AVX2) && boot_cpu_has(X86_FEATURE_BMI1) &&
		       boot_cpu_has(X86_FEATURE_BMI2) && boot_cpu_has(X86_FEATURE_FMA) &&
		       boot_cpu_has(X86_FEATURE_POPCNT) &&
		       cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);
	case NVMET_CSD_AVX512:
		return usable(NVMET_CSD_AVX2) && boot_cpu_has(X86_FEATURE_AVX512F) &&
		       boot_cpu_has(X86_FEATURE_AVX512BW) && boot_cpu_has(X86_FEATURE_AVX512DQ) &&
		       boot_cpu_has(X86_FEATURE_AVX512VL) && boot_cpu_has(X86_FEATURE_AVX512VBMI) &&
		       boot_cpu_has(X86_FEATURE_AVX512_VBMI2) &&
		       boot_cpu_has(X86_FEATURE_AVX512_VNNI) &&
		       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
#endif
#ifdef NVMET_CSD_HAVE_NEON
	case NVMET_CSD_NEON:
		return kernel_fpu_available();
#endif
	default:
		return false;
	}
}

static int vector_set(const char *text, const struct kernel_param *param)
{
	int level = sysfs_match_string(names, text);

	if (level < 0)
		return level;
	if (!usable(level))
		return -EOPNOTSUPP;
	WRITE_ONCE(chosen, level);
	return 0;
}

static int vector_get(char *text, const struct kernel_param *param)
{
	return sysfs_emit(text, "%s\n", names[nvmet_csd_vector()]);
}

static const struct kernel_param_ops vector_ops = {
	.set	= vector_set,
	.get	= vector_get,
};
module_param_cb(vector, &vector_ops, NULL, 0644);
MODULE_PARM_DESC(vector, "Instructions for built-in programs: plain, avx2, avx512 or neon (default: the best)");

enum nvmet_csd_vector nvmet_csd_vector(void)
{
	enum nvmet_csd_vector level = READ_ONCE(chosen);

	if (level == NVMET_CSD_VECTORS)
		while (!usable(--level))
			;
	return level;
}

bool nvmet_csd_have_fpu(void)
{
	return kernel_fpu_available();
}

void nvmet_csd_vector_begin(void)
{
	kernel_fpu_begin();
}

void nvmet_csd_vector_end(void)
{
	kernel_fpu_end();
}
