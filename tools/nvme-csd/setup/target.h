/* SPDX-License-Identifier: GPL-2.0 */
/* This machine's target.  Functions that return an int print their own errors. */
#ifndef _NVME_CSD_TARGET_H
#define _NVME_CSD_TARGET_H

#include "../util/attr.h"
#include "../util/cli.h"
#include "config.h"

/* target.c */

int target_load_module(const char *name);

/*
 * Locks the target against other nvme-csd commands until this one exits, and
 * blocks the usual signals so that it is not left half changed.
 * target_interrupted() tells whether one is waiting.  With @load it first loads
 * the target's modules.
 */
int target_lock(bool load);
bool target_interrupted(void);

/* ram-disk.c */

/* Returns its path, which free() takes, or NULL with errno */
char *target_make_ram_disk(__u64 size);
bool target_is_ram_disk(const char *path);
void target_remove_ram_disk(const char *path);

/* backing.c: these return why they refuse, or NULL */

/* The keys of a configuration that say what one directory exports */
struct backing {
	const char *dir;
	const char *path, *id, *sector_size;	/* each may be NULL */
};

/* Finds the disk, and writes the device_path of a new directory */
char *backing_set(const struct backing *backing);

/* Whether a directory that was there before has that disk */
char *backing_compare(const struct backing *backing);

/* Whether a directory may be enabled, which makes it a writer of its disk */
char *backing_check(const char *dir);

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
