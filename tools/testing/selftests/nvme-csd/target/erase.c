// SPDX-License-Identifier: GPL-2.0
/* Format NVM, Sanitize and Sanitize Namespace: SLM 4.1.3 and 5.1, CP 4.1.2 and 4.1.8 */
#include "common.h"

enum { DISK = TT_NVM, MEMORY, COMPUTE, MEMORY_2, FILE_NS, ABSENT };
enum { EXIT_FAILURE_MODE = 1, BLOCK_ERASE, OVERWRITE, CRYPTO_ERASE };
enum { NEVER, DONE, RUNNING, FAILED };

#define SIZE		(128 * KIB)
#define ERASABLE	"csd/allow_erase=1"
#define BUILT_IN	32

#define AUSE		(1 << 3)
#define OWPASS(n)	((n) << 4)
#define SES(n)		((n) << 9)

static __u8 *content[FILE_NS + 1];

static void refill(void)
{
	content[DISK] = fill_backing(&target, DISK, SIZE, DISK);
	content[FILE_NS] = fill_backing(&target, FILE_NS, SIZE, FILE_NS);
	content[MEMORY] = fill_memory(&wire, MEMORY, SIZE, MEMORY);
	content[MEMORY_2] = fill_memory(&wire, MEMORY_2, SIZE, MEMORY_2);
}

static void start_with(bool mapped, const char *file_attrs)
{
	tt_create(&target);
	if (mapped)
		tt_add_mapped(&target, DISK, SIZE, ERASABLE);
	else
		tt_add_disk(&target, DISK, SIZE, 512, ERASABLE);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_compute(&target, COMPUTE, "compute/deadline_ms=600000");
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_add_file(&target, FILE_NS, SIZE, file_attrs);
	tt_connect_wire(&wire, &target, 0);
	refill();
}

static void start(void)
{
	start_with(false, ERASABLE);
}

/* A letter for each namespace with data: kept, zeroed or neither */
static const char *contents(void)
{
	static const __u32 nsids[] = { DISK, MEMORY, MEMORY_2, FILE_NS };
	static char letters[ARRAY_SIZE(nsids) + 1];

	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++) {
		__u32 nsid = nsids[i];

		if (nsid == MEMORY || nsid == MEMORY_2)
			letters[i] = memory_holds(&wire, nsid, 0, content[nsid], SIZE) ? 'k' :
				     memory_holds(&wire, nsid, 0, NULL, SIZE) ? '0' : '?';
		else
			letters[i] = backing_holds(&target, nsid, 0, content[nsid], SIZE) ? 'k' :
				     backing_holds(&target, nsid, 0, NULL, SIZE) ? '0' : '?';
	}
	return letters;
}

static int format(__u32 nsid, __u32 cdw10)
{
	return admin(&wire, (struct tt_cmd){ .opcode = 0x80, .nsid = nsid, .cdw10 = cdw10 });
}

static int sanitize(__u32 cdw10, __u32 overwrite)
{
	return admin(&wire, (struct tt_cmd){ .opcode = 0x84, .cdw10 = cdw10, .cdw11 = overwrite });
}

static int sanitize_ns(__u32 nsid, __u32 cdw10)
{
	return admin(&wire, (struct tt_cmd){ .opcode = 0x8c, .nsid = nsid, .cdw10 = cdw10 });
}

static __u8 status_log[512];

static int state_of(__u32 nsid)
{
	MUST(tt_log(&wire, 0x81, 0, nsid, status_log, sizeof(status_log)));
	return status_log[2] & 7;
}

static int state(void)
{
	return state_of(ALL_NSIDS);
}

static int outcome(void)
{
	TT_WAIT_FOR(state() != RUNNING);
	return status_log[2] & 7;
}

static __u32 sanicap(void)
{
	return id_field(&wire, 0x01, 0, 0, 328, 4) & 7;
}

TEST(format_one_namespace)
{
	start();
	ASSERT_EQ(0, format(MEMORY, 0));
	EXPECT_STREQ("k0kk", contents());
	ASSERT_EQ(0, format(DISK, SES(1)));
	EXPECT_STREQ("00kk", contents());
	ASSERT_EQ(0, format(FILE_NS, SES(1)));
	EXPECT_STREQ("00k0", contents());
}

