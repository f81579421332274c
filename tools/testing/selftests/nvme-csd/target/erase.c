// SPDX-License-Identifier: GPL-2.0
/*
 * What Format NVM, Sanitize and Sanitize Namespace erase, and what they refuse:
 * SLM 4.1.3 and 5.1, CP 4.1.2 and 4.1.8
 */
#include "erase.h"

/* SANICAP */
enum { CAN_CRYPTO = 1, CAN_BLOCK = 2, CAN_OVERWRITE = 4, NO_MEDIA_CHANGE = 1 << 30 };

static __u32 sanicap(void)
{
	return id_field(&host, 0x01, 0, 0, 328, 4);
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
	MUST(tt_install(&host, COMPUTE, 0, BARE(return_42)));
	EXPECT_EQ(INVALID_NS, format(COMPUTE, 0));
	ASSERT_EQ(0, format(ALL_NSIDS, SES(1)));
	EXPECT_STREQ("0000", contents());
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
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
	EXPECT_EQ(INVALID_NS, format(0, 0));
	EXPECT_EQ(INVALID_NS, format(ABSENT, 0));
	EXPECT_STREQ("kkkk", contents());
}

#define FORMAT_TIMEOUT	"/sys/module/nvmet_csd/parameters/format_timeout"

/* The percentage in the Format Progress Indicator */
static int format_remaining(void)
{
	return id_field(&host, 0x00, 0, DISK, 32, 1) - 0x80;
}

TEST(a_slow_format_goes_on_in_the_background)
{
	char *before = strdupa(tt_read_file(FORMAT_TIMEOUT));

	start_with(true, ERASABLE);
	EXPECT_EQ(0, format_remaining());
	tt_stall(&target, DISK);
	MUST(tt_write_file(FORMAT_TIMEOUT, "1"));
	EXPECT_EQ(FORMAT_IN_PROGRESS, format(DISK, 0));
	MUST(tt_write_file(FORMAT_TIMEOUT, before));

	EXPECT_EQ(100, format_remaining());
	EXPECT_EQ(FORMAT_IN_PROGRESS, read_disk());
	EXPECT_EQ(FORMAT_IN_PROGRESS, sanitize_ns(DISK, CRYPTO_ERASE));
	EXPECT_EQ(FORMAT_IN_PROGRESS, sanitize(BLOCK_ERASE, 0));

	/* It needs the controller no more. */
	tt_disconnect(&host);
	tt_connect_wire(&host, &target, 1);
	tt_resume(&target, DISK);
	TT_WAIT_FOR(!format_remaining());
	EXPECT_STREQ("0kkk", contents());
}

TEST(erasing_a_device_is_opt_in)
{
	__u8 effects[4096];

	start_with(false, NULL);
	EXPECT_EQ(CAN_CRYPTO, sanicap());
	MUST(tt_log(&host, 0x05, CSI_NVM, 0, effects, sizeof(effects)));
	EXPECT_EQ(0, tt_field(effects, 4 * 0x84, 4));
	EXPECT_EQ(INVALID_OPCODE, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(INVALID_OPCODE, sanitize(CRYPTO_ERASE, 0));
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
	disable(FILE_NS);
	EXPECT_EQ(CAN_CRYPTO, sanicap());
	EXPECT_EQ(INVALID_OPCODE, sanitize(BLOCK_ERASE, 0));
	EXPECT_STREQ("kkkk", contents());
}

TEST(a_zoned_device_is_formatted_but_not_sanitized)
{
	__u8 *data = pattern(4096, 1);

	tt_create(&target);
	tt_add_null(&target, DISK, "size=4 zoned=1 zone_size=1", ERASABLE);
	tt_connect_wire(&host, &target, 0);
	MUST(io(&host, tt_block_cmd(0x01, DISK, 0, 8, data, 4096)));

	EXPECT_EQ(0, sanicap());
	EXPECT_REFUSED(&host, INVALID_OPCODE, AT_OPCODE, sanitize(BLOCK_ERASE, 0));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10), sanitize_ns(DISK, CRYPTO_ERASE));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10) + 1, format(DISK, SES(1)));

	/* The write pointer is back at the start. */
	ASSERT_EQ(0, format(DISK, 0));
	EXPECT_EQ(0, io(&host, tt_block_cmd(0x01, DISK, 0, 8, data, 4096)));
}

TEST(the_error_log_points_at_the_field)
{
	start();
	tt_disconnect(&host);
	tt_connect_wire(&host, &target, 0);
	EXPECT_REFUSED(&host, INVALID_NS, AT_NSID, format(COMPUTE, 0));
	EXPECT_REFUSED(&host, INVALID_NS, AT_NSID, format(0, 0));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10), sanitize(OVERWRITE, 0));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10), sanitize_ns(MEMORY, 0));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10) + 1, sanitize(BLOCK_ERASE | EMVS, 0));
}

