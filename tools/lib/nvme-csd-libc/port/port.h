/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Included before each file of the library.  A program has one thread and no
 * system calls, so this stands in for musl's headers for those, whose include
 * guards it defines.  A file that would make a system call does not compile.
 */
#define _INTERNAL_SYSCALL_H
#define _PTHREAD_IMPL_H
#define LOCK_H

#define LOCK(lock)	((void)(lock))
#define UNLOCK(lock)	((void)(lock))

/* All that the library keeps for a thread, besides errno */
struct __csd_thread {
	struct __locale_struct *locale;
};

extern struct __csd_thread __csd_thread;
#define __pthread_self() (&__csd_thread)