TEST(format_spares_compute_namespaces)
{
	start();
	MUST(tt_install(&wire, COMPUTE, 0, BARE(return_42)));
	EXPECT_REFUSED(&wire, INVALID_NS, AT_NSID, format(COMPUTE, 0));
	ASSERT_EQ(0, format(ALL_NSIDS, SES(1)));
	EXPECT_STREQ("0000", contents());
	EXPECT_EQ(42, run_plain(&wire, COMPUTE, 0));
}

TEST(format_refuses_other_formats)
{
	/* Indexes 1 and 16, protection information */
	static const __u32 formats[] = { 1, 1 << 12, 1 << 5 };

	start();
	for (__u32 nsid = DISK; nsid <= MEMORY; nsid++) {
		for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
			EXPECT_EQ(INVALID_FORMAT, format(nsid, formats[i]));
		EXPECT_EQ(INVALID_FIELD, format(nsid, SES(3)));
	}
	EXPECT_REFUSED(&wire, INVALID_NS, AT_NSID, format(0, 0));
	EXPECT_NE(0, format(ABSENT, 0));
	EXPECT_STREQ("kkkk", contents());
}

#define FORMAT_TIMEOUT	"/sys/module/nvmet_csd/parameters/format_timeout"

/* The percentage in the Format Progress Indicator */
static int format_remaining(void)
{
	return id_field(&wire, 0x00, 0, DISK, 32, 1) - 0x80;
}

TEST(a_slow_format_goes_on_in_the_background)
{
	char *before = strdupa(tt_read_file(FORMAT_TIMEOUT));
	__u8 buf[512];

	start_with(true, ERASABLE);
	EXPECT_EQ(0, format_remaining());
	tt_stall(&target, DISK);
	MUST(tt_write_file(FORMAT_TIMEOUT, "1"));
	EXPECT_EQ(FORMAT_IN_PROGRESS, format(DISK, 0));
	MUST(tt_write_file(FORMAT_TIMEOUT, before));

	EXPECT_EQ(100, format_remaining());
	EXPECT_EQ(FORMAT_IN_PROGRESS, io(&wire, tt_block_cmd(0x02, DISK, 0, 1, buf, 512)));

	/* It needs the controller no more. */
	tt_disconnect(&wire);
	tt_connect_wire(&wire, &target, 1);
	tt_resume(&target, DISK);
	TT_WAIT_FOR(!format_remaining());
	EXPECT_STREQ("0kkk", contents());
}

