// SPDX-License-Identifier: GPL-2.0
/* A memory node as a file, and reservations in it */
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "harness.h"
#include "node.h"

/* More than four pieces of 1 MiB, and not a whole page */
#define SIZE	((5 << 20) + 12)

static __u8 *model, *seen;

static void setup(void)
{
	node_setup(1 << 20, SIZE);
	model = tt_alloc(SIZE + 4096);
	seen = tt_alloc(SIZE + 4096);
}

static int open_memory(void)
{
	return node_open(&target, TT_MEMORY, O_RDWR);
}

/* By passthrough, so not through the code under test */
static bool device_has(const void *expected, __u64 offset, size_t len)
{
	return !tt_mem_read(&host, TT_MEMORY, offset, seen, len) &&
	       !memcmp(seen, expected, len);
}

TEST(every_small_offset_and_length)
{
	int fd = open_memory();
	__u8 bytes[16], back[16];

	tt_pattern(model, 32, 1);
	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, 0, model, 32));
	for (int offset = 4; offset < 8; offset++) {
		for (int len = 0; len <= 12; len++) {
			tt_pattern(bytes, len, 100 * offset + len);
			memcpy(model + offset, bytes, len);
			ASSERT_EQ(len, pwrite(fd, bytes, len, offset));
			ASSERT_TRUE(device_has(model, 0, 32));

			memset(back, 0x5a, sizeof(back));
			ASSERT_EQ(len, pread(fd, back, len, offset));
			ASSERT_EQ(0, memcmp(back, bytes, len));
			ASSERT_TRUE(tt_is_filled(back + len, sizeof(back) - len, 0x5a));
		}
	}
}

/* The buffer in step with the device, which needs no copy, and out of step */
TEST(large_transfers)
{
	static const struct { int buffer, offset; } cases[] = { { 0, 0 }, { 1, 1 }, { 2, 1 } };
	int fd = open_memory();

	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		int buffer = cases[i].buffer, offset = cases[i].offset;
		int len = SIZE - 2 * offset;

		tt_pattern(model, SIZE + 8, i + 1);
		ASSERT_EQ(len, pwrite(fd, model + buffer, len, offset));
		ASSERT_EQ(0, tt_mem_read(&host, TT_MEMORY, 0, seen, SIZE));
		ASSERT_EQ(0, memcmp(seen + offset, model + buffer, len));

		memset(seen, 0, SIZE + 8);
		ASSERT_EQ(len, pread(fd, seen + buffer, len, offset));
		ASSERT_EQ(0, memcmp(seen + buffer, model + buffer, len));
		ASSERT_EQ(0, seen[buffer + len]);
	}
}

TEST(vectors)
{
	static const size_t lens[] = { 3, 0, 9001, 1, 16384, 0, 70000, 2 };
	struct iovec out[ARRAY_SIZE(lens)], in[ARRAY_SIZE(lens)];
	__u8 *back = tt_alloc(1 << 20);
	int fd = open_memory();
	size_t total = 0;

	tt_pattern(model, 1 << 20, 7);
	for (int i = 0; i < ARRAY_SIZE(lens); total += lens[i++]) {
		out[i] = (struct iovec) { model + total, lens[i] };
		in[i] = (struct iovec) { back + total, lens[i] };
	}
	ASSERT_EQ(total, pwritev(fd, out, ARRAY_SIZE(out), 0));
	ASSERT_TRUE(device_has(model, 0, total & ~3));
	ASSERT_EQ(total, preadv(fd, in, ARRAY_SIZE(in), 0));
	ASSERT_EQ(0, memcmp(back, model, total));
}

TEST(seeks_and_the_end)
{
	int fd = open_memory();
	char buf[8];

	EXPECT_EQ(SIZE, lseek(fd, 0, SEEK_END));
	EXPECT_EQ(0, read(fd, buf, 8));
	EXPECT_EQ(0, write(fd, "", 0));
	EXPECT_ERRNO(ENOSPC, write(fd, "x", 1));

	EXPECT_EQ(SIZE - 3, lseek(fd, -3, SEEK_CUR));
	EXPECT_EQ(3, write(fd, "abcdefgh", 8));
	EXPECT_EQ(SIZE - 2, lseek(fd, -2, SEEK_END));
	EXPECT_EQ(2, read(fd, buf, 8));
	EXPECT_EQ(0, memcmp(buf, "bc", 2));

	EXPECT_EQ(1LL << 40, lseek(fd, 1LL << 40, SEEK_SET));
	EXPECT_EQ(0, read(fd, buf, 8));
	EXPECT_ERRNO(EINVAL, lseek(fd, -1, SEEK_SET));
	EXPECT_EQ(0, fsync(fd));
}

