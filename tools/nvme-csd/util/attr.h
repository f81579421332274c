/* SPDX-License-Identifier: GPL-2.0 */
/* The small files of sysfs and configfs */
#ifndef _NVME_CSD_ATTR_H
#define _NVME_CSD_ATTR_H

#include <glob.h>

#include "cli.h"

#define NVMET_DIR	"/sys/kernel/config/nvmet"
#define VALUE_SIZE	4097	/* for all that an attribute can hold */

/* Reads a small file without its trailing white space; false with errno */
__printf(2, 3) bool attr_read(char value[VALUE_SIZE], const char *fmt, ...);
__printf(2, 3) bool attr_write(const char *value, const char *fmt, ...);

/* What matches @pattern below @dir, whose name is taken as it is */
glob_t find_paths(const char *dir, const char *pattern);

#define for_each_path(path, found)					\
	for (char **__at = (found).gl_pathv, *path;			\
	     __at < (found).gl_pathv + (found).gl_pathc && (path = *__at); __at++)

#endif /* _NVME_CSD_ATTR_H */
