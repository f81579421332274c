// SPDX-License-Identifier: GPL-2.0
/*
 * Replacing a file in one step.
 *
 * Where the file system allows it, the draft has no name while it is written, so
 * that even SIGKILL leaves nothing.  Elsewhere it has a temporary name, which is
 * removed on any signal that can be caught.
 */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"
#include "draft.h"

/* The draft's temporary name, if it has one, which the signal handler reads too */
static _Atomic(char *) unfinished;

static void remove_and_die(int number)
{
	char *path = unfinished;

	if (path)
		unlink(path);
	raise(number);
}

static void catch_fatal_signals(void)
{
	const struct sigaction action = {
		.sa_handler = remove_and_die, .sa_flags = SA_RESETHAND,
	};
	struct sigaction old;

	for (int i = 1; i < NSIG; i++) {
		if (i == SIGCHLD || i == SIGCONT || i == SIGURG || i == SIGWINCH ||
		    i == SIGTSTP || i == SIGTTIN || i == SIGTTOU)
			continue;
		if (!sigaction(i, NULL, &old) && old.sa_handler == SIG_DFL)
			sigaction(i, &action, NULL);
	}
}

void hold_signals(sigset_t *old)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, old);
}

char *dir_of(const char *path)
{
	char *copy = cli_need(strdup(path));
	char *dir = cli_need(strdup(dirname(copy)));

	free(copy);
	return dir;
}

/* A signal must not come after the file is made and before the handler knows it */
static int create_named(const char *dir)
{
	char *path = cli_format("%s/.nvme-csd.XXXXXX", dir);
	sigset_t old;
	int fd;

	hold_signals(&old);
	catch_fatal_signals();
	fd = mkostemp(path, O_CLOEXEC);
	if (fd < 0)
		free(path);
	else
		unfinished = path;
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return fd;
}

int draft_create(const char *dir)
{
	int fd = -1;

	/* Only through /proc can an ordinary user give a name to a file without one */
	if (!access("/proc/self/fd", X_OK))
		fd = open(dir, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	return fd < 0 ? create_named(dir) : fd;
}

static void forget_name(void)
{
	free(atomic_exchange(&unfinished, NULL));
}

void draft_discard(void)
{
	if (unfinished)
		unlink(unfinished);
	forget_name();
}

static int link_as(int fd, const char *path)
{
	char self[32];

	snprintf(self, sizeof(self), "/proc/self/fd/%d", fd);
	return linkat(AT_FDCWD, self, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

static int give_temporary_name(int fd, const char *beside)
{
	char *dir = dir_of(beside);

	for (int i = 0; !unfinished; i++) {
		char *path = cli_format("%s/.nvme-csd.%d.%d", dir, getpid(), i);

		if (!link_as(fd, path)) {
			unfinished = path;
			break;
		}
		free(path);
		if (errno != EEXIST)
			break;
	}
	free(dir);
	return unfinished ? 0 : -1;
}

/* linkat() cannot replace a file, so that takes a temporary name and a rename */
static int give_name(int fd, const char *path)
{
	if (!unfinished) {
		if (!link_as(fd, path))
			return 0;
		if (give_temporary_name(fd, path))
			return -1;
	}
	if (rename(unfinished, path))
		return -1;
	forget_name();
	return 0;
}

int draft_publish(int fd, const char *path)
{
	sigset_t old;
	int ret, err;

	/* A name that is given here has no signal handler to remove it */
	hold_signals(&old);
	ret = give_name(fd, path);
	err = errno;
	draft_discard();
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	errno = err;
	return ret;
}

int sync_file(int fd)
{
	return fsync(fd) && errno != EINVAL ? -1 : 0;
}

int sync_dir(const char *dir)
{
	int fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int ret;

	/* A directory may be writable and not readable, and then cannot be synced */
	if (fd < 0)
		return 0;
	ret = sync_file(fd);
	close(fd);
	return ret;
}
