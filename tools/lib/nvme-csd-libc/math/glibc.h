/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Included before each file of glibc's libm, in place of its internal headers.
 * There is one rounding mode, and there are no exceptions.
 */
#define _GNU_SOURCE
#include <endian.h>
#include <errno.h>
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#undef __BITINT_MAXWIDTH__
#undef hidden
#undef weak_alias

#define __FLOAT_WORD_ORDER		__LITTLE_ENDIAN
#define LITTLE_ENDI			1
#define HIGH_HALF			1
#define LOW_HALF			0
#define __HAVE_DISTINCT_FLOAT128	0
#define __GNUC_PREREQ(...)		1
#define LIBM_SVID_COMPAT		0
#define SHLIB_COMPAT(...)		0
#define FIX_INT_FP_CONVERT_ZERO		0
#define HIGH_ORDER_BIT_IS_SET_FOR_SNAN	0
#define __always_inline			inline
#define __glibc_likely(x)		__builtin_expect(x, 1)
#define __glibc_unlikely(x)		__builtin_expect(x, 0)
#define __set_errno(error)		(errno = (error))
#define array_length(array)		(sizeof(array) / sizeof(*(array)))
#define attribute_hidden

/* wrapper.h defines the public names */
#define hidden_def(...)
#define libm_alias_double(...)
#define libm_alias_double_other(...)
#define libm_alias_finite(...)
#define libm_alias_float(...)
#define libm_alias_float_other(...)
#define libm_hidden_def(...)
#define strong_alias(...)
#define versioned_symbol(...)
#define weak_alias(...)

#define DIAG_IGNORE_NEEDS_COMMENT(...)
#define DIAG_IGNORE_Os_NEEDS_COMMENT(...)
#define DIAG_POP_NEEDS_COMMENT
#define DIAG_PUSH_NEEDS_COMMENT

#define FE_DOWNWARD			1
#define FE_UPWARD			2
#define FE_TOWARDZERO			3
#define SET_RESTORE_ROUND(...)
#define SET_RESTORE_ROUNDF(...)
#define SET_RESTORE_ROUND_53BIT(...)
#define libc_feholdsetround_ctx(...)
#define __feraiseexcept(...)
#define feraiseexcept(...)
#define math_check_force_underflow(...)
#define math_check_force_underflow_nonneg(...)
#define math_force_eval(x)		((void)(x))
#define math_narrow_eval(x)		(x)
#define math_opt_barrier(x)		(x)
#define issignaling(...)		0

union float_word {
	float value;
	uint32_t word;
};

#define GET_FLOAT_WORD(i, f)		((i) = ((union float_word){ .value = (f) }).word)
#define SET_FLOAT_WORD(f, i)		((f) = ((union float_word){ .word = (i) }).value)

/* These are exact, and need no wrapper */
#define __frexp				frexp
#define __frexpf			frexpf
#define __ieee754_sqrt			sqrt
#define __ieee754_sqrtf			sqrtf
#define __ldexp				scalbn
#define __ldexpf			scalbnf
#define __scalbn			scalbn
#define __scalbnf			scalbnf

/* Versions differ in which have the prefix __ieee754_, so "adapt" has this take it off */
#include "names.h"
#include <math_private.h>

#define __sincos			sincos
#define __sincosf			sincosf