TEST(faults)
{
	char *pages = mmap(NULL, 4 << 12, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int fd = open_memory();

	ASSERT_EQ(0, mprotect(pages + 8192, 8192, PROT_NONE));
	EXPECT_EQ(8192, pread(fd, pages, 16384, 0));
	EXPECT_EQ(8192, pwrite(fd, pages, 16384, 0));
	for (int len = 1; len <= 8192; len = 90 * len + 2) {
		EXPECT_ERRNO(EFAULT, pread(fd, pages + 8192, len, 0));
		EXPECT_ERRNO(EFAULT, pwrite(fd, pages + 8192, len, 0));
	}
}

/* Four processes each count in their own byte of one dword */
TEST(neighbours_do_not_lose_writes)
{
	int status;

	for (int i = 0; i < 4; i++) {
		if (fork())
			continue;
		int fd = open_memory();

		for (__u8 n = 1, back; n <= 40; n++)
			if (pwrite(fd, &n, 1, i) != 1 || pread(fd, &back, 1, i) != 1 ||
			    back != n)
				_exit(1);
		_exit(0);
	}
	while (wait(&status) > 0)
		EXPECT_EQ(0, status);
	EXPECT_TRUE(device_has("\50\50\50\50", 0, 4));
}

TEST(dd_cmp_and_cat)
{
	const char *file = tt_str("%s/data", tt_scratch());
	int out = open(file, O_RDWR | O_CREAT, 0600), fd = open_memory();
	const char *node = node_path(&target, TT_MEMORY);
	off_t offset = 0;

	tt_pattern(model, 300001, 3);
	ASSERT_EQ(300001, write(out, model, 300001));
	EXPECT_EQ(0, system(tt_str("dd if=%s of=%s bs=70001 seek=1 conv=fsync status=none && cmp -i 0:70001 -n 300001 %s %s && test $(cat %s | wc -c) = %d",
				   file, node, file, node, node, SIZE)));

	EXPECT_EQ(300001, sendfile(fd, out, &offset, 300001));
	EXPECT_TRUE(device_has(model, 0, 300000));
}

TEST(a_compute_node_is_no_file)
{
	int fd = node_open(&target, TT_COMPUTE, O_RDWR);

	EXPECT_ERRNO(EINVAL, read(fd, seen, 4));
	EXPECT_ERRNO(EINVAL, write(fd, seen, 4));
	EXPECT_ERRNO(ESPIPE, lseek(fd, 0, SEEK_SET));
}

TEST(reservations)
{
	int a = open_memory(), b = open_memory();

	ASSERT_EQ(0, SEND(a, ALLOC, alloc, .length = 100));
	EXPECT_EQ(0, last_result);
	ASSERT_EQ(0, SEND(b, ALLOC, alloc, .length = 8, .align = 4096));
	EXPECT_EQ(4096, last_result);
	ASSERT_EQ(0, SEND(b, ALLOC, alloc, .length = 3996));
	EXPECT_EQ(100, last_result);
	EXPECT_EQ(-ENOSPC, SEND(a, ALLOC, alloc, .length = SIZE - 4100));
	EXPECT_EQ(-ENOSPC, SEND(a, ALLOC, alloc, .length = ~3ULL));
	EXPECT_EQ(-ENOSPC, SEND(a, ALLOC, alloc, .length = 4, .align = 1ULL << 63));
	EXPECT_EQ(-EINVAL, SEND(a, ALLOC, alloc, .length = 0));
	EXPECT_EQ(-EINVAL, SEND(a, ALLOC, alloc, .length = 6));
	EXPECT_EQ(-EINVAL, SEND(a, ALLOC, alloc, .length = 4, .align = 12));

	EXPECT_EQ(-ENOENT, SEND(a, FREE, free, .offset = 100));
	EXPECT_EQ(0, SEND(a, FREE, free, .offset = 0));
	EXPECT_EQ(-ENOENT, SEND(a, FREE, free, .offset = 0));
	close(b);
	TT_WAIT_FOR(!SEND(a, ALLOC, alloc, .length = SIZE));
}

TEST(wiping)
{
	static const __u8 expected[16] = { [4] = 0xff, 0xff, 0xff, 0xff,
					   [12] = 0xff, 0xff, 0xff, 0xff };
	int fd = open_memory();

	TT_WAIT_FOR(!SEND(fd, ALLOC, alloc, .length = SIZE));
	ASSERT_EQ(0, SEND(fd, FREE, free, .offset = 0));
	memset(model, 0xff, 16);
	ASSERT_EQ(16, write(fd, model, 16));
	ASSERT_EQ(0, SEND(fd, ALLOC, alloc, .hdr.flags = NVME_CSD_F_WIPE, .length = 4));
	ASSERT_EQ(0, SEND(fd, ALLOC, alloc, .length = 4));
	ASSERT_EQ(0, SEND(fd, ALLOC, alloc, .hdr.flags = NVME_CSD_F_WIPE, .length = 4));
	ASSERT_EQ(0, SEND(fd, FREE, free, .offset = 0));
	EXPECT_TRUE(device_has(expected, 0, 8));
	close(fd);
	TT_WAIT_FOR(device_has(expected, 0, 16));
}

TT_MAIN(setup)
