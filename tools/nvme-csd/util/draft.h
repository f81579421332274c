/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A draft is a new file that takes its place only when it is whole, and leaves
 * nothing behind if the process dies before that.  A process has one at a time.
 * Functions that return an int return -1 with errno after a failure.
 */
#ifndef _NVME_CSD_DRAFT_H
#define _NVME_CSD_DRAFT_H

#include <signal.h>

/* Returns the descriptor of an empty file in @dir that only its owner can read */
int draft_create(const char *dir);

/* Gives the draft the name @path, in the same directory, in place of any file there */
int draft_publish(int fd, const char *path);

/* Removes the draft, unless it was published.  The caller closes the descriptor. */
void draft_discard(void);

/* These succeed on a file system that has no way to sync */
int sync_file(int fd);
int sync_dir(const char *dir);

/* Returns the directory of @path, for free() */
char *dir_of(const char *path);

/* Blocks every signal, until the caller sets the mask @old again */
void hold_signals(sigset_t *old);

#endif /* _NVME_CSD_DRAFT_H */
