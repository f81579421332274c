// SPDX-License-Identifier: GPL-2.0
/* Nodes come and go with their namespaces, and ride out what a disk would */
#include <sys/syscall.h>
#include <sys/wait.h>

#include "bare.h"
#include "harness.h"
#include "node.h"

#define SIZE	4096

static const char *attribute(__u32 nsid, const char *name)
{
	return tt_read_file(tt_str("/sys/class/nvme-csd/%s/%s",
				   basename(node_path(&target, nsid)), name)) ?: "(none)";
}

static bool unload_module(void)
{
	return !syscall(SYS_delete_module, "nvme_csd", O_NONBLOCK) || errno == ENOENT;
}

FIXTURE(nodes) {
	int memory, compute;
};

FIXTURE_SETUP(nodes)
{
	node_setup(1 << 20, SIZE);
	tt_close_nodes(&host);
	self->memory = node_open(&target, TT_MEMORY, O_RDWR);
	self->compute = node_open(&target, TT_COMPUTE, O_RDWR);
	ASSERT_EQ(4, pwrite(self->memory, "data", 4, 0));
}

FIXTURE_TEARDOWN(nodes)
{
	tt_disconnect_all(&target);
}

static void expect_gone(struct __test_metadata *_metadata, int memory)
{
	char byte;

	EXPECT_ERRNO(ENODEV, pread(memory, &byte, 1, 0));
	EXPECT_ERRNO(ENODEV, pwrite(memory, "x", 1, 0));
	EXPECT_EQ(-ENODEV, SEND(memory, INFO, info));
	EXPECT_EQ(-ENODEV, SEND(memory, FILL, fill, .length = 4));
}

TEST_F(nodes, attributes_and_either_load_order)
{
	const char *path = strdup(node_path(&target, TT_MEMORY));

	EXPECT_ERRNO(EWOULDBLOCK, syscall(SYS_delete_module, "nvme_csd", O_NONBLOCK));
	close(self->memory);
	close(self->compute);
	TT_WAIT_FOR(unload_module());
	EXPECT_ERRNO(ENOENT, access(path, F_OK));

	tt_modprobe("nvme-csd");
	EXPECT_TRUE(works(node_open(&target, TT_MEMORY, O_RDWR)));
	node_open(&target, TT_COMPUTE, O_RDWR);
	EXPECT_STREQ(path, node_path(&target, TT_MEMORY));
	EXPECT_STREQ("n2", strrchr(path, 'n'));
	EXPECT_FALSE(node_path(&target, TT_NVM));
	EXPECT_STREQ("memory", attribute(TT_MEMORY, "type"));
	EXPECT_STREQ("4096", attribute(TT_MEMORY, "size"));
	EXPECT_STREQ(tt_get(&target, "namespaces/2/device_uuid"), attribute(TT_MEMORY, "uuid"));
	EXPECT_STREQ("compute", attribute(TT_COMPUTE, "type"));
	EXPECT_STREQ("3", attribute(TT_COMPUTE, "nsid"));
	EXPECT_STREQ("(none)", attribute(TT_COMPUTE, "size"));
}

TEST_F(nodes, namespaces_come_and_go)
{
	struct nvme_csd_range stale = { self->memory, 0, 0, 4 };
	int fd;

	tt_remove_ns(&target, TT_MEMORY);
	TT_WAIT_FOR(!node_path(&target, TT_MEMORY));
	expect_gone(_metadata, self->memory);

	/* The old descriptor is no right to the new namespace */
	tt_add_memory(&target, TT_MEMORY, 2 * SIZE, NULL);
	fd = node_open(&target, TT_MEMORY, O_RDWR);
	EXPECT_EQ(2 * SIZE, lseek(fd, 0, SEEK_END));
	expect_gone(_metadata, self->memory);
	EXPECT_EQ(-ENODEV, SEND(self->compute, CREATE_SET, create_set, .ranges = PTR(&stale),
				.nr_ranges = 1));
}

/* Stops listening, which drops the connection.  Returns the link to make again. */
static const char *drop_link(void)
{
	const char *link = strdup(tt_str(TT_CONFIGFS "/ports/%u/subsystems/%s",
					 tt_port(&target, "tcp"), target.nqn));

	tt_write_file(controller(&host, "reconnect_delay"), "1");
	unlink(link);
	TT_WAIT_FOR(!strcmp(tt_read_file(controller(&host, "state")), "connecting"));
	return link;
}

