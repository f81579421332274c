// SPDX-License-Identifier: GPL-2.0
/* Execute Program: CP 2.1.5 and 3.2.1 */
#include "common.h"

enum { COMPUTE = 1, LIMITED, MEMORY, MEMORY_2, DISK, ABSENT };
enum { SUBTRACT, SIZE_OF, COPY, HOLD, INACTIVE, UNUSED };

#define SIZE		(64 * KIB)
#define AT_PIND		AT_CDW(2)
#define AT_RSID		(AT_CDW(2) + 2)
#define AT_NUMR		AT_CDW(3)
#define AT_DLEN		AT_CDW(4)

static void setup(void)
{
	tt_create(&target);
	tt_add_compute(&target, COMPUTE, "compute/deadline_ms=600000");
	tt_add_compute(&target, LIMITED, "compute/max_ranges=2 compute/deadline_ms=50\n"
		       "compute/range_granularity_shift=4");
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_add_file(&target, DISK, SIZE, NULL);
	tt_connect(&host, &target, 0);

	MUST(tt_install(&host, COMPUTE, SUBTRACT, BARE(subtract)));
	MUST(tt_install(&host, COMPUTE, SIZE_OF, BARE(range_size)));
	MUST(tt_install(&host, COMPUTE, COPY, BARE(copy_range)));
	MUST(tt_install(&host, COMPUTE, HOLD, BARE(hold)));
	MUST(tt_load(&host, COMPUTE, INACTIVE, BARE(return_42)));
	MUST(tt_install(&host, LIMITED, SUBTRACT, BARE(subtract)));
	MUST(tt_install(&host, LIMITED, HOLD, BARE(hold)));
}

static int run_on(__u32 nsid, const struct tt_range *ranges, unsigned int nr)
{
	struct tt_run run = { .pind = SUBTRACT, .ranges = ranges, .nr_ranges = nr };

	return tt_execute(&host, nsid, &run);
}

TEST(parameters_and_result_have_64_bits)
{
	struct tt_run run = {
		.pind = SUBTRACT,
		.param = { 0xfedcba9876543210, 0x0123456701234567 },
	};

	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));
	EXPECT_EQ(0xfdb975317530eca9, run.result);
}

TEST(ranges_from_a_set)
{
	__u8 *from = fill_memory(&host, MEMORY, SIZE, 1);
	__u8 *model = fill_memory(&host, MEMORY_2, SIZE, 2);
	struct tt_run run = { .pind = COPY, .param = COPY_PARAMS(2, 3, 1, 5001) };

	MUST(tt_create_set(&host, COMPUTE,
			   RANGES({ MEMORY, 8000, 4092 }, { MEMORY_2, 5004, 100 }), &run.rsid));
	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));

	/* A program reaches single bytes */
	memcpy(model + 103, from + 4092, 5001);
	EXPECT_TRUE(memory_holds(&host, MEMORY_2, 0, model, SIZE));
}

TEST(ranges_and_data_in_the_buffer)
{
	__u8 *model = fill_memory(&host, MEMORY, SIZE, 3);
	struct tt_run run = {
		.pind = COPY,
		.ranges = RANGES({ MEMORY_2, 4, 0 }, { MEMORY, 20000, 40 }),
		.data = pattern(19999, 4),
		.len = 19999,
		.param = COPY_PARAMS(2, 0, 0, 19999),
	};

	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));
	memcpy(model + 40, run.data, run.len);
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, model, SIZE));

	/* Range 0 is what follows the descriptors */
	run.pind = SIZE_OF;
	run.param[0] = 0;
	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));
	EXPECT_EQ(19999, run.result);
	run.len = 0;
	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));
	EXPECT_EQ(0, run.result);
}

TEST(data_beside_a_set)
{
	struct tt_run run = {
		.pind = COPY,
		.data = "twelve bytes",
		.len = 12,
		.param = COPY_PARAMS(1, 0, 0, 12),
	};

	MUST(tt_create_set(&host, COMPUTE, RANGES({ MEMORY, 12, 8 }), &run.rsid));
	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 8, run.data, 12));
}