TEST(erasing_a_device_is_opt_in)
{
	__u8 effects[4096];

	start_with(false, NULL);
	EXPECT_EQ(0, sanicap());
	MUST(tt_log(&wire, 0x05, CSI_NVM, 0, effects, sizeof(effects)));
	EXPECT_EQ(0, tt_field(effects, 4 * 0x84, 4));
	EXPECT_REFUSED(&wire, INVALID_OPCODE, AT_OPCODE, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(OPERATION_DENIED, sanitize_ns(FILE_NS, CRYPTO_ERASE));
	EXPECT_EQ(OPERATION_DENIED, format(FILE_NS, 0));
	EXPECT_EQ(OPERATION_DENIED, format(ALL_NSIDS, 0));
	EXPECT_STREQ("kkkk", contents());
	EXPECT_EQ(NEVER, state());
}

/* It would come back with its data after a sanitize that claimed success */
TEST(a_disabled_namespace_is_not_passed_over)
{
	start();
	tt_set(&target, "namespaces/%u/enable=0", FILE_NS);
	EXPECT_EQ(0, sanicap());
	EXPECT_EQ(INVALID_OPCODE, sanitize(BLOCK_ERASE, 0));
	EXPECT_STREQ("kkkk", contents());
}

TEST(write_protection_prevents_erasing)
{
	start();
	MUST(tt_write_protect(&wire, MEMORY_2, true));
	EXPECT_EQ(WRITE_PROTECTED, format(MEMORY_2, 0));
	EXPECT_EQ(WRITE_PROTECTED, format(ALL_NSIDS, 0));
	EXPECT_EQ(WRITE_PROTECTED, sanitize_ns(MEMORY_2, CRYPTO_ERASE));
	EXPECT_EQ(WRITE_PROTECTED, sanitize(BLOCK_ERASE, 0));
	EXPECT_STREQ("kkkk", contents());
}

TEST(block_erase)
{
	start();
	EXPECT_EQ(NEVER, state());
	EXPECT_EQ(0xffff, tt_field(status_log, 0, 2));
	EXPECT_TRUE(sanicap() & 2);

	ASSERT_EQ(0, sanitize(BLOCK_ERASE | AUSE, 0));
	EXPECT_EQ(EVENT(6, 0x01, 0x81), next_event(&wire));
	EXPECT_EQ(DONE, state());
	EXPECT_EQ(0xffff, tt_field(status_log, 0, 2));
	EXPECT_EQ(BLOCK_ERASE | AUSE, tt_field(status_log, 4, 4));
	EXPECT_STREQ("0000", contents());
}

/* The target has no key to a disk, and writes no pattern */
TEST(with_disks_only_block_erase_is_offered)
{
	start();
	EXPECT_EQ(2, sanicap());
	for (int action = 0; action < 8; action++)
		if (action != EXIT_FAILURE_MODE && action != BLOCK_ERASE)
			EXPECT_REFUSED(&wire, INVALID_FIELD, AT_CDW(10), sanitize(action, 0));
	EXPECT_EQ(0, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_STREQ("kkkk", contents());
}

TEST(every_action_zeroes_memory)
{
	tt_create(&target);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_connect_wire(&wire, &target, 0);
	EXPECT_EQ(7, sanicap());
	for (int action = BLOCK_ERASE; action <= CRYPTO_ERASE; action++) {
		fill_memory(&wire, MEMORY, SIZE, action);
		ASSERT_EQ(0, sanitize(action | OWPASS(1), 0x12345678));
		ASSERT_EQ(DONE, outcome());
		EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, NULL, SIZE));
	}
}

TEST(sanitize_removes_programs_and_keeps_sets)
{
	struct tt_run faulty = { .pind = 1, .param = { 9 } };
	struct tt_run run = { .param = { 1 } };
	struct tt_report report;

	start();
	MUST(tt_load(&wire, COMPUTE, 0, BARE(return_42)));
	MUST(tt_install(&wire, COMPUTE, 1, BARE(range_size)));
	MUST(tt_activate(&wire, COMPUTE, BUILT_IN));
	MUST(tt_create_set(&wire, COMPUTE, RANGES({ MEMORY, 24, 0 }), &run.rsid));
	ASSERT_EQ(PROGRAM_FAULT, tt_execute(&wire, COMPUTE, &faulty));

	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(DONE, outcome());
	EXPECT_EQ(EMPTY, program_state(&wire, COMPUTE, 0));
	EXPECT_EQ(EMPTY, program_state(&wire, COMPUTE, 1));
	EXPECT_EQ(DEVICE_DEFINED | HAS_PUID | ACTIVATED, program_state(&wire, COMPUTE, BUILT_IN));
	MUST(tt_report(&wire, COMPUTE, 1, &report));
	EXPECT_STREQ("", report.message);

	MUST(tt_install(&wire, COMPUTE, 0, BARE(range_size)));
	EXPECT_EQ(0, tt_execute(&wire, COMPUTE, &run));
	EXPECT_EQ(24, run.result);
}