/* A process that waits in a read; it exits with 0 or the errno */
static pid_t start_reader(int memory)
{
	pid_t pid = fork();

	if (!pid) {
		char back[4];

		catch_signal(SIGUSR1);
		_exit(pread(memory, back, 4, 0) < 0 ? errno : !!memcmp(back, "data", 4));
	}
	TT_WAIT_FOR(sleeps_in(pid, SYS_pread64));
	return pid;
}

TEST_F(nodes, a_reconnect_is_awaited)
{
	const char *link = drop_link();
	pid_t patient = start_reader(self->memory), hasty = start_reader(self->memory);

	kill(hasty, SIGUSR1);
	EXPECT_EQ(EINTR, exit_code(hasty));
	EXPECT_EQ(SIZE, lseek(node_open(&target, TT_MEMORY, O_RDONLY), 0, SEEK_END));

	ASSERT_EQ(0, symlink(target.dir, link));
	EXPECT_EQ(0, exit_code(patient));
	EXPECT_TRUE(works(self->memory));
}

TEST_F(nodes, removal_ends_a_wait)
{
	const char *link;
	pid_t pid;

	INSTALL(self->compute, return_42, 0);
	link = drop_link();
	pid = start_reader(self->memory);
	ASSERT_EQ(0, tt_write_file(controller(&host, "delete_controller"), "1"));
	EXPECT_EQ(ENODEV, exit_code(pid));
	expect_gone(_metadata, self->memory);
	EXPECT_EQ(-ENODEV, SEND(self->compute, EXECUTE, execute));
	EXPECT_FALSE(node_path(&target, TT_COMPUTE));
	ASSERT_EQ(0, symlink(target.dir, link));

	close(self->memory);
	close(self->compute);
	TT_WAIT_FOR(unload_module());
}

/* A program may have changed memory, so its run is not repeated behind the caller's back */
TEST_F(nodes, a_broken_run_is_reported)
{
	struct nvme_csd_range range = { self->memory, 0, 16, 12 };
	int index = INSTALL(self->compute, hold, 0);
	const char *link;
	pid_t pid;

	hold_arm(self->memory, 16);
	pid = fork();
	if (!pid)
		_exit(-SEND(self->compute, EXECUTE, execute, .index = index,
			    .ranges = PTR(&range), .nr_ranges = 1));
	TT_WAIT_FOR(hold_runs(self->memory, 16));
	link = drop_link();
	EXPECT_EQ(ECONNRESET, exit_code(pid));
	ASSERT_EQ(0, symlink(target.dir, link));
	EXPECT_TRUE(works(self->memory));
}

TEST_F(nodes, multipath)
{
	int index = INSTALL(self->compute, return_42, 0);
	struct tt_host second;
	pid_t pid;

	ASSERT_TRUE(works(self->memory));
	tt_connect(&second, &target, 0);
	tt_close_nodes(&second);
	TT_WAIT_FOR(!strcmp(attribute(TT_MEMORY, "paths"),
			    tt_str("nvme%d nvme%d", host.instance, second.instance)));
	TT_WAIT_FOR(strchr(attribute(TT_COMPUTE, "paths"), ' '));

	pid = fork();
	if (!pid)
		_exit(tt_write_file(controller(&host, "delete_controller"), "1"));
	while (!waitpid(pid, NULL, WNOHANG))
		ASSERT_TRUE(works(self->memory));
	EXPECT_STREQ(tt_str("nvme%d", second.instance), attribute(TT_MEMORY, "paths"));
	EXPECT_TRUE(works(self->memory));
	EXPECT_EQ(0, SEND(self->compute, EXECUTE, execute, .index = index));
}

TEST_F(nodes, an_inaccessible_path_is_awaited)
{
	const char *state = strdup(tt_str(TT_CONFIGFS "/ports/%u/ana_groups/1/ana_state",
					  tt_port(&target, "tcp")));
	pid_t pid;

	ASSERT_EQ(0, tt_write_file(state, "inaccessible"));
	pid = start_reader(self->memory);
	ASSERT_EQ(0, tt_write_file(state, "non-optimized"));
	EXPECT_EQ(0, exit_code(pid));
}

TT_MAIN(NULL)
