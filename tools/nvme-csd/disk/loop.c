// SPDX-License-Identifier: GPL-2.0
/*
 * nvmet gives a file the block size of the file system that holds it.  An image
 * that needs another sector size is exported through a loop device.
 *
 * Such a device stays until no namespace names it.  If it cleared itself when
 * its namespace was disabled, enabling that again would export whichever file
 * had taken the device's number.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "disk.h"

#define OUR_MARK	"nvme-csd"	/* in lo_file_name, which is free text */
#define MAX_TRIES	64
#define POLL_US		10000
#define MAX_POLLS	500

static bool is_attached(dev_t dev)
{
	char value[VALUE_SIZE];

	return block_read(value, dev, "loop/offset");
}

bool loop_status(dev_t dev, struct loop_info64 *info)
{
	int fd = is_attached(dev) ? block_open(dev, 0) : -1;
	bool ok;

	if (fd < 0)
		return false;
	ok = !ioctl(fd, LOOP_GET_STATUS64, info);
	close(fd);
	return ok;
}

static char *configure_free_device(int control, const struct loop_config *config)
{
	int number = ioctl(control, LOOP_CTL_GET_FREE);
	char *node;
	int fd, err;

	if (number < 0)
		return NULL;
	node = cli_format("/dev/loop%d", number);
	fd = open(node, O_RDWR | O_CLOEXEC);
	err = fd < 0 || ioctl(fd, LOOP_CONFIGURE, config) ? errno : 0;
	if (fd >= 0)
		close(fd);
	if (!err)
		return node;
	free(node);
	errno = err;
	return NULL;
}

char *loop_attach(const char *image, unsigned int sector_size)
{
	/* The driver uses the page cache where direct I/O cannot work */
	struct loop_config config = {
		.block_size = sector_size,
		.info = { .lo_flags = LO_FLAGS_DIRECT_IO, .lo_file_name = OUR_MARK },
	};
	int control, file, err;
	char *node = NULL;

	file = open(image, O_RDWR | O_CLOEXEC);
	if (file < 0)
		return NULL;
	config.fd = file;
	control = open("/dev/loop-control", O_RDWR | O_CLOEXEC);

	/* Another program may take the free device first */
	for (int tries = 0; control >= 0 && tries < MAX_TRIES; tries++) {
		node = configure_free_device(control, &config);
		if (node || errno != EBUSY)
			break;
	}
	err = errno;
	if (control >= 0)
		close(control);
	close(file);
	errno = err;
	return node;
}

static bool has_our_mark(dev_t dev, struct loop_info64 *info)
{
	return loop_status(dev, info) &&
	       !strcmp((const char *)info->lo_file_name, OUR_MARK);
}

bool loop_is_ours(const char *path, struct loop_image *image)
{
	struct loop_info64 info;
	struct stat st;

	if (stat(path, &st) || !S_ISBLK(st.st_mode) ||
	    !has_our_mark(st.st_rdev, &info))
		return false;
	image->dev = info.lo_device;
	image->ino = info.lo_inode;
	image->sector_size = sectors_by_default(&st);
	return block_read(image->path, st.st_rdev, "loop/backing_file");
}

static bool a_namespace_names(dev_t dev)
{
	glob_t dirs = find_paths(NVMET_DIR, "subsystems/*/namespaces/*");
	char path[VALUE_SIZE];
	bool named = false;
	struct stat st;

	for_each_path(dir, dirs)
		if (attr_read(path, "%s/device_path", dir) && !stat(path, &st) &&
		    S_ISBLK(st.st_mode) && st.st_rdev == dev)
			named = true;
	globfree(&dirs);
	return named;
}

/*
 * A loop device lets go of its image only at its last close, and udev may still
 * have it open.  Wait for that, or the image would seem in use to the next command.
 */
static void detach(dev_t dev)
{
	int fd = block_open(dev, 0);

	if (fd < 0)
		return;
	ioctl(fd, LOOP_CLR_FD);
	close(fd);
	for (int polls = 0; polls < MAX_POLLS && is_attached(dev); polls++)
		usleep(POLL_US);
}

void loop_detach_unused(void)
{
	glob_t loops = find_paths("/sys/block", "loop*");
	struct loop_info64 info;

	for_each_path(dir, loops) {
		dev_t dev = device_number(dir);

		if (has_our_mark(dev, &info) && !a_namespace_names(dev))
			detach(dev);
	}
	globfree(&loops);
}
