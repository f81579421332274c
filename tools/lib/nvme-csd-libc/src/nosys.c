// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * -lnosys: calls that need an operating system, for programs that have them but
 * can do without.  Each fails with ENOSYS, unless it has nothing to do in a
 * process with one thread.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "csd.h"

static long fail(void)
{
	errno = ENOSYS;
	return -1;
}

static void *fail_null(void)
{
	errno = ENOSYS;
	return NULL;
}

#define STUB(result, ...)	weak __VA_ARGS__ { return result; }

STUB(fail(), int access(const char *path, int mode))
STUB(fail(), int chdir(const char *path))
STUB(fail(), int chmod(const char *path, mode_t mode))
STUB(fail(), int closedir(DIR *dir))
STUB(fail(), int creat(const char *path, mode_t mode))
STUB(fail(), int dup(int fd))
STUB(fail(), int dup2(int fd, int to))
STUB(fail(), int fchmod(int fd, mode_t mode))
STUB(fail(), int fchown(int fd, uid_t user, gid_t group))
STUB(fail(), int fcntl(int fd, int command, ...))
STUB(fail(), int fsync(int fd))
STUB(fail(), int ftruncate(int fd, off_t len))
STUB(fail(), int ioctl(int fd, int request, ...))
STUB(fail(), int lstat(const char *path, struct stat *st))
STUB(fail(), int mkdir(const char *path, mode_t mode))
STUB(fail(), int mkstemp(char *name))
STUB(fail(), int open(const char *path, int flags, ...))
STUB(fail(), int remove(const char *path))
STUB(fail(), int rename(const char *from, const char *to))
STUB(fail(), int rmdir(const char *path))
STUB(fail(), int stat(const char *path, struct stat *st))
STUB(fail(), int unlink(const char *path))
STUB(fail_null(), char *getcwd(char *path, size_t len))
STUB(fail_null(), char *realpath(const char *path, char *resolved))
STUB(fail_null(), char *tmpnam(char *name))
STUB(fail_null(), DIR *opendir(const char *path))
STUB(fail_null(), FILE *tmpfile(void))
STUB(fail_null(), struct dirent *readdir(DIR *dir))

STUB((void *)fail(), void *mmap(void *at, size_t len, int access, int flags, int fd, off_t offset))
STUB(fail(), int madvise(void *at, size_t len, int advice))
STUB(fail(), int munmap(void *at, size_t len))

STUB(fail(), clock_t clock(void))
STUB(fail(), int clock_gettime(clockid_t clock, struct timespec *now))
STUB(fail(), int getrusage(int who, struct rusage *usage))
STUB(fail(), int gettimeofday(struct timeval *now, void *zone))
STUB(fail(), int nanosleep(const struct timespec *time, struct timespec *left))
STUB(fail(), int usleep(unsigned int microseconds))
STUB(0, int timespec_get(struct timespec *now, int base))

STUB(fail(), int getentropy(void *buf, size_t len))
STUB(fail(), int pclose(FILE *f))
STUB(fail(), long sysconf(int name))
STUB(fail(), pid_t fork(void))
STUB(fail(), ssize_t getrandom(void *buf, size_t len, unsigned int flags))
STUB(fail_null(), FILE *popen(const char *command, const char *mode))
STUB(command ? fail() : 0, int system(const char *command))
STUB(1, pid_t getpid(void))

STUB(ENOSYS, int pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
				void *(*start)(void *), void *arg))
STUB(ENOSYS, int pthread_join(pthread_t thread, void **result))
STUB(0, int pthread_mutex_init(pthread_mutex_t *lock, const pthread_mutexattr_t *attributes))
STUB(0, int pthread_mutex_destroy(pthread_mutex_t *lock))
STUB(0, int pthread_mutex_lock(pthread_mutex_t *lock))
STUB(0, int pthread_mutex_unlock(pthread_mutex_t *lock))

weak int pthread_once(pthread_once_t *done, void (*function)(void))
{
	if (!*done) {
		*done = 1;
		function();
	}
	return 0;
}

weak time_t time(time_t *now)
{
	if (now)
		*now = -1;
	return fail();
}

/* A program that insists on the name of a file can be given one of these */
weak FILE *fopen(const char *path, const char *mode)
{
	if (*mode == 'r' && !strcmp(path, "/dev/stdin"))
		return stdin;
	if (*mode != 'r' && !strcmp(path, "/dev/stdout"))
		return stdout;
	if (*mode != 'r' && !strcmp(path, "/dev/stderr"))
		return stderr;
	return fail_null();
}

/* Without a path, this only asks for binary mode */
weak FILE *freopen(const char *path, const char *mode, FILE *f)
{
	return !path || fopen(path, mode) == f ? f : fail_null();
}
