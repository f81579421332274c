/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The choice of vector instructions, and the right to use them.
 *
 * A loop that has vector forms has a file for each level, X-avx2.c, X-avx512.c and
 * X-neon.c, and a plain C form that gives the same answer.  The compiler may use vector
 * registers anywhere in those files, and in an X-fpu.c.  So their functions are called only
 * between nvmet_csd_vector_begin() and nvmet_csd_vector_end(), from some other file.
 */
#ifndef _NVMET_CSD_BUILTIN_VECTOR_H
#define _NVMET_CSD_BUILTIN_VECTOR_H

#include <linux/types.h>

#if !defined(__KERNEL__) || (defined(CONFIG_ARCH_HAS_KERNEL_FPU_SUPPORT) && !defined(CONFIG_UML))
#define NVMET_CSD_HAVE_FPU
#ifdef __x86_64__
#define NVMET_CSD_HAVE_X86
#elif defined(__aarch64__)
#define NVMET_CSD_HAVE_NEON
#endif
#endif

/**
 * enum nvmet_csd_vector - a level of vector instructions
 * @NVMET_CSD_PLAIN:	none
 * @NVMET_CSD_AVX2:	with BMI1, BMI2, FMA and POPCNT
 * @NVMET_CSD_AVX512:	those, and F, BW, DQ, VL, VBMI, VBMI2 and VNNI.  That leaves out the
 *			CPUs before Ice Lake, which AVX-512 slows down as a whole.
 * @NVMET_CSD_NEON:	that of ARMv8.0
 * @NVMET_CSD_VECTORS:	how many levels there are
 */
enum nvmet_csd_vector {
	NVMET_CSD_PLAIN,
	NVMET_CSD_AVX2,
	NVMET_CSD_AVX512,
	NVMET_CSD_NEON,
	NVMET_CSD_VECTORS
};

#define NVMET_CSD_VECTOR_NAMES		{ "plain", "avx2", "avx512", "neon" }

/* The level in use.  The operator can change it at any time, so a run asks once. */
enum nvmet_csd_vector nvmet_csd_vector(void);

/* Whether there is an FPU for an X-fpu.c.  There is at every level but the plain one. */
bool nvmet_csd_have_fpu(void);

/*
 * Preemption and soft interrupts may be off between these, and they do not nest.  So keep
 * to about 50 us of work, and neither yield nor allocate.
 */
void nvmet_csd_vector_begin(void);
void nvmet_csd_vector_end(void);

/* Bytes that a simple scan may take in one such stretch */
#define CSD_VECTOR_STRETCH		65536

/* Gives &X_avx512, &X_avx2 or &X_neon, which are functions or tables of them, or @plain */
#if defined(NVMET_CSD_HAVE_X86)
#define nvmet_csd_vector_pick(level, X, plain) ({		\
	enum nvmet_csd_vector __level = (level);		\
								\
	__level == NVMET_CSD_AVX512 ? &X##_avx512 :		\
	__level == NVMET_CSD_AVX2 ? &X##_avx2 : (plain);	\
})
#elif defined(NVMET_CSD_HAVE_NEON)
#define nvmet_csd_vector_pick(level, X, plain) ((level) == NVMET_CSD_NEON ? &X##_neon : (plain))
#else
#define nvmet_csd_vector_pick(level, X, plain) ((void)(level), (void)#X, (plain))
#endif

#endif /* _NVMET_CSD_BUILTIN_VECTOR_H */
