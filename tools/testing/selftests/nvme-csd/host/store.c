// SPDX-License-Identifier: GPL-2.0
/* The library's store, and NVME_CSD_IOC_PIN under it.  cli/stored.sh has whole jobs. */
#include <nvme-csd/store.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "cursor-rig.h"
#include "harness.h"

#define LOADED	(200 << 10)

static int new_draft(void)
{
	return open(".", O_TMPFILE | O_RDWR, 0600);
}

/* Returns a node that has the first LOADED bytes of @data at *@offset */
static int load_data(__u64 *offset)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR);

	if (nvme_csd_alloc(memory, LOADED, 0, NVME_CSD_F_WIPE, offset) ||
	    pwrite(memory, data, LOADED, *offset) != LOADED)
		tt_die("cannot load the memory");
	return memory;
}

static bool holds(int fd, const char *expected, size_t len)
{
	char *seen = tt_alloc(len + 1);
	bool same = pread(fd, seen, len + 1, 0) == len && !memcmp(seen, expected, len);

	free(seen);
	return same;
}

/* The file is read after each step, so that its last pages are in the cache */
TEST(appends_and_writes_join_up)
{
	__u64 state = tt_env("CSD_SEED", 1), at;
	int fd = new_draft(), memory = load_data(&at);
	char *expected = tt_alloc(1 << 20);
	struct nvme_csd_store *store;
	size_t size = 0;

	ASSERT_EQ(0, nvme_csd_store_open(fd, &store));
	for (int i = 0; i < 16; i++) {
		__u64 from = tt_random(&state) % (LOADED / 2);
		__u64 len = i ? tt_random(&state) % (i % 3 ? 60000 : 5000) : 8192;
		struct nvme_csd_range range = { memory, 0, at + from, len };
		int ret;

		if (i % 4 == 3)
			ret = write(fd, data + from, len) != len;
		else
			ret = nvme_csd_store_append(store, &range);
		ASSERT_EQ(0, ret) TH_LOG("%s", nvme_csd_last_error()->message);
		memcpy(expected + size, data + from, len);
		size += len;
		ASSERT_TRUE(holds(fd, expected, size));
	}
	nvme_csd_store_close(store);

	ASSERT_EQ(0, fsync(fd));
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	EXPECT_TRUE(holds(fd, expected, size));
	close(memory);
	EXPECT_TRUE(nothing_is_left());
}

TEST(a_failure_leaves_the_file_as_it_was)
{
	int fd = new_draft(), other = node_open(&target, TT_MEMORY, O_RDWR);
	struct nvme_csd_range range = { .length = 50000 };
	struct nvme_csd_store *store;
	__u64 rest;

	range.fd = load_data(&range.offset);
	ASSERT_EQ(5, write(fd, data, 5));
	range.offset += 5;
	ASSERT_EQ(0, nvme_csd_store_open(fd, &store));
	ASSERT_EQ(0, nvme_csd_alloc(other, MEMORY_SIZE - LOADED, 0, 0, &rest));
	EXPECT_EQ(-ENOSPC, nvme_csd_store_append(store, &range));
	EXPECT_TRUE(holds(fd, data, 5));

	/* With little memory it goes in several pieces */
	ASSERT_EQ(0, nvme_csd_free(other, rest));
	ASSERT_EQ(0, nvme_csd_alloc(other, MEMORY_SIZE - LOADED - 16384, 0, 0, &rest));
	EXPECT_EQ(0, nvme_csd_store_append(store, &range));
	EXPECT_TRUE(holds(fd, data, 50005));
}

TEST(a_file_with_a_name_is_refused)
{
	struct nvme_csd_store *store;

	EXPECT_EQ(-EINVAL, nvme_csd_store_open(file, &store));
	EXPECT_TRUE(strstr(nvme_csd_last_error()->message, "without a name"));
}

#define PIN(...)	SEND(memory, PIN, pin, __VA_ARGS__)

TEST(a_pin_takes_the_right_to_write_the_disk)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR), disk = disk_open(TT_NVM, O_RDWR);
	int page = getpagesize();

	EXPECT_EQ(-EBADF, PIN(.file = file, .disk = disk_open(TT_NVM, O_RDONLY)));
	EXPECT_EQ(-EBADF, PIN(.file = file, .disk = disk_open(TT_NVM, O_WRONLY)));
	EXPECT_EQ(-EBADF, PIN(.file = open("file", O_RDONLY), .disk = disk));
	EXPECT_EQ(-EXDEV, PIN(.file = file, .disk = disk_open(RAW_DISK, O_RDWR)));
	EXPECT_EQ(-EINVAL, PIN(.file = file, .disk = file));
	EXPECT_EQ(-EINVAL, PIN(.file = memory, .disk = disk));
	EXPECT_EQ(-EINVAL, PIN(.file = file, .disk = disk, .length = 512));
	EXPECT_EQ(-EINVAL, PIN(.file = file, .disk = disk, .offset = page, .length = -page));
	EXPECT_EQ(-EOPNOTSUPP, PIN(.hdr.flags = NVME_CSD_F_WRITTEN, .file = file, .disk = disk));
	EXPECT_EQ(0, PIN(.file = file, .disk = disk));
	EXPECT_EQ(-EBUSY, PIN(.file = new_draft(), .disk = disk));
}

TEST(a_pin_drops_the_cache_and_keeps_the_file_open)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR), disk = disk_open(TT_NVM, O_RDWR);
	int page = getpagesize(), fd = make_file("pinned", data, page);
	void *map = mmap(NULL, page, PROT_READ, MAP_SHARED, fd, 0);
	unsigned char cached;

	ASSERT_EQ(0, mincore(map, page, &cached));
	EXPECT_EQ(1, cached & 1);
	ASSERT_EQ(0, PIN(.file = fd, .disk = disk, .length = page));
	ASSERT_EQ(0, mincore(map, page, &cached));
	EXPECT_EQ(0, cached & 1);
	munmap(map, page);
	close(fd);

	/* Nobody gets a read lease on a file that is open for writing */
	fd = open("pinned", O_RDONLY);
	EXPECT_ERRNO(EAGAIN, fcntl(fd, F_SETLEASE, F_RDLCK));
	close(memory);
	EXPECT_EQ(0, fcntl(fd, F_SETLEASE, F_RDLCK));
}

TT_MAIN(rig_setup)