/* nvme-loop hands the target the very pages of the caller */
TEST(a_program_cannot_change_the_hosts_buffer)
{
	struct tt_run run = {
		.pind = COPY,
		.ranges = RANGES({ MEMORY, 8, 0 }),
		.data = "original",
		.len = 8,
		.param = COPY_PARAMS(0, 0, 1, 8),
	};
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);

	fill_memory(&host, MEMORY, 8, 5);
	ASSERT_EQ(0, tt_io(&host, &cmd));
	EXPECT_EQ(0, memcmp("original", cmd.data + 32, 8));
}

TEST(takes_128_ranges_in_the_buffer)
{
	struct tt_range ranges[129];
	struct tt_run run = {
		.pind = SIZE_OF,
		.ranges = ranges,
		.nr_ranges = 128,
		.param = { 128 },
	};

	for (int i = 0; i < 129; i++)
		ranges[i] = (struct tt_range){ MEMORY, i == 127 ? 12 : 4, 16 * i };
	ASSERT_EQ(0, tt_execute(&host, COMPUTE, &run));
	EXPECT_EQ(12, run.result);
	EXPECT_REFUSED(&host, TOO_MANY_RANGES, AT_NUMR, run_on(COMPUTE, ranges, 129));
}

TEST(a_program_reaches_nothing_else)
{
	__u8 *model = fill_memory(&host, MEMORY, 4 * KIB, 6);
	struct tt_run past_the_end = {
		.pind = COPY,
		.ranges = RANGES({ MEMORY, 64, 64 }),
		.data = pattern(65, 7),
		.len = 65,
		.param = COPY_PARAMS(1, 0, 0, 65),
	};
	struct tt_run no_such_range = past_the_end;
	struct tt_run no_ranges = { .pind = SIZE_OF, .param = { 1 } };
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &past_the_end);
	struct tt_report report;

	EXPECT_EQ(PROGRAM_FAULT, tt_io(&host, &cmd));
	EXPECT_TRUE(cmd.status & TT_DNR);
	ASSERT_EQ(0, tt_report(&host, COMPUTE, COPY, &report));
	EXPECT_EQ(4, report.reason);
	EXPECT_STRNE("", report.message);

	no_such_range.param[0] = 2;
	no_such_range.param[1] = 1ULL << 32;
	EXPECT_EQ(PROGRAM_FAULT, tt_execute(&host, COMPUTE, &no_such_range));
	EXPECT_EQ(PROGRAM_FAULT, tt_execute(&host, COMPUTE, &no_ranges));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, model, 4 * KIB));
}

TEST(a_program_cannot_write_protected_memory)
{
	__u8 *model = fill_memory(&host, MEMORY_2, 8, 8);
	struct tt_run run = {
		.pind = COPY,
		.data = "replaced",
		.len = 8,
		.param = COPY_PARAMS(1, 0, 0, 8),
	};

	MUST(tt_create_set(&host, COMPUTE, RANGES({ MEMORY_2, 8, 0 }), &run.rsid));
	MUST(tt_write_protect(&host, MEMORY_2, true));
	EXPECT_EQ(WRITE_PROTECTED, tt_execute(&host, COMPUTE, &run));
	MUST(tt_write_protect(&host, MEMORY_2, false));
	EXPECT_TRUE(memory_holds(&host, MEMORY_2, 0, model, 8));
}

