// SPDX-License-Identifier: GPL-2.0
/*
 * A host that is not allowed, or has not authenticated, reaches no command.
 * The kernel's driver would give up after Connect, so these hosts are our own.
 */
#include <sys/stat.h>
#include <sys/wait.h>

#include "harness.h"

/* Base Specification, Fabrics command specific status values */
#define SC_CONNECT_INVALID_PARAM	0x182
#define SC_CONNECT_INVALID_HOST		0x184
#define SC_AUTH_REQUIRED		0x191

#define SC_SEQUENCE_ERROR		0x00c

#define CONNECT_ATR	(1 << 17)
#define OPCODE_FABRICS	0x7f
#define ANY_CONTROLLER	0xffff

/* 32 zero bytes and their CRC */
#define KEY	"DHHC-1:00:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACtVQoZ:"

enum identity { TRUSTED = 7001, KEYED, STRANGER };

static struct tt t;
static struct tt_host trusted;
static __u8 secret[4096];

static const char *host_dir(enum identity identity)
{
	return tt_str(TT_CONFIGFS "/hosts/%s", tt_host_nqn(identity));
}

static void allow(enum identity identity)
{
	if ((mkdir(host_dir(identity), 0755) && errno != EEXIST) ||
	    symlink(host_dir(identity),
		    tt_str("%s/allowed_hosts/%s", t.dir, tt_host_nqn(identity))))
		tt_die("cannot list host %u: %m", identity);
}

static void setup(void)
{
	tt_create_standard(&t, 1 << 20, 1 << 20);
	tt_set(&t, "attr_allow_any_host=0");
	allow(TRUSTED);
	allow(KEYED);
	if (tt_write_file(tt_str("%s/dhchap_key", host_dir(KEYED)), KEY))
		tt_die("the kernel lacks in-band authentication");

	tt_connect_wire(&trusted, &t, TRUSTED);
	tt_pattern(secret, sizeof(secret), 1);
	if (tt_mem_write(&trusted, TT_MEMORY, 0, secret, sizeof(secret)))
		tt_die("the trusted host cannot write");
}

static void expect_secret_intact(struct __test_metadata *_metadata)
{
	__u8 seen[sizeof(secret)];

	ASSERT_EQ(0, tt_mem_read(&trusted, TT_MEMORY, 0, seen, sizeof(seen)));
	EXPECT_EQ(0, memcmp(secret, seen, sizeof(seen)));
}

/* After a failed Connect, the target answers the next command by hanging up */
static void expect_hang_up(struct __test_metadata *_metadata, struct tt_host *h,
			   enum tt_queue queue, struct tt_cmd *cmd)
{
	tt_submit(h, queue, cmd);
	EXPECT_TRUE(tt_wire_hangs_up(h, queue));
	expect_secret_intact(_metadata);
}

/* Dword 12 makes opcode 04h a valid Memory Fill over the secret */
static void expect_all_refused(struct __test_metadata *_metadata,
			       struct tt_host *h, enum tt_queue queue, int status)
{
	for (__u32 nsid = 0; nsid <= TT_COMPUTE; nsid++) {
		for (int opcode = 0; opcode < 256; opcode++) {
			struct tt_cmd cmd = {
				.opcode = opcode,
				.nsid = nsid,
				.cdw12 = sizeof(secret),
			};

			if (opcode == OPCODE_FABRICS)
				continue;
			tt_submit(h, queue, &cmd);
			ASSERT_EQ(status, tt_wait(h, queue, &cmd))
				TH_LOG("opcode %#x, NSID %u", opcode, nsid);
		}
	}
	expect_secret_intact(_metadata);
}

TEST(unlisted_host)
{
	struct tt_host h;
	struct tt_cmd cmd = tt_wire_connect(&h, &t, TT_ADMIN, STRANGER, ANY_CONTROLLER);

	ASSERT_EQ(SC_CONNECT_INVALID_HOST, cmd.status & TT_STATUS_MASK);

	/* Load Program, to unload all */
	cmd = (struct tt_cmd){ .opcode = 0x85, .nsid = TT_COMPUTE, .cdw10 = 0x100ffff };
	expect_hang_up(_metadata, &h, TT_ADMIN, &cmd);
}

TEST(unlisted_host_on_anothers_controller)
{
	struct tt_host h;
	struct tt_cmd cmd = tt_wire_connect(&h, &t, TT_ADMIN, TRUSTED, ANY_CONTROLLER);

	ASSERT_EQ(0, cmd.status);
	tt_wire_enable(&h, true);
	cmd = tt_wire_connect(&h, &t, TT_IO, STRANGER, cmd.result);
	ASSERT_EQ(SC_CONNECT_INVALID_PARAM, cmd.status & TT_STATUS_MASK);

	/* Memory Fill */
	cmd = (struct tt_cmd){ .opcode = 0x04, .nsid = TT_MEMORY, .cdw12 = sizeof(secret) };
	expect_hang_up(_metadata, &h, TT_IO, &cmd);
}

TEST(host_that_skips_authentication)
{
	struct tt_host h;
	struct tt_cmd cmd = tt_wire_connect(&h, &t, TT_ADMIN, KEYED, ANY_CONTROLLER);
	struct tt_cmd enable = { .opcode = OPCODE_FABRICS, .cdw11 = 0x14, .cdw12 = 0x460061 };
	__u8 seen[sizeof(secret)] = { };
	int status;

	ASSERT_EQ(0, cmd.status);
	ASSERT_TRUE(cmd.result & CONNECT_ATR);

	/* Property Set of CC.  Newer kernels do not even let it enable the controller. */
	status = tt_admin(&h, &enable);
	ASSERT_TRUE(!status || status == SC_AUTH_REQUIRED);
	status = status ? SC_SEQUENCE_ERROR : SC_AUTH_REQUIRED;
	expect_all_refused(_metadata, &h, TT_ADMIN, status);

	cmd = tt_wire_connect(&h, &t, TT_IO, KEYED, cmd.result);
	ASSERT_EQ(0, cmd.status);
	expect_all_refused(_metadata, &h, TT_IO, status);

	EXPECT_EQ(status, tt_mem_read(&h, TT_MEMORY, 0, seen, sizeof(seen)));
	EXPECT_TRUE(tt_is_filled(seen, sizeof(seen), 0));
}

int main(int argc, char **argv)
{
	int ret = tt_supervise(setup, test_harness_run, argc, argv);

	/* Hosts belong to no subsystem, so they outlive the sweep */
	rmdir(host_dir(TRUSTED));
	rmdir(host_dir(KEYED));
	return ret;
}
