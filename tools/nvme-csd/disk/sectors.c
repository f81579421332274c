// SPDX-License-Identifier: GPL-2.0
/*
 * The sector size of an image.  A file does not record it, but partition tables
 * count in sectors, and a file system cannot have blocks smaller than one.
 */
#include <blkid.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "disk.h"

#define MAX_SECTOR_SIZE	4096
#define FIRST_PARTITION	(1 << 20)	/* where partitioning tools put it */

bool sectors_are_valid(__u64 size)
{
	return size >= SECTOR_SIZE && size <= MAX_SECTOR_SIZE && !(size & (size - 1));
}

unsigned int sectors_by_default(const struct stat *st)
{
	if (S_ISBLK(st->st_mode))
		return block_number(block_parent(st->st_rdev) ?: st->st_rdev,
				    "queue/logical_block_size");
	return st->st_blksize < MAX_SECTOR_SIZE ? st->st_blksize : MAX_SECTOR_SIZE;
}

/* Whether a known format starts at @start.  @block_size is 0 if it has none. */
static bool find_format(const char *path, __u64 start, unsigned long *block_size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	const char *value;
	blkid_probe probe;
	bool found;

	*block_size = 0;
	if (fd < 0)
		return false;
	probe = cli_need(blkid_new_probe());
	found = !blkid_probe_set_device(probe, fd, start, 0) &&
		!blkid_do_safeprobe(probe);
	if (found && !blkid_probe_lookup_value(probe, "BLOCK_SIZE", &value, NULL))
		*block_size = strtoul(value, NULL, 10);
	blkid_free_probe(probe);
	close(fd);
	return found;
}

/* An image's partition table, as it reads with one sector size */
struct table {
	bool gpt;
	unsigned int partitions;
	unsigned int outside;	/* those that end beyond the image */
	unsigned int formatted;	/* those that start with a known format */
	bool usual_start;
};

static void add_partition(struct table *table, blkid_partition partition,
			  const char *path, __u64 image_size)
{
	__u64 start = blkid_partition_get_start(partition) * SECTOR_SIZE;
	__u64 size = blkid_partition_get_size(partition) * SECTOR_SIZE;
	unsigned long block_size;

	table->partitions++;
	table->usual_start |= start == FIRST_PARTITION;
	if (start + size > image_size)
		table->outside++;
	if (start < image_size && !blkid_partition_is_extended(partition))
		table->formatted += find_format(path, start, &block_size);
}

static struct table read_table(const char *path, __u64 image_size,
			       unsigned int sector_size)
{
	blkid_probe probe = blkid_new_probe_from_filename(path);
	struct table table = { };
	blkid_parttable found;
	blkid_partlist list;

	if (!probe)
		return table;
	blkid_probe_set_sectorsize(probe, sector_size);
	list = blkid_probe_get_partitions(probe);
	found = list ? blkid_partlist_get_table(list) : NULL;
	table.gpt = found && !strcmp(blkid_parttable_get_type(found), "gpt");
	for (int i = 0; found && !table.gpt && i < blkid_partlist_numof_partitions(list); i++)
		add_partition(&table, blkid_partlist_get_partition(list, i), path,
			      image_size);
	blkid_free_probe(probe);
	return table;
}

/*
 * An MBR is valid with any sector size, so this picks the size that puts its
 * partitions on known formats and inside the image.  Returns 0 if there are no
 * partitions, or there is no other size to choose from.
 */
static unsigned int sectors_of_mbr(const char *path, const struct stat *st)
{
	unsigned int usual = sectors_by_default(st);
	struct table small = read_table(path, st->st_size, SECTOR_SIZE);
	struct table large = read_table(path, st->st_size, usual);

	if (!small.partitions || usual == SECTOR_SIZE)
		return 0;
	if (small.formatted != large.formatted)
		return small.formatted > large.formatted ? SECTOR_SIZE : usual;
	if (large.outside && !small.outside)
		return SECTOR_SIZE;
	if (!large.usual_start)
		cli_error(0, "%s has a partition table that does not show its sector size, so it gets %u bytes; if it was made for 512, give that as the sector size",
			  path, usual);
	return usual;
}

unsigned int sectors_of_image(const char *path, const struct stat *st)
{
	unsigned int usual = sectors_by_default(st), size;
	unsigned long block_size;

	/*
	 * A GPT's header is in the second sector and has a checksum, so it is
	 * found only with the right size.
	 */
	for (size = MAX_SECTOR_SIZE; size >= SECTOR_SIZE; size /= 2)
		if (read_table(path, st->st_size, size).gpt)
			return size;

	size = sectors_of_mbr(path, st);
	if (size)
		return size;

	find_format(path, 0, &block_size);
	if ((block_size && block_size < usual) || st->st_size % usual)
		return SECTOR_SIZE;
	return usual;
}