TEST(a_run_ends_at_its_deadline)
{
	struct tt_run run = { .pind = HOLD, .ranges = RANGES({ MEMORY, 16, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(LIMITED, &run);
	struct tt_report report;

	MUST(tt_mem_fill(&host, MEMORY, 0, 16));
	EXPECT_EQ(PROGRAM_DEADLINE, tt_io(&host, &cmd));
	EXPECT_TRUE(cmd.status & TT_DNR);
	ASSERT_EQ(0, tt_report(&host, LIMITED, HOLD, &report));
	EXPECT_EQ(8, report.reason);
}

TEST(refuses_programs_that_cannot_run)
{
	EXPECT_REFUSED(&host, NOT_ACTIVATED, AT_PIND, -run_plain(&host, COMPUTE, INACTIVE));
	EXPECT_REFUSED(&host, NO_PROGRAM, AT_PIND, -run_plain(&host, COMPUTE, UNUSED));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND, -run_plain(&host, COMPUTE, 0x8000));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND, -run_plain(&host, COMPUTE, ALL));
}

TEST(refuses_a_set_that_is_not_there)
{
	struct tt_run run = { .pind = SUBTRACT };

	MUST(tt_create_set(&host, COMPUTE, RANGES({ MEMORY, 16, 0 }), &run.rsid));
	EXPECT_REFUSED(&host, INVALID_SET_ID, AT_RSID, tt_execute(&host, LIMITED, &run));
	MUST(tt_delete_set(&host, COMPUTE, run.rsid));
	EXPECT_REFUSED(&host, INVALID_SET_ID, AT_RSID, tt_execute(&host, COMPUTE, &run));
	run.rsid = ALL;
	EXPECT_REFUSED(&host, INVALID_SET_ID, AT_RSID, tt_execute(&host, COMPUTE, &run));
}

TEST(refuses_both_a_set_and_ranges)
{
	struct tt_run run = { .pind = SUBTRACT, .ranges = RANGES({ MEMORY, 4, 0 }) };

	MUST(tt_create_set(&host, COMPUTE, run.ranges, 1, &run.rsid));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_NUMR, tt_execute(&host, COMPUTE, &run));
}

TEST(refuses_bad_ranges)
{
	static const __u32 nsids[] = { 0, COMPUTE, DISK, ABSENT, 0xfffffffe, ALL_NSIDS };
	static const struct tt_range outside[] = {
		{ MEMORY, 8, SIZE - 4 }, { MEMORY, 4, 1ULL << 32 }, { MEMORY, 8, -4ULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++)
		EXPECT_REFUSED(&host, INVALID_MEMORY_NS, AT_DATA,
			       run_on(COMPUTE, RANGES({ MEMORY, 4, 0 }, { nsids[i], 4, 0 })));
	for (size_t i = 0; i < ARRAY_SIZE(outside); i++)
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA, run_on(COMPUTE, &outside[i], 1));
	EXPECT_REFUSED(&host, OVERLAPPING_RANGES, AT_DATA,
		       run_on(COMPUTE, RANGES({ MEMORY, 8, 4 }, { MEMORY, 8, 0 })));
	EXPECT_REFUSED(&host, TOO_MANY_RANGES, AT_NUMR,
		       run_on(LIMITED, RANGES({ MEMORY, 16, 0 }, { MEMORY, 16, 16 },
					      { MEMORY, 16, 32 })));
}

TEST(dlen)
{
	struct tt_run run = {
		.pind = SIZE_OF,
		.ranges = RANGES({ MEMORY, 4, 0 }, { MEMORY, 4, 4 }),
		.data = "seven b",
		.len = 7,
	};
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);

	tt_connect_wire(&wire, &target, 0);

	/* 0 stands for the length that the transport carries */
	for (cmd.cdw4 = 0; cmd.cdw4 <= 71; cmd.cdw4 += 71) {
		EXPECT_EQ(0, tt_io(&wire, &cmd));
		EXPECT_EQ(7, cmd.result);
	}
	cmd.cdw4 = 68;
	EXPECT_EQ(BAD_SGL_LENGTH, tt_io(&wire, &cmd));
	cmd.cdw4 = 72;
	EXPECT_EQ(BAD_SGL_LENGTH, tt_io(&wire, &cmd));

	/* CP Figure 18 */
	cmd.cdw4 = 60;
	cmd.len = 60;
	EXPECT_REFUSED(&wire, INVALID_FIELD, AT_DLEN, tt_io(&wire, &cmd));
	cmd.cdw4 = 0;
	cmd.len = 0;
	EXPECT_REFUSED(&wire, INVALID_FIELD, AT_DLEN, tt_io(&wire, &cmd));

	/* 32 times this is 32 in 32 bits */
	cmd.cdw3 = 0x08000001;
	cmd.cdw4 = 32;
	cmd.len = 32;
	EXPECT_REFUSED(&wire, INVALID_FIELD, AT_DLEN, tt_io(&wire, &cmd));
}

