/* SPDX-License-Identifier: GPL-2.0 */
/* This machine's target.  Functions that return an int print their own errors. */
#ifndef _NVME_CSD_TARGET_H
#define _NVME_CSD_TARGET_H

#include <glob.h>

#include "../util/cli.h"
#include "config.h"

#define NVMET_DIR	"/sys/kernel/config/nvmet"

/* target.c */

/* Reads a small file without its trailing white space; false with errno */
__printf(2, 3) bool target_read(char value[VALUE_SIZE], const char *fmt, ...);
__printf(2, 3) bool target_write(const char *value, const char *fmt, ...);

/* What matches @pattern below @dir, whose name is taken as it is */
glob_t target_find(const char *dir, const char *pattern);

#define for_each_path(path, found)					\
	for (char **__at = (found).gl_pathv, *path;			\
	     __at < (found).gl_pathv + (found).gl_pathc && (path = *__at); __at++)

int target_load_module(const char *name);

/*
 * Keeps other nvme-csd commands off the target, and signals off this one, until
 * it exits.  With @load it first loads the target's modules.
 */
int target_lock(bool load);
bool target_interrupted(void);

/* ram-disk.c */

/* Returns its path, which free() takes, or NULL with errno */
char *target_make_ram_disk(__u64 size);
bool target_is_ram_disk(const char *path);
void target_remove_ram_disk(const char *path);

/* apply.c */

/*
 * Adds @config to the target, all of it or none.  What is there already is never
 * changed: it must agree.  @name is the file that @config came from, or NULL.
 * After a failure @culprit, unless it is NULL, has the item that was refused.
 */
int target_apply(const struct config *config, const char *name,
		 const struct config_item **culprit);

/* Takes back what target_apply() has done since a mark; 0 is the very start */
size_t target_mark(void);
void target_undo(size_t mark);

/* partial.c */

/* Adds what it can of @config, and fails after naming the rest */
int target_apply_parts(const struct config *config, const char *name);

#endif /* _NVME_CSD_TARGET_H */
