/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The macros of this header that libraries written for glibc and BSD use */
#ifndef _SYS_CDEFS_H
#define _SYS_CDEFS_H

#define __BEGIN_DECLS
#define __END_DECLS
#define __THROW
#define __P(parameters)		parameters
#define __CONCAT(a, b)		a ## b
#define __STRING(x)		#x

#define __GNUC_PREREQ(major, minor) \
	(__GNUC__ > (major) || (__GNUC__ == (major) && __GNUC_MINOR__ >= (minor)))

#endif
