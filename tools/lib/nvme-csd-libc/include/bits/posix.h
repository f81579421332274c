/* SPDX-License-Identifier: LGPL-2.1-or-later */
#define _POSIX_V6_LP64_OFF64	1
#define _POSIX_V7_LP64_OFF64	1
