// SPDX-License-Identifier: LGPL-2.1-or-later
/* The threads of a job */
#include <errno.h>
#include <signal.h>

#include "private.h"

/*
 * The thread starts with all signals blocked.  Otherwise it could take one that
 * the application expects in its own threads, to interrupt the job.
 */
int ncsd_start_thread(pthread_t *thread, void *(*fn)(void *), void *arg)
{
	sigset_t all, old;
	int err;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(thread, NULL, fn, arg);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	errno = err;
	return err ? ncsd_fail_errno("cannot start a thread") : 0;
}
