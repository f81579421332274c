// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: fragment FROM TO
 *
 * Copies a file so that no two neighbouring blocks are neighbours on the disk:
 * it is written with a gap after each block, and the gaps are collapsed.
 */
#include <fcntl.h>
#include <unistd.h>

#include "tt.h"

#define BLOCK	4096

int main(int argc, char **argv)
{
	size_t size, blocks;
	const char *data;
	int fd;

	if (argc != 3)
		tt_die("usage: fragment FROM TO");
	data = tt_slurp(argv[1], &size);
	blocks = (size + BLOCK - 1) / BLOCK;

	fd = open(argv[2], O_WRONLY | O_CREAT | O_EXCL, 0644);
	if (fd < 0 || fallocate(fd, 0, 0, 2 * blocks * BLOCK))
		tt_die("%s: %m", argv[2]);
	for (size_t i = blocks; i--;)
		if (fallocate(fd, FALLOC_FL_COLLAPSE_RANGE, 2 * i * BLOCK, BLOCK))
			tt_die("cannot collapse: %m");

	/* Left in the page cache, for the job to sync */
	if (write(fd, data, size) != size || ftruncate(fd, size))
		tt_die("%s: %m", argv[2]);
	return 0;
}