TEST(write_protection_prevents_erasing)
{
	start();
	MUST(tt_write_protect(&host, MEMORY_2, true));
	EXPECT_EQ(WRITE_PROTECTED, format(MEMORY_2, 0));
	EXPECT_EQ(WRITE_PROTECTED, format(ALL_NSIDS, 0));
	EXPECT_EQ(WRITE_PROTECTED, sanitize_ns(MEMORY_2, CRYPTO_ERASE));
	EXPECT_EQ(WRITE_PROTECTED, sanitize(BLOCK_ERASE, 0));
	EXPECT_STREQ("kkkk", contents());
}

TEST(block_and_crypto_erase)
{
	start();
	EXPECT_EQ(NO_MEDIA_CHANGE | CAN_BLOCK | CAN_CRYPTO, sanicap());
	for (int action = BLOCK_ERASE; action <= CRYPTO_ERASE; action += 2) {
		refill();
		ASSERT_EQ(0, sanitize(action, 0));
		ASSERT_EQ(DONE, outcome());
		EXPECT_STREQ("0000", contents());
	}
}

/* The target writes no pattern to a disk, and has no state for verifying media */
TEST(other_actions_are_refused)
{
	start();
	for (int action = 0; action < 8; action++) {
		if (action == EXIT_FAILURE_MODE || action == CRYPTO_ERASE)
			continue;
		EXPECT_EQ(INVALID_FIELD, sanitize_ns(MEMORY, action));
		if (action != BLOCK_ERASE)
			EXPECT_EQ(INVALID_FIELD, sanitize(action, 0));
	}
	EXPECT_EQ(INVALID_FIELD, sanitize(BLOCK_ERASE | EMVS, 0));
	EXPECT_EQ(INVALID_FIELD, sanitize_ns(MEMORY, CRYPTO_ERASE | EMVS));
	EXPECT_EQ(0, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_EQ(0, sanitize_ns(MEMORY, EXIT_FAILURE_MODE));
	EXPECT_STREQ("kkkk", contents());
}

TEST(every_action_zeroes_memory)
{
	tt_create(&target);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_connect(&host, &target, 0);
	EXPECT_EQ(NO_MEDIA_CHANGE | CAN_OVERWRITE | CAN_BLOCK | CAN_CRYPTO, sanicap());
	for (int action = BLOCK_ERASE; action <= CRYPTO_ERASE; action++) {
		fill_memory(&host, MEMORY, SIZE, action);
		ASSERT_EQ(0, sanitize(action | OWPASS(1), 0x12345678));
		ASSERT_EQ(DONE, outcome());
		EXPECT_TRUE(memory_holds(&host, MEMORY, 0, NULL, SIZE));
	}
}

TEST(sanitize_removes_programs_and_keeps_sets)
{
	struct tt_run faulty = { .pind = 1, .param = { 9 } };
	struct tt_run run = { .param = { 1 } };
	struct tt_report report;

	start();
	MUST(tt_load(&host, COMPUTE, 0, BARE(return_42)));
	MUST(tt_install(&host, COMPUTE, 1, BARE(range_size)));
	MUST(tt_activate(&host, COMPUTE, BUILT_IN));
	MUST(tt_create_set(&host, COMPUTE, RANGES({ MEMORY, 24, 0 }), &run.rsid));
	ASSERT_EQ(PROGRAM_FAULT, tt_execute(&host, COMPUTE, &faulty));

	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(DONE, outcome());
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 0));
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 1));
	EXPECT_EQ(DEVICE_DEFINED | HAS_PUID | ACTIVATED, program_state(&host, COMPUTE, BUILT_IN));
	MUST(tt_report(&host, COMPUTE, 1, &report));
	EXPECT_STREQ("", report.message);

	MUST(tt_install(&host, COMPUTE, 0, BARE(range_size)));
	EXPECT_EQ(0, tt_execute(&host, COMPUTE, &run));
	EXPECT_EQ(24, run.result);
}

TEST(sanitize_namespace)
{
	start();
	EXPECT_EQ(INVALID_NS, sanitize_ns(ALL_NSIDS, CRYPTO_ERASE));
	EXPECT_EQ(INVALID_NS, sanitize_ns(ABSENT, CRYPTO_ERASE));
	EXPECT_STREQ("kkkk", contents());

	ASSERT_EQ(0, sanitize_ns(MEMORY, CRYPTO_ERASE));
	ASSERT_EQ(DONE, outcome_of(MEMORY));
	EXPECT_STREQ("k0kk", contents());

	/* It does not pass for a sanitize of the subsystem, or of another */
	EXPECT_EQ(NEVER, state_of(MEMORY_2));
	EXPECT_EQ(NEVER, state());

	MUST(tt_install(&host, COMPUTE, 0, BARE(return_42)));
	ASSERT_EQ(0, sanitize_ns(COMPUTE, CRYPTO_ERASE));
	ASSERT_EQ(DONE, outcome_of(COMPUTE));
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 0));
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE));
	ASSERT_EQ(DONE, outcome_of(DISK));
	EXPECT_STREQ("00kk", contents());
}

TT_MAIN(NULL)
