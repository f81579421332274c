/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Included before glibc's getopt, regex and dates.  They are built as they are in
 * GNU programs that bring their own copy, and this is the configuration.
 */
#define _GNU_SOURCE
#include <assert.h>
#include <stdlib.h>

#define HAVE_ISBLANK				1
#define HAVE_DECL_ISBLANK			1
#define HAVE_ISWCTYPE				1
#define HAVE_LIMITS_H				1
#define HAVE_LOCALTIME_R			1
#define HAVE_MEMSET				1
#define HAVE_TM_GMTOFF				1
#define HAVE_TM_ZONE				1
#define HAVE_WCTYPE_H				1
#define STDC_HEADERS				1

#define FALLTHROUGH
#define _GL_UNUSED
#define __attribute_maybe_unused__
#define __attribute_noinline__
#define __attribute_nonnull__(...)
#define __attribute_warn_unused_result__
#define __getopt_argv_const			const
#define __glibc_likely(x)			__builtin_expect(x, 1)
#define __glibc_unlikely(x)			__builtin_expect(x, 0)
#define __libc_dynarray_at_failure(...)		abort()
#define __nonnull(...)
#define __set_errno(error)			(errno = (error))
#define __strncasecmp_l(a, b, len, ...)		strncasecmp(a, b, len)
#define gettext(text)				(text)
#define libc_hidden_def(...)
#define libc_hidden_proto(...)
#define weak_alias(...)
