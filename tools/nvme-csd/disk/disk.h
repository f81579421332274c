/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a target exports: block devices, image files and NVMe drives.  Every
 * string that these functions return is for free().
 */
#ifndef _NVME_CSD_DISK_H
#define _NVME_CSD_DISK_H

#include <linux/loop.h>
#include <sys/stat.h>

#include "../util/attr.h"

/* block.c */

#define SECTOR_SIZE	512	/* the smallest, and the unit of sysfs */

/* The directory in sysfs of a block device, and of any device node */
char *block_dir(dev_t dev);
char *device_dir(const struct stat *st);

/* The node in /dev of the device that has the directory @dir in sysfs */
char *device_node(const char *dir);

/* The device number in the directory @dir of sysfs, or 0 */
dev_t device_number(const char *dir);

bool block_read(char value[VALUE_SIZE], dev_t dev, const char *attribute);

/* 0 if the device has no such attribute */
__u64 block_number(dev_t dev, const char *attribute);

/* The disk that @dev is a partition of, or 0 */
dev_t block_parent(dev_t dev);

/* Opens it for reading, with @flags too */
int block_open(dev_t dev, int flags);

/* loop.c */

/* False unless @dev is a loop device with something behind it */
bool loop_status(dev_t dev, struct loop_info64 *info);

/* Returns a new loop device that shows @image, or NULL with errno */
char *loop_attach(const char *image, unsigned int sector_size);

struct loop_image {
	char path[VALUE_SIZE];
	dev_t dev;
	ino_t ino;
	unsigned int sector_size;
};

/* Whether loop_attach() made the device at @path, and for which image */
bool loop_is_ours(const char *path, struct loop_image *image);

/* Detaches those of our loop devices that no namespace names */
void loop_detach_unused(void);

/* sectors.c */

bool sectors_are_valid(__u64 sector_size);

/* The sector size that hosts see if nvmet is given the file or device as it is */
unsigned int sectors_by_default(const struct stat *st);

/* The sector size that an image was made for.  Warns if that is in doubt. */
unsigned int sectors_of_image(const char *path, const struct stat *st);

/* controller.c */

/* The sysfs directories of this machine's controllers for its own subsystem */
glob_t local_controllers(const char *nqn);

/* The block devices of a controller, which is given by its directory in sysfs */
glob_t controller_disks(const char *controller);

/* How many of those disks have their node in /dev so far */
unsigned int controller_count_disks(const char *controller);

/* Prints an error and returns its exit code if one of them is mounted */
int controller_check_unmounted(const char *controller);

/* The node of the only controller that has @disk, for free(); else NULL */
char *controller_of(dev_t disk);

/* in-use.c */

/*
 * Says who uses any byte of the file, block device or NVMe controller at @path,
 * or returns NULL.  @dir is the directory of nvmet that is about to export it.
 */
char *find_user(const char *path, const char *dir);

/* identity.c */

/* What tells a block device or an NVMe controller from others after a reboot */
char *identity_of(const char *path);
bool identity_matches(const char *path, const char *id);

/* Whether @id follows the data on the disk, which a host may format again */
bool identity_is_content(const char *id);

/* Whether @id only says where the disk is plugged in, and how big it is */
bool identity_is_place(const char *id);

/* The directories in sysfs of the devices that have @id */
glob_t identity_find(const char *id);

#endif /* _NVME_CSD_DISK_H */
