// SPDX-License-Identifier: GPL-2.0
/*
 * Block devices to put behind NVM namespaces.  Each carries its test's prefix, by
 * which tt_remove_devices() finds it.
 */
#include <fcntl.h>
#include <glob.h>
#include <linux/loop.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tt.h"

#define NULL_BLK	"/sys/kernel/config/nullb"
#define SCSI_DEBUG	"/sys/bus/pseudo/drivers/scsi_debug"

static const char *device_name(const struct tt *t, __u32 nsid)
{
	return tt_str("%s.%u", strchr(t->nqn, ':') + 1, nsid);
}

const char *tt_backing(const struct tt *t, __u32 nsid)
{
	return tt_str("%s/%s", tt_scratch(), device_name(t, nsid));
}

static int create_backing(const struct tt *t, __u32 nsid, __u64 size)
{
	const char *path = tt_backing(t, nsid);
	int fd = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);

	if (fd < 0 || ftruncate(fd, size))
		tt_die("%s: %m", path);
	return fd;
}

void tt_add_file(const struct tt *t, __u32 nsid, __u64 size, const char *attrs)
{
	close(create_backing(t, nsid, size));
	tt_add_nvm(t, nsid, tt_backing(t, nsid), attrs);
}

static const char *create_loop(const struct tt *t, __u32 nsid, __u64 size,
			       __u32 block_size)
{
	struct loop_config config = {
		.fd = create_backing(t, nsid, size),
		.block_size = block_size,
	};
	const char *path;
	int control, fd;

	tt_modprobe("loop");
	control = open("/dev/loop-control", O_RDWR | O_CLOEXEC);
	if (control < 0)
		tt_die("/dev/loop-control: %m");
	path = tt_str("/dev/loop%d", ioctl(control, LOOP_CTL_GET_FREE));
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0 || ioctl(fd, LOOP_CONFIGURE, &config))
		tt_die("%s: %m", path);
	close(fd);
	close(control);
	close(config.fd);
	return path;
}

void tt_add_disk(const struct tt *t, __u32 nsid, __u64 size, __u32 block_size,
		 const char *attrs)
{
	tt_add_nvm(t, nsid, create_loop(t, nsid, size, block_size), attrs);
}

void tt_add_null(const struct tt *t, __u32 nsid, const char *device_attrs,
		 const char *attrs)
{
	char *name = strdupa(device_name(t, nsid));
	char *rest = strdupa(tt_str("memory_backed=1 %s power=1", device_attrs));
	char *attr, *value;

	tt_modprobe("null_blk nr_devices=0");
	if (mkdir(tt_str(NULL_BLK "/%s", name), 0755))
		tt_die("cannot make null_blk device %s: %m", name);
	while ((value = strtok_r(rest, "\n ", &rest))) {
		attr = strsep(&value, "=");
		if (tt_write_file(tt_str(NULL_BLK "/%s/%s", name, attr), value))
			tt_die("null_blk refuses %s=%s", attr, value);
	}
	tt_add_nvm(t, nsid, tt_str("/dev/%s", name), attrs);
}

static const char *find_scsi_disk(void)
{
	const char *path = NULL;
	glob_t found;
	int fd;

	if (glob(SCSI_DEBUG "/adapter0/host*/target*/*/block/*", 0, NULL, &found))
		return NULL;
	path = tt_str("/dev%s", strrchr(found.gl_pathv[0], '/'));
	globfree(&found);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return NULL;
	close(fd);
	return path;
}

/* scsi_debug names its own disk, so the sweep knows ours by the product name */
void tt_add_scsi(const struct tt *t, __u32 nsid, const char *parameters)
{
	const char *path;

	if (!access(SCSI_DEBUG, F_OK))
		tt_die("scsi_debug is in use");
	tt_modprobe("sd_mod");
	tt_modprobe(tt_str("scsi_debug dev_size_mb=4 delay=0 inq_product=%s %s",
			   tt_prefix(), parameters));
	TT_WAIT_FOR((path = find_scsi_disk()));
	tt_add_nvm(t, nsid, path, NULL);
}

static void control_dm(const char *verb, const char *name, const char *table)
{
	if (system(tt_str("dmsetup --noudevsync %s %s %s%s%s", verb, name,
			  table ? "<<E\n" : "", table ?: "", table ? "\nE" : "")))
		tt_die("dmsetup %s %s failed", verb, name);
}

/* The first path that matches @pattern and whose content starts with @prefix */
static const char *find_by_content(const char *pattern, const char *prefix)
{
	char *wanted = strdupa(prefix);
	const char *path = NULL;
	glob_t found;

	if (glob(pattern, 0, NULL, &found))
		return NULL;
	for (size_t i = 0; i < found.gl_pathc && !path; i++) {
		const char *content = tt_read_file(found.gl_pathv[i]);

		if (content && !strncmp(content, wanted, strlen(wanted)))
			path = tt_str("%s", found.gl_pathv[i]);
	}
	globfree(&found);
	return path;
}

