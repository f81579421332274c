// SPDX-License-Identifier: GPL-2.0
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cursor-rig.h"

char *data;
int file;

static void *program;
static size_t program_len;

int make_file(const char *name, const void *bytes, size_t len)
{
	int fd = open(name, O_RDWR | O_CREAT | O_TRUNC, 0644);

	if (fd < 0 || write(fd, bytes, len) != len)
		tt_die("cannot write %s: %m", name);
	return fd;
}

/* The mount is in a namespace of the test's own, and so ends with it */
static void mount_disk(void)
{
	const char *disk = tt_block_node(host.instance, TT_NVM);

	close(disk_open(TT_NVM, O_RDONLY));
	if (system(tt_str("mkfs.ext4 -q -b 4096 -O ^has_journal -E nodiscard,lazy_itable_init=0 %s",
			  disk)))
		tt_die("cannot make a file system");
	if (unshare(CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) ||
	    mount(disk, "/mnt", "ext4", 0, "errors=continue") || chdir("/mnt") ||
	    umount2("/mnt", MNT_DETACH))
		tt_die("cannot mount %s: %m", disk);
}

void rig_setup(void)
{
	program = tt_slurp(tt_beside("cursor.bpf.o"), &program_len);
	tt_modprobe("nvme-csd");
	tt_create(&target);
	tt_add_mapped(&target, TT_NVM, 16 << 20, NULL);
	tt_add_memory(&target, TT_MEMORY, MEMORY_SIZE, "csd/allow_erase=1");
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=600000");
	tt_add_disk(&target, RAW_DISK, 1 << 20, 4096, "csd/allow_erase=1");
	tt_connect(&host, &target, 0);
	close(node_open(&target, TT_MEMORY, O_RDONLY));
	close(node_open(&target, TT_COMPUTE, O_RDONLY));
	mount_disk();

	data = tt_alloc(FILE_SIZE);
	tt_pattern(data, FILE_SIZE, 1);
	file = make_file("file", data, FILE_SIZE);
	syncfs(file);
}

struct nvme_csd_cursor_config rig_config(void)
{
	return (struct nvme_csd_cursor_config) {
		.size = sizeof(struct nvme_csd_cursor_config),
		.flags = NVME_CSD_CURSOR_OUTPUT,
		.program = program, .program_len = program_len,
		.input_size = INPUT_SIZE, .output_size = INPUT_SIZE,
	};
}

struct nvme_csd_cursor *open_with(const struct nvme_csd_cursor_config *config)
{
	struct nvme_csd_cursor *cursor;

	if (nvme_csd_cursor_open(file, config, &cursor))
		tt_die("cannot open a cursor: %s", nvme_csd_last_error()->message);
	return cursor;
}

struct nvme_csd_cursor *open_cursor(void)
{
	struct nvme_csd_cursor_config config = rig_config();

	return open_with(&config);
}

struct nvme_csd_cursor_info info_of(struct nvme_csd_cursor *cursor)
{
	struct nvme_csd_cursor_info info;

	if (nvme_csd_cursor_get_info(cursor, &info, sizeof(info)))
		tt_die("no information: %s", nvme_csd_last_error()->message);
	return info;
}

void submit(struct nvme_csd_cursor *cursor, int fd, __u64 offset, __u64 length,
	    enum mode mode, __u32 flags)
{
	struct nvme_csd_range range = { fd, 0, offset, length };
	int ret;

	ret = nvme_csd_cursor_submit(cursor, REQUEST(flags, &range, 1, .param = mode,
						     .tag = offset));
	if (ret)
		tt_die("a request is refused: %s", nvme_csd_last_error()->message);
}

struct nvme_csd_cursor_result take(struct nvme_csd_cursor *cursor)
{
	struct nvme_csd_cursor_result result = { sizeof(result) };

	if (nvme_csd_cursor_next(cursor, &result, -1))
		tt_die("no result: %s", nvme_csd_last_error()->message);
	return result;
}

static bool unexpected(const struct nvme_csd_cursor_result *result)
{
	if (result->error)
		fprintf(stderr, "# error %d: %s\n", result->error->code, result->error->message);
	else
		fprintf(stderr, "# %zu bytes of output\n", result->output_len);
	return false;
}

bool takes_error(struct nvme_csd_cursor *cursor, int code, const char *words)
{
	struct nvme_csd_cursor_result result = take(cursor);

	if (result.error && result.error->code == code && strstr(result.error->message, words))
		return true;
	return unexpected(&result);
}

bool takes(struct nvme_csd_cursor *cursor, const void *bytes, size_t len)
{
	struct nvme_csd_cursor_result result = take(cursor);

	if (!result.error && result.output_len == len && !memcmp(result.output, bytes, len))
		return true;
	return unexpected(&result);
}

bool sleeps_in_poll(pid_t pid)
{
#ifdef SYS_poll
	return sleeps_in(pid, SYS_poll);
#else
	return sleeps_in(pid, SYS_ppoll);
#endif
}

static const char *read_memory(void)
{
	static char bytes[MEMORY_SIZE];
	int memory = node_open(&target, TT_MEMORY, O_RDONLY);

	if (read(memory, bytes, MEMORY_SIZE) != MEMORY_SIZE)
		tt_die("cannot read the memory: %m");
	close(memory);
	return bytes;
}

static bool spins(struct nvme_csd_cursor *cursor)
{
	struct nvme_csd_cursor_result result = { sizeof(result) };

	if (nvme_csd_cursor_next(cursor, &result, 0) != -EAGAIN)
		tt_die("a run without end has a result");
	return memmem(read_memory(), MEMORY_SIZE, SPINNING, sizeof(SPINNING));
}

void await_spin(struct nvme_csd_cursor *cursor)
{
	TT_WAIT_FOR(spins(cursor));
}

bool nothing_is_left(void)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR);
	bool zeroed;

	TT_WAIT_FOR(!count_downloads() && !count_active());
	TT_WAIT_FOR(!SEND(memory, ALLOC, alloc, .length = MEMORY_SIZE));
	zeroed = tt_is_filled(read_memory(), MEMORY_SIZE, 0);
	close(memory);
	return zeroed;
}
