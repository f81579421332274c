/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* musl's header of this name, less the locks */
#include <errno.h>
#include_next "stdio_impl.h"

#undef FFINALLOCK
#undef FLOCK
#undef FUNLOCK
#define FFINALLOCK(f)	((void)(f))
#define FLOCK(f)	((void)(f))
#define FUNLOCK(f)	((void)(f))