/* The minor of a loop device whose file's path starts with @prefix, or -1 */
static int find_loop(const char *prefix)
{
	const char *path;

	path = find_by_content("/sys/block/loop*/loop/backing_file", prefix);
	return path ? atoi(path + strlen("/sys/block/loop")) : -1;
}

void tt_add_mapped(const struct tt *t, __u32 nsid, __u64 size, const char *attrs)
{
	const char *loop = create_loop(t, nsid, size, 512);
	const char *name;

	tt_modprobe("dm-mod");
	control_dm("create", device_name(t, nsid),
		   tt_str("0 %llu linear %s 0", size / 512, loop));

	/* Without udev there is nothing in /dev/mapper */
	name = find_by_content("/sys/block/dm-*/dm/name", device_name(t, nsid));
	tt_add_nvm(t, nsid, tt_str("/dev/dm-%d", atoi(name + strlen("/sys/block/dm-"))), attrs);
}

void tt_delay(const struct tt *t, __u32 nsid)
{
	tt_remap(t, nsid, "delay", "100000");
}

int tt_delayed(const struct tt *t, __u32 nsid)
{
	FILE *status = popen(tt_str("dmsetup status %s", device_name(t, nsid)), "r");
	int reads, writes;

	if (!status || fscanf(status, "0 %*d delay %d %d", &reads, &writes) != 2)
		tt_die("dm-delay gives no status for namespace %u", nsid);
	pclose(status);
	return reads + writes;
}

void tt_stall(const struct tt *t, __u32 nsid)
{
	control_dm("suspend --nolockfs", device_name(t, nsid), NULL);
}

void tt_resume(const struct tt *t, __u32 nsid)
{
	control_dm("resume --nolockfs", device_name(t, nsid), NULL);
}

void tt_break(const struct tt *t, __u32 nsid, __u64 first, __u64 count)
{
	int minor = find_loop(tt_backing(t, nsid));
	__u64 end = first + count, sectors;
	const char *table = "";
	struct stat st;

	if (stat(tt_backing(t, nsid), &st))
		tt_die("namespace %u has no backing file", nsid);
	sectors = st.st_size / 512;
	if (first)
		table = tt_str("0 %llu linear /dev/loop%d 0\n", first, minor);
	if (count)
		table = tt_str("%s%llu %llu error\n", table, first, count);
	if (end < sectors)
		table = tt_str("%s%llu %llu linear /dev/loop%d %llu", table, end,
			       sectors - end, minor, end);
	control_dm("reload", device_name(t, nsid), table);
	tt_resume(t, nsid);
}

void tt_remap(const struct tt *t, __u32 nsid, const char *type, const char *args)
{
	struct stat st;

	if (stat(tt_backing(t, nsid), &st))
		tt_die("namespace %u has no backing file", nsid);
	tt_modprobe(tt_str("dm-%s", type));
	control_dm("reload", device_name(t, nsid),
		   tt_str("0 %lld %s /dev/loop%d 0 %s", (long long)st.st_size / 512, type,
			  find_loop(tt_backing(t, nsid)), args));
	tt_resume(t, nsid);
}

static void control_all_dm(const char *verb, bool suspended_only)
{
	char *prefix = strdupa(tt_prefix());
	glob_t found;

	if (glob("/sys/block/dm-*/dm", 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *dir = found.gl_pathv[i];
		const char *name = tt_read_file(tt_str("%s/name", dir)) ?: "";
		const char *held = tt_read_file(tt_str("%s/suspended", dir)) ?: "0";

		if (!strncmp(name, prefix, strlen(prefix)) &&
		    (!suspended_only || *held == '1'))
			control_dm(verb, name, NULL);
	}
	globfree(&found);
}

void tt_resume_devices(void)
{
	control_all_dm("resume", true);
}

void tt_remove_devices(void)
{
	glob_t found;
	int minor, fd;

	control_all_dm("remove --retry", false);

	if (find_by_content("/sys/module/scsi_debug/parameters/inq_product", tt_prefix()))
		TT_WAIT_FOR(!system("rmmod scsi_debug"));

	if (!glob(tt_str(NULL_BLK "/%s*", tt_prefix()), 0, NULL, &found)) {
		for (size_t i = 0; i < found.gl_pathc; i++)
			if (rmdir(found.gl_pathv[i]))
				tt_die("rmdir %s: %m", found.gl_pathv[i]);
		globfree(&found);
	}

	/* A loop device that is still open detaches only at its last close, so wait */
	for (int round = 0; (minor = find_loop(tt_str("%s/", tt_scratch()))) >= 0; round++) {
		fd = open(tt_str("/dev/loop%d", minor), O_RDONLY | O_CLOEXEC);
		ioctl(fd, LOOP_CLR_FD);
		close(fd);
		tt_pause(round, "a loop device to detach");
	}
}
