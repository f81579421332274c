// SPDX-License-Identifier: GPL-2.0
/* The small files of sysfs and configfs */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "attr.h"

static __printf(2, 0) int open_path(int flags, const char *fmt, va_list args)
{
	char path[PATH_MAX];

	vsnprintf(path, sizeof(path), fmt, args);
	return open(path, flags | O_CLOEXEC);
}

static bool close_with(int fd, bool ok)
{
	int err = errno;

	if (fd >= 0)
		close(fd);
	errno = err;
	return ok;
}

bool attr_read(char value[VALUE_SIZE], const char *fmt, ...)
{
	va_list args;
	ssize_t len;
	int fd;

	va_start(args, fmt);
	fd = open_path(O_RDONLY, fmt, args);
	va_end(args);

	len = fd < 0 ? -1 : read(fd, value, VALUE_SIZE - 1);
	value[len < 0 ? 0 : len] = '\0';
	for (size_t n = strlen(value); n && strchr(" \t\n", value[n - 1]); n--)
		value[n - 1] = '\0';
	return close_with(fd, len >= 0);
}

bool attr_write(const char *value, const char *fmt, ...)
{
	va_list args;
	int fd;

	va_start(args, fmt);
	fd = open_path(O_WRONLY, fmt, args);
	va_end(args);
	return close_with(fd, fd >= 0 && write(fd, value, strlen(value)) >= 0);
}

glob_t find_paths(const char *dir, const char *pattern)
{
	char *full = cli_need(malloc(2 * strlen(dir) + strlen(pattern) + 2));
	glob_t found = { };
	char *end = full;

	for (; *dir; *end++ = *dir++)
		if (strchr("*?[\\", *dir))
			*end++ = '\\';
	sprintf(end, "/%s", pattern);
	glob(full, 0, NULL, &found);
	free(full);
	return found;
}