TEST(flush_has_no_effect)
{
	EXPECT_EQ(0, io(&host, (struct tt_cmd){ .opcode = 0x00, .nsid = COMPUTE }));
	EXPECT_EQ(0, run_plain(&host, COMPUTE, SUBTRACT));
}

TEST(a_running_program_is_in_use)
{
	struct tt_run run = { .pind = HOLD, .ranges = RANGES({ MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);

	tt_connect_wire(&wire, &target, 1);
	start_holding(&wire, &cmd, MEMORY);
	EXPECT_REFUSED(&host, PROGRAM_IN_USE, AT_CDW(10), tt_deactivate(&host, COMPUTE, HOLD));
	EXPECT_REFUSED(&host, PROGRAM_IN_USE, AT_CDW(10), tt_unload(&host, COMPUTE, HOLD));
	EXPECT_REFUSED(&host, PROGRAM_IN_USE, AT_CDW(10),
		       tt_load(&host, COMPUTE, HOLD, BARE(return_42)));
	EXPECT_REFUSED(&host, PROGRAM_IN_USE, AT_CDW(10), tt_deactivate(&host, COMPUTE, ALL));
	EXPECT_REFUSED(&host, PROGRAM_IN_USE, AT_CDW(10), tt_unload(&host, COMPUTE, ALL));

	/* The last two have spared the other programs, which can run meanwhile */
	EXPECT_EQ(0, run_plain(&host, COMPUTE, SUBTRACT));
	EXPECT_EQ(DOWNLOADED, program_state(&host, COMPUTE, INACTIVE));
	EXPECT_EQ(0, tt_activate(&host, COMPUTE, HOLD));
	EXPECT_EQ(0, tt_load(&host, COMPUTE, INACTIVE, BARE(return_42)));

	ASSERT_EQ(0, stop_holding(&wire, &cmd, MEMORY));
	EXPECT_EQ(1, cmd.result);
	EXPECT_EQ(0, tt_install(&wire, COMPUTE, HOLD, BARE(hold)));
}

TEST(a_running_programs_set_is_in_use)
{
	struct tt_run run = { .pind = HOLD };
	struct tt_cmd cmd;
	__u16 idle;

	MUST(tt_delete_set(&host, COMPUTE, ALL));
	MUST(tt_create_set(&host, COMPUTE, RANGES({ MEMORY, 12, 0 }), &idle));
	MUST(tt_create_set(&host, COMPUTE, RANGES({ MEMORY, 12, 0 }), &run.rsid));
	cmd = tt_execute_cmd(COMPUTE, &run);
	tt_connect_wire(&wire, &target, 1);
	start_holding(&wire, &cmd, MEMORY);

	EXPECT_REFUSED(&host, SET_IN_USE, AT_CDW(10) + 2, tt_delete_set(&host, COMPUTE, run.rsid));
	EXPECT_REFUSED(&host, SET_IN_USE, AT_CDW(10) + 2, tt_delete_set(&host, COMPUTE, ALL));
	EXPECT_EQ(0, tt_delete_set(&host, COMPUTE, idle));

	ASSERT_EQ(0, stop_holding(&wire, &cmd, MEMORY));
	EXPECT_EQ(0, tt_delete_set(&wire, COMPUTE, run.rsid));
}

/* Its deadline is longer than the wait */
TEST(a_run_ends_with_its_connection)
{
	struct tt_run run = { .pind = HOLD, .ranges = RANGES({ MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);
	int status;

	tt_connect_wire(&wire, &target, 1);
	start_holding(&wire, &cmd, MEMORY);
	tt_disconnect(&wire);
	TT_WAIT_FOR((status = tt_deactivate(&host, COMPUTE, HOLD)) != PROGRAM_IN_USE);
	EXPECT_EQ(0, status);
	EXPECT_EQ(0, tt_activate(&host, COMPUTE, HOLD));
}

TT_MAIN(setup)