TEST(sanitize_stops_a_running_program)
{
	struct tt_run run = { .ranges = RANGES({ MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);

	start();
	MUST(tt_install(&wire, COMPUTE, 0, BARE(hold)));
	start_holding(&wire, &cmd, MEMORY);
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(SANITIZING, tt_wait(&wire, TT_IO, &cmd));
	ASSERT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

/* Does each command that touches user data or programs get @status? */
static void expect_barred(struct __test_metadata *_metadata, int status)
{
	__u8 buf[4096];
	__u16 rsid;

	EXPECT_EQ(status, io(&wire, tt_block_cmd(0x02, FILE_NS, 0, 1, buf, 4096)));
	EXPECT_EQ(status, io(&wire, tt_block_cmd(0x01, FILE_NS, 0, 1, buf, 4096)));
	EXPECT_EQ(status, tt_mem_read(&wire, MEMORY, 0, buf, 4));
	EXPECT_EQ(status, tt_mem_write(&wire, MEMORY, 0, buf, 4));
	EXPECT_EQ(-status, run_plain(&wire, COMPUTE, 0));
	EXPECT_EQ(status, tt_load(&wire, COMPUTE, 0, BARE(return_42)));
	EXPECT_EQ(status, tt_activate(&wire, COMPUTE, BUILT_IN));
	EXPECT_EQ(status, tt_create_set(&wire, COMPUTE, RANGES({ MEMORY, 4, 0 }), &rsid));
	EXPECT_EQ(status, format(MEMORY, 0));
	EXPECT_EQ(0, tt_identify(&wire, 0x01, 0, 0, buf));
}

TEST(commands_are_aborted_during_sanitize)
{
	start_with(true, ERASABLE);
	tt_stall(&target, DISK);
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(RUNNING, state());
	expect_barred(_metadata, SANITIZING);
	EXPECT_EQ(SANITIZING, sanitize(BLOCK_ERASE, 0));

	/* It goes on without the controller that started it */
	tt_disconnect(&wire);
	tt_connect_wire(&wire, &target, 1);
	EXPECT_EQ(RUNNING, state());
	tt_resume(&target, DISK);
	ASSERT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

TEST(sanitize_fails_if_data_remains)
{
	start_with(true, ERASABLE);
	tt_break(&target, DISK, 100, 8);
	EXPECT_NE(0, format(DISK, SES(1)));

	/* Without AUSE, only a sanitize that succeeds ends the failure mode */
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(FAILED, outcome());
	expect_barred(_metadata, SANITIZE_FAILED);
	EXPECT_NE(0, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_NE(0, sanitize(BLOCK_ERASE | AUSE, 0));

	tt_break(&target, DISK, 0, 0);
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

TEST(unrestricted_failure_can_be_left)
{
	start_with(true, ERASABLE);
	tt_break(&target, DISK, 100, 8);
	ASSERT_EQ(0, sanitize(BLOCK_ERASE | AUSE, 0));
	ASSERT_EQ(FAILED, outcome());
	EXPECT_EQ(SANITIZE_FAILED, tt_mem_fill(&wire, MEMORY, 0, 4));
	ASSERT_EQ(0, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_EQ(0, tt_mem_fill(&wire, MEMORY, 0, 4));
	EXPECT_EQ(FAILED, state());
}

TEST(sanitize_namespace)
{
	start();
	EXPECT_REFUSED(&wire, INVALID_FIELD, AT_CDW(10), sanitize_ns(MEMORY, 0));
	EXPECT_NE(0, sanitize_ns(ALL_NSIDS, CRYPTO_ERASE));
	EXPECT_NE(0, sanitize_ns(ABSENT, CRYPTO_ERASE));
	EXPECT_STREQ("kkkk", contents());

	ASSERT_EQ(0, sanitize_ns(MEMORY, CRYPTO_ERASE));
	EXPECT_EQ(EVENT(6, 0x01, 0x81), next_event(&wire));
	EXPECT_STREQ("k0kk", contents());

	/* It does not pass for a sanitize of the subsystem, or of another */
	EXPECT_EQ(DONE, state_of(MEMORY));
	EXPECT_EQ(NEVER, state_of(MEMORY_2));
	EXPECT_EQ(NEVER, state());

	MUST(tt_install(&wire, COMPUTE, 0, BARE(return_42)));
	ASSERT_EQ(0, sanitize_ns(COMPUTE, CRYPTO_ERASE));
	TT_WAIT_FOR(state_of(COMPUTE) == DONE);
	EXPECT_EQ(EMPTY, program_state(&wire, COMPUTE, 0));
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE));
	TT_WAIT_FOR(state_of(DISK) == DONE);
	EXPECT_STREQ("00kk", contents());
}

TT_MAIN(NULL)
