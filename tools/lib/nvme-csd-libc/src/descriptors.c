// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Descriptors 0, 1 and 2, which are all that there are.  The input is a regular
 * file, and the outputs are pipes.
 *
 * C does not reserve these names, so the library itself does not call them.
 */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "csd.h"

static int fail(int error)
{
	errno = error;
	return -1;
}

static bool is_output(int fd)
{
	return fd == STDOUT_FILENO || fd == STDERR_FILENO;
}

static bool is_open(int fd)
{
	return fd == STDIN_FILENO || is_output(fd);
}

weak ssize_t read(int fd, void *buf, size_t len)
{
	if (fd != STDIN_FILENO)
		return fail(EBADF);
	return __csd_input(buf, len);
}

weak ssize_t write(int fd, const void *buf, size_t len)
{
	if (!is_output(fd))
		return fail(EBADF);
	__csd_output(fd, buf, len);
	return len;
}

weak ssize_t writev(int fd, const struct iovec *parts, int count)
{
	ssize_t total = 0;

	if (!is_output(fd))
		return fail(EBADF);
	for (int i = 0; i < count; i++) {
		__csd_output(fd, parts[i].iov_base, parts[i].iov_len);
		total += parts[i].iov_len;
	}
	return total;
}

off_t __lseek(int fd, off_t offset, int whence)
{
	if (fd != STDIN_FILENO)
		return fail(is_open(fd) ? ESPIPE : EBADF);
	if (whence != SEEK_SET && whence != SEEK_CUR && whence != SEEK_END)
		return fail(EINVAL);
	offset = __csd_input_seek(offset, whence);
	return offset < 0 ? fail(EINVAL) : offset;
}

weak_alias(__lseek, lseek);

weak ssize_t pread(int fd, void *buf, size_t len, off_t offset)
{
	off_t old = __lseek(fd, 0, SEEK_CUR);

	if (old < 0 || __lseek(fd, offset, SEEK_SET) < 0)
		return -1;
	len = __csd_input(buf, len);
	__lseek(fd, old, SEEK_SET);
	return len;
}

weak int fstat(int fd, struct stat *st)
{
	off_t old;

	if (!is_open(fd))
		return fail(EBADF);
	*st = (struct stat){ .st_ino = fd + 1, .st_nlink = 1, .st_blksize = 4096 };
	if (is_output(fd)) {
		st->st_mode = S_IFIFO | 0600;
		return 0;
	}

	old = __lseek(fd, 0, SEEK_CUR);
	if (old < 0)
		return -1;
	st->st_mode = S_IFREG | 0400;
	st->st_size = __lseek(fd, 0, SEEK_END);
	st->st_blocks = (st->st_size + 511) / 512;
	__lseek(fd, old, SEEK_SET);
	return 0;
}

weak int posix_fadvise(int fd, off_t offset, off_t len, int advice)
{
	return is_open(fd) ? 0 : EBADF;
}

weak int isatty(int fd)
{
	errno = is_open(fd) ? ENOTTY : EBADF;
	return 0;
}

weak int close(int fd)
{
	return is_open(fd) ? 0 : fail(EBADF);
}
