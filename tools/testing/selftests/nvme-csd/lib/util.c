// SPDX-License-Identifier: GPL-2.0
/* Files, strings, waiting and test data */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "tt.h"

#define NR_STRINGS	32
#define STRING_SIZE	4096

/*
 * A wait pauses one millisecond longer each round, up to the longest pause, and
 * gives up after the last round.  Together that is about two minutes.
 */
#define LONGEST_PAUSE_MS	50
#define LAST_ROUND		2400

void tt_die(const char *fmt, ...)
{
	va_list args;

	fflush(stdout);
	fputs("# ", stderr);
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fputc('\n', stderr);
	_exit(1);
}

static char *next_string(void)
{
	static __thread char strings[NR_STRINGS][STRING_SIZE];
	static __thread unsigned int next;

	return strings[next++ % NR_STRINGS];
}

const char *tt_vstr(const char *fmt, va_list args)
{
	char buf[STRING_SIZE];
	int len = vsnprintf(buf, sizeof(buf), fmt, args);

	if (len < 0 || len >= STRING_SIZE)
		tt_die("\"%s\" makes too long a string", fmt);
	return memcpy(next_string(), buf, len + 1);
}

const char *tt_str(const char *fmt, ...)
{
	const char *str;
	va_list args;

	va_start(args, fmt);
	str = tt_vstr(fmt, args);
	va_end(args);
	return str;
}

int tt_write_file(const char *path, const char *value)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	int ret = 0;

	if (fd < 0)
		return -errno;
	if (!*value)
		value = "\n";
	if (write(fd, value, strlen(value)) < 0)
		ret = -errno;
	close(fd);
	return ret;
}

const char *tt_read_file(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *str = next_string();
	ssize_t len;

	if (fd < 0)
		return NULL;
	len = read(fd, str, STRING_SIZE - 1);
	close(fd);
	if (len < 0)
		return NULL;
	if (len && str[len - 1] == '\n')
		len--;
	str[len] = '\0';
	return str;
}

void *tt_slurp(const char *path, size_t *size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct stat st;
	void *buf;

	if (fd < 0 || fstat(fd, &st))
		tt_die("%s: %m", path);
	buf = tt_alloc(st.st_size + 1);
	if (read(fd, buf, st.st_size) != st.st_size)
		tt_die("%s: short read", path);
	close(fd);
	*size = st.st_size;
	return buf;
}

const char *tt_beside(const char *name)
{
	char self[PATH_MAX];

	if (!realpath("/proc/self/exe", self))
		tt_die("/proc/self/exe: %m");
	return tt_str("%s/%s", dirname(self), name);
}

void tt_modprobe(const char *module)
{
	char *name = strndupa(module, strcspn(module, " "));

	for (char *dash = name; (dash = strchr(dash, '-'));)
		*dash = '_';
	if (!access(tt_str("/sys/module/%s", name), F_OK))
		return;
	if (system(tt_str("modprobe %s", module)))
		tt_die("cannot load %s", module);
}

void *tt_alloc(size_t size)
{
	void *buf;

	if (posix_memalign(&buf, 4096, size ?: 1))
		tt_die("no memory for %zu bytes", size);
	return memset(buf, 0, size);
}

/* SplitMix64 */
__u64 tt_random(__u64 *state)
{
	__u64 z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

void tt_pattern(void *buf, size_t len, __u64 seed)
{
	__u64 word;

	for (; len >= sizeof(word); buf += sizeof(word), len -= sizeof(word)) {
		word = tt_random(&seed);
		memcpy(buf, &word, sizeof(word));
	}
	word = tt_random(&seed);
	memcpy(buf, &word, len);
}

bool tt_is_filled(const void *buf, size_t len, __u8 byte)
{
	const __u8 *bytes = buf;

	return !len || (*bytes == byte && !memcmp(bytes, bytes + 1, len - 1));
}

__u64 tt_field(const void *buf, size_t offset, size_t size)
{
	const __u8 *bytes = buf + offset;
	__u64 value = 0;

	while (size--)
		value = value << 8 | bytes[size];
	return value;
}

void tt_set_field(void *buf, size_t offset, size_t size, __u64 value)
{
	for (__u8 *bytes = buf + offset; size--; value >>= 8)
		*bytes++ = value;
}

unsigned long tt_env(const char *name, unsigned long otherwise)
{
	return getenv(name) ? strtoul(getenv(name), NULL, 0) : otherwise;
}

bool tt_nvmet_is_2_1(void)
{
	struct utsname system;

	return !uname(&system) && strverscmp(system.release, "6.13") >= 0;
}

bool tt_long(void)
{
	const char *value = getenv("CSD_LONG");

	return value && !strcmp(value, "1");
}

void tt_pause(unsigned int round, const char *awaited)
{
	if (round > LAST_ROUND)
		tt_die("gave up waiting for %s", awaited);
	usleep(1000 * (round < LONGEST_PAUSE_MS ? round + 1 : LONGEST_PAUSE_MS));
}
