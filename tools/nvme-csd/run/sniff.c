// SPDX-License-Identifier: GPL-2.0
/*
 * Input that is not plain text.  A search of its bytes finds nothing, and that
 * must not be taken for a text without matches.
 */
#include <fcntl.h>
#include <nvme-csd/content.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "run.h"

#define SAMPLE_SIZE	512
#define FEWEST_UNITS	4

#define MAGIC(bytes, name)	{ bytes, sizeof(bytes) - 1, name }

/* A '?' stands for any byte */
struct magic {
	const char *bytes;
	size_t len;
	const char *name;
};

static const struct magic compressors[] = {
	MAGIC("\x1f\x8b\x08", "gzip"),
	MAGIC("\x1f\x9d", "compress"),
	MAGIC("\x28\xb5\x2f\xfd", "zstd"),
	MAGIC("\x04\x22\x4d\x18", "LZ4"),
	MAGIC("\x02\x21\x4c\x18", "LZ4"),
	MAGIC("?\x2a\x4d\x18", "zstd or LZ4"),
	MAGIC("\xfd\x37zXZ\0", "xz"),
	MAGIC("\x5d\0\0??\xff\xff\xff\xff\xff\xff\xff\xff", "lzma"),
	MAGIC("BZh?1AY&SY", "bzip2"),
	MAGIC("LZIP\x01", "lzip"),
	MAGIC("\x89LZO\0", "lzop"),
	MAGIC("\xff\x06\0\0sNaPpY", "Snappy"),
	MAGIC("PK\x03\x04", "zip"),
	MAGIC("7z\xbc\xaf\x27\x1c", "7-Zip"),
	{ }
};

/* The mark of UTF-32LE starts with that of UTF-16LE, so it is tried first */
static const struct magic byte_order_marks[] = {
	MAGIC("\xff\xfe\0\0", "UTF-32LE"),
	MAGIC("\0\0\xfe\xff", "UTF-32BE"),
	MAGIC("\xff\xfe", "UTF-16LE"),
	MAGIC("\xfe\xff", "UTF-16BE"),
	{ }
};

static const char *find_magic(const struct magic *m, const char *data, size_t len)
{
	for (; m->name; m++) {
		size_t i = 0;

		while (i < MIN(len, m->len) &&
		       (m->bytes[i] == '?' || m->bytes[i] == data[i]))
			i++;
		if (i == m->len)
			return m->name;
	}
	return NULL;
}

/*
 * Reads the data as characters of @width bytes.  Returns how many are ASCII, or
 * 0 if those are few or any character is not text.  Text in any script has some,
 * for its spaces, digits and newlines.  8-bit text has none, because a wide
 * ASCII character has a zero byte.
 */
static size_t ascii_units(const char *data, size_t len, size_t width, bool big)
{
	size_t ascii = 0, units = len / width;

	for (size_t i = 0; i < units; i++, data += width) {
		__u32 c = 0;

		for (size_t j = 0; j < width; j++)
			c = c << 8 | (__u8)data[big ? j : width - 1 - j];
		if (c > 0x10ffff || (c < ' ' && (!c || !strchr("\t\n\f\r\033", c))))
			return 0;
		ascii += c < 0x7f;
	}
	return ascii >= MAX(FEWEST_UNITS, units / 16) ? ascii : 0;
}

static const char *guess_encoding(const char *data, size_t len)
{
	size_t little = ascii_units(data, len, 2, false);
	size_t big = ascii_units(data, len, 2, true);

	if (ascii_units(data, len, 4, false))
		return "UTF-32LE";
	if (ascii_units(data, len, 4, true))
		return "UTF-32BE";
	if (!little && !big)
		return NULL;
	return little > big ? "UTF-16LE" : "UTF-16BE";
}

static void warn_of_compression(const char *path, const char *name, bool is_supported)
{
	cli_error(0, "warning: %s is compressed with %s, so the answer is not that of its text; %s",
		  path, name,
		  is_supported ? "\"nvme-csd grep\" searches such files, and \"nvme-csd run gunzip\", \"unzstd\" or \"unlz4\" unpacks them" :
				 "decompress it first");
}

static bool warn_at(int fd, const char *path, __u64 offset, bool zero_ends)
{
	char data[SAMPLE_SIZE];
	ssize_t len = pread(fd, data, sizeof(data), offset);
	const char *name;

	if (len <= 0)
		return false;
	name = find_magic(compressors, data, len);
	if (name) {
		warn_of_compression(path, name, nvme_csd_is_compressed(data, len));
		return true;
	}

	name = find_magic(byte_order_marks, data, len);
	if (!name && !zero_ends)
		name = guess_encoding(data, len);
	if (name)
		cli_error(0, "warning: %s is %s text, but was read a byte at a time; convert it with \"iconv -f %s -t UTF-8\"",
			  path, name, name);
	return name;
}

void cli_warn_unless_text(const char *path, __u64 offset, bool zero_ends)
{
	const int flags = O_RDONLY | O_CLOEXEC | O_NONBLOCK;
	int fd = open(path, flags | O_NOATIME);
	bool warned = false;
	struct stat st;

	/*
	 * O_NOATIME avoids a write to the disk, but only the file's owner may
	 * use it.
	 */
	if (fd < 0)
		fd = open(path, flags);
	if (fd < 0)
		return;

	/* Reading ahead would pull over the link what the job has left behind */
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	/*
	 * A file shows its format at its start, whichever part was searched.
	 * The start of a disk says nothing about the rest.
	 */
	if (offset && !fstat(fd, &st) && S_ISREG(st.st_mode))
		warned = warn_at(fd, path, 0, zero_ends);
	if (!warned)
		warn_at(fd, path, offset, zero_ends);
	close(fd);
}
