// SPDX-License-Identifier: GPL-2.0
/* What the groups share: a target, other programs and a load generator */
#include <glob.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

struct tt target;
struct tt_host host;
_Atomic pid_t spawned;

void rig_up(const char *transport, size_t memory)
{
	setenv("CSD_TRANSPORT", transport, 1);
	tt_create(&target);
	tt_add_nvm(&target, TT_NVM, RAM_DISK, NULL);
	tt_add_memory(&target, TT_MEMORY, memory, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=120000");
	tt_connect(&host, &target, 0);
}

void shell(const char *fmt, ...)
{
	const char *command;
	va_list args;

	va_start(args, fmt);
	command = tt_vstr(fmt, args);
	va_end(args);

	/* Standard output is for the rows */
	if (system(tt_str("{ %s; } >&2", command)))
		tt_die("failed: %s", command);
}

double spawn(const char *const argv[], const char *output)
{
	int fd = must_open(output, O_WRONLY | O_CREAT | O_TRUNC), status;
	posix_spawn_file_actions_t actions;
	double start;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, fd, STDOUT_FILENO);
	start = now();
	if (posix_spawnp(&pid, argv[0], &actions, NULL, (char **)argv, environ))
		tt_die("cannot start %s", argv[0]);
	spawned = pid;
	/* grep exits with 1 if it finds nothing; the caller checks the output */
	if (waitpid(pid, &status, 0) != pid || !WIFEXITED(status) ||
	    WEXITSTATUS(status) > 1)
		tt_die("%s failed", argv[0]);
	start = now() - start;
	spawned = 0;
	posix_spawn_file_actions_destroy(&actions);
	close(fd);
	return start;
}

int must_open(const char *path, int flags)
{
	int fd = open(path, flags | O_CLOEXEC, 0600);

	if (fd < 0)
		tt_die("%s: %m", path);
	return fd;
}

void must_write(int fd, const void *buf, size_t len)
{
	if (write(fd, buf, len) != len)
		tt_die("cannot write %zu bytes: %m", len);
}

void must_succeed(int status, const char *what)
{
	if (status)
		tt_die("%s: status %#x", what, status);
}

static const char *find_node(__u32 nsid)
{
	const char *node = NULL;
	glob_t found;

	if (glob("/sys/class/nvme-csd/*", 0, NULL, &found))
		return NULL;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *dir = found.gl_pathv[i];

		if (atoi(tt_read_file(tt_str("%s/nsid", dir)) ?: "0") == nsid)
			node = tt_str("/dev%s", strrchr(dir, '/'));
	}
	globfree(&found);
	return node && !access(node, F_OK) ? node : NULL;
}

const char *attach(__u32 nsid)
{
	const char *node;

	tt_modprobe("nvme-csd");
	TT_WAIT_FOR((node = find_node(nsid)));
	return node;
}

void install_object(__u16 pind, const char *path)
{
	size_t size;
	void *image = tt_slurp(tt_beside(path), &size);

	must_succeed(tt_install(&host, TT_COMPUTE, pind, TT_PTYPE_ELF, image,
				size), path);
	free(image);
}

__u16 builtin(__u64 puid)
{
	int pind = tt_find_program(&host, TT_COMPUTE, puid);

	if (pind < 0)
		tt_die("no program has PUID %#llx", puid);
	must_succeed(tt_activate(&host, TT_COMPUTE, pind), "activation");
	return pind;
}

__u64 execute(struct tt_run run)
{
	int status = tt_execute(&host, TT_COMPUTE, &run);
	struct tt_report report;

	if (status) {
		tt_report(&host, TT_COMPUTE, run.pind, &report);
		tt_die("program %u: status %#x: %s", run.pind, status,
		       report.message);
	}
	return run.result;
}

/* FNV-1a */
__u64 digest(const void *buf, size_t len)
{
	__u64 hash = 0xcbf29ce484222325;

	for (const __u8 *byte = buf; len--; byte++)
		hash = (hash ^ *byte) * 0x100000001b3;
	return hash;
}

__u64 digest_file(const char *path)
{
	size_t len;
	void *buf = tt_slurp(path, &len);
	__u64 hash = digest(buf, len);

	free(buf);
	return hash;
}

static void submit(struct io_uring *ring, const struct load *load, __u64 n,
		   int slot)
{
	struct io_uring_sqe *sqe = io_uring_get_sqe(ring);

	memset(sqe, 0, 2 * sizeof(*sqe));
	load->prepare(sqe, n, slot, load->ctx);
	sqe->user_data = slot;
}

double run_load(const struct load *load)
{
	__u64 sent = 0, done = 0;
	struct io_uring ring;
	double start, rate;

	/* NVMe passthrough needs the large entries */
	if (io_uring_queue_init(load->depth, &ring,
				IORING_SETUP_SQE128 | IORING_SETUP_CQE32))
		tt_die("cannot set up io_uring");

	start = now();
	for (; sent < load->depth; sent++)
		submit(&ring, load, sent, sent);
	while (done < sent) {
		struct io_uring_cqe *cqe;
		bool more;

		if (io_uring_submit_and_wait(&ring, 1) < 0)
			tt_die("cannot submit to io_uring");
		more = now() - start < mode->seconds;
		while (!io_uring_peek_cqe(&ring, &cqe)) {
			int slot = cqe->user_data;

			if (!load->check(cqe, slot, load->ctx))
				tt_die("a command ended with %d, or a wrong answer",
				       cqe->res);
			io_uring_cqe_seen(&ring, cqe);
			done++;
			if (more || sent < load->at_least)
				submit(&ring, load, sent++, slot);
		}
	}
	rate = done / (now() - start);
	io_uring_queue_exit(&ring);
	return rate;
}
