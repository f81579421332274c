// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "node.h"
#include "spec.h"

struct tt target;
struct tt_host host;
__thread __u64 last_result;
__thread __u32 last_status;

void node_setup(__u64 disk_size, __u64 memory_size)
{
	tt_modprobe("nvme-csd");
	tt_create(&target);
	tt_add_disk(&target, TT_NVM, disk_size, 512, NULL);
	tt_add_memory(&target, TT_MEMORY, memory_size, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=200000");
	tt_connect(&host, &target, 0);
}

struct wanted {
	const struct tt *t;
	__u32 nsid;
	const char *path;
};

static int match(const struct nvme_csd_node *node, void *ctx)
{
	struct wanted *wanted = ctx;

	if (node->nsid == wanted->nsid && !strcmp(node->nqn, wanted->t->nqn))
		wanted->path = tt_str("%s", node->path);
	return 0;
}

const char *node_path(const struct tt *t, __u32 nsid)
{
	struct wanted wanted = { t, nsid };

	nvme_csd_scan(match, &wanted);
	return wanted.path;
}

int node_open(const struct tt *t, __u32 nsid, int flags)
{
	int fd;

	TT_WAIT_FOR(!access(node_path(t, nsid) ?: "", F_OK));
	fd = open(node_path(t, nsid), flags | O_CLOEXEC);
	if (fd < 0)
		tt_die("cannot open NSID %u: %m", nsid);
	return fd;
}

int disk_open(__u32 nsid, int flags)
{
	for (unsigned int round = 0;; round++) {
		int fd = open(tt_block_node(host.instance, nsid), flags);

		if (fd >= 0)
			return fd;
		tt_pause(round, "the disk to open");
	}
}

int request(int fd, unsigned long nr, void *req)
{
	int ret = ioctl(fd, nr, req) ? -errno : 0;
	struct nvme_csd_hdr *hdr = req;

	last_result = hdr->result;
	last_status = hdr->status & TT_STATUS_MASK;
	return ret;
}

int install(int compute, const void *code, size_t size, __u32 flags)
{
	int ret = SEND(compute, LOAD, load, .hdr.flags = flags | NVME_CSD_F_ANY_INDEX,
		       .data = PTR(code), .length = size, .type = TT_PTYPE_RAW);
	int index = last_result;

	if (!ret)
		ret = SEND(compute, ACTIVATE, object, .hdr.flags = flags, .id = index);
	if (ret)
		tt_die("cannot load and activate: %m, status %#x", last_status);
	return index;
}

static const __u8 *read_log(__u8 lid)
{
	static __u8 log[4096];

	if (tt_log(&host, lid, CSI_CP, TT_COMPUTE, log, sizeof(log)))
		tt_die("cannot read log %#x", lid);
	return log;
}

/* CP Figure 27 */
static unsigned int count_programs(__u8 mask, __u8 value)
{
	const __u8 *log = read_log(0x82);
	unsigned int count = 0;

	for (unsigned int i = 1; i <= tt_field(log, 0, 4); i++)
		count += (log[64 * i] & mask) == value;
	return count;
}

unsigned int count_downloads(void)
{
	return count_programs(0x03, 0x01);
}

unsigned int count_active(void)
{
	return count_programs(0x04, 0x04);
}

unsigned int count_sets(void)
{
	return tt_field(read_log(0x84), 0, 4) - 1;
}

void hold_arm(int memory, __u64 offset)
{
	static const __u32 dwords[3] = { 1 };

	if (pwrite(memory, dwords, sizeof(dwords), offset) != sizeof(dwords))
		tt_die("cannot write: %m");
}

bool hold_runs(int memory, __u64 offset)
{
	__u32 dword = 0;

	return pread(memory, &dword, 4, offset + 4) == 4 && dword;
}

void hold_release(int memory, __u64 offset, __u32 result)
{
	if (pwrite(memory, &result, 4, offset + 8) != 4)
		tt_die("cannot write: %m");
}

bool sleeps_in(int pid, long nr)
{
	const char *call = tt_read_file(tt_str("/proc/%d/syscall", pid));

	return call && !strncmp(call, tt_str("%ld ", nr), strlen(tt_str("%ld ", nr)));
}

static void ignore(int signal)
{
}

void catch_signal(int signal)
{
	sigaction(signal, &(struct sigaction) { .sa_handler = ignore }, NULL);
}

void become_nobody(void)
{
	if (setresuid(NOBODY, NOBODY, 0))
		tt_die("cannot drop privileges: %m");
}

const char *controller(const struct tt_host *h, const char *name)
{
	return tt_str("/sys/class/nvme/nvme%d/%s", h->instance, name);
}

bool works(int memory)
{
	struct nvme_csd_range range = { memory, 0, 0, 4 };
	const char *step = "fill";
	char back[4];
	int ret;

	ret = SEND(memory, FILL, fill, .offset = 8, .length = 4);
	if (!ret) {
		step = "copy";
		ret = SEND(memory, COPY, copy, .fd = memory, .offset = 8, .ranges = PTR(&range),
			   .nr_ranges = 1);
	}
	if (!ret && pread(memory, back, 4, 8) != 4) {
		step = "read";
		ret = -errno;
	}
	if (ret)
		fprintf(stderr, "# the %s gives %d\n", step, ret);
	return !ret && !memcmp(back, "data", 4);
}

int exit_code(pid_t pid)
{
	int status;

	waitpid(pid, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}
