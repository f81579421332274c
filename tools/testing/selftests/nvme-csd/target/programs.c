// SPDX-License-Identifier: GPL-2.0
/* Loading and activating programs, and logs 82h and 83h: CP 2.1.4, 4.2.1, 4.2.3 */
#include "common.h"

enum { COMPUTE = 1, OTHER, LIMITED, COARSE, FIXED, GENEROUS };

#define SLOTS		8
#define BUILT_IN	SLOTS
#define PUID		0x0123456789abcd02ULL

/* Byte 2 of CDW10 is PTYPE, and byte 3 has PIT */
#define AT_PIND		AT_CDW(10)
#define AT_PTYPE	(AT_CDW(10) + 2)
#define AT_PSIZE	AT_CDW(11)
#define AT_NUMB		AT_CDW(14)
#define AT_LOFF		AT_CDW(15)

/* Adds 1 to 30, so that a piece out of place shows */
#define SUM		465
static struct bpf_insn sum[32];

static void setup(void)
{
	tt_create(&target);
	tt_add_compute(&target, COMPUTE, "compute/program_slots=8");
	tt_add_compute(&target, OTHER, NULL);
	tt_add_compute(&target, LIMITED, "compute/program_slots=8 compute/max_activated=2\n"
		       "compute/max_program_mib=1 compute/max_instructions=16");
	tt_add_compute(&target, COARSE, "compute/load_granularity_shift=6");
	tt_add_compute(&target, FIXED, "compute/downloads=0");
	tt_add_compute(&target, GENEROUS, "compute/max_program_mib=4095");
	tt_connect(&host, &target, 0);

	sum[0] = (struct bpf_insn)BARE_SET(0, 0);
	for (int i = 1; i <= 30; i++)
		sum[i] = (struct bpf_insn)BARE_ADD(0, i);
	sum[31] = (struct bpf_insn)BARE_EXIT;
}

/* Only the first piece has a type and a size */
static struct tt_cmd piece(__u32 nsid, __u16 pind, __u32 size, __u32 offset, __u32 len)
{
	return (struct tt_cmd){
		.opcode = 0x85,
		.nsid = nsid,
		.cdw10 = pind | (offset ? 0 : TT_PTYPE_RAW << 16),
		.cdw11 = offset ? 0 : size,
		.cdw14 = len,
		.cdw15 = offset,
		.data = (void *)sum + ((__u64)offset + len <= sizeof(sum) ? offset : 0),
		.len = len,
	};
}

static int load_piece(__u32 nsid, __u32 offset, __u32 len)
{
	return admin(&host, piece(nsid, 0, sizeof(sum), offset, len));
}

static __u32 count_programs(__u32 nsid)
{
	__u8 numd[4];

	MUST(tt_log(&host, 0x82, CSI_CP, nsid, numd, sizeof(numd)));
	return tt_field(numd, 0, 4);
}

TEST(life_of_a_program)
{
	reset_compute(&host, COMPUTE);
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 3));
	ASSERT_EQ(0, tt_load(&host, COMPUTE, 3, BARE(return_42)));
	EXPECT_EQ(DOWNLOADED, program_state(&host, COMPUTE, 3));
	EXPECT_EQ(-NOT_ACTIVATED, run_plain(&host, COMPUTE, 3));

	for (int twice = 0; twice < 2; twice++) {
		ASSERT_EQ(0, tt_activate(&host, COMPUTE, 3));
		EXPECT_EQ(DOWNLOADED | ACTIVATED, program_state(&host, COMPUTE, 3));
		EXPECT_EQ(42, run_plain(&host, COMPUTE, 3));
	}
	for (int twice = 0; twice < 2; twice++) {
		ASSERT_EQ(0, tt_deactivate(&host, COMPUTE, 3));
		EXPECT_EQ(DOWNLOADED, program_state(&host, COMPUTE, 3));
		EXPECT_EQ(-NOT_ACTIVATED, run_plain(&host, COMPUTE, 3));
	}

	ASSERT_EQ(0, tt_activate(&host, COMPUTE, 3));
	ASSERT_EQ(0, tt_unload(&host, COMPUTE, 3));
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 3));
	EXPECT_EQ(-NO_PROGRAM, run_plain(&host, COMPUTE, 3));
}

TEST(loads_an_elf_object)
{
	size_t size;
	void *image = tt_slurp(tt_beside("answer.bpf.o"), &size);

	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, TT_PTYPE_ELF, image, size));
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
}

TEST(programs_belong_to_their_namespace)
{
	reset_compute(&host, COMPUTE);
	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	EXPECT_EQ(-NO_PROGRAM, run_plain(&host, OTHER, 0));
	ASSERT_EQ(0, tt_install(&host, OTHER, 0, BARE(return_7)));
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
	reset_compute(&host, COMPUTE);
	EXPECT_EQ(7, run_plain(&host, OTHER, 0));
}

TEST(programs_outlive_their_controller)
{
	tt_connect_wire(&wire, &target, 1);
	ASSERT_EQ(0, tt_install(&wire, COMPUTE, 5, BARE(return_7)));
	tt_wire_enable(&wire, false);
	tt_disconnect(&wire);
	EXPECT_EQ(7, run_plain(&host, COMPUTE, 5));
}

TEST(loading_over_a_program_deactivates)
{
	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	ASSERT_EQ(0, tt_load(&host, COMPUTE, 0, BARE(return_7)));
	EXPECT_EQ(-NOT_ACTIVATED, run_plain(&host, COMPUTE, 0));
	ASSERT_EQ(0, tt_activate(&host, COMPUTE, 0));
	EXPECT_EQ(7, run_plain(&host, COMPUTE, 0));
}

TEST(pieces_in_any_order)
{
	/* In the middle of instructions, out of order, and one of them twice */
	static const __u32 pieces[][2] = {
		{ 0, 12 }, { 200, 56 }, { 12, 88 }, { 12, 88 }, { 104, 96 }, { 100, 4 },
	};

	reset_compute(&host, COMPUTE);
	for (size_t i = 0; i < ARRAY_SIZE(pieces); i++) {
		EXPECT_EQ(i ? INVALID_PROGRAM_DATA : NO_PROGRAM, tt_activate(&host, COMPUTE, 0));
		ASSERT_EQ(0, load_piece(COMPUTE, pieces[i][0], pieces[i][1]));
	}
	ASSERT_EQ(0, tt_activate(&host, COMPUTE, 0));
	EXPECT_EQ(SUM, run_plain(&host, COMPUTE, 0));
}

TEST(pieces_of_two_programs_may_alternate)
{
	reset_compute(&host, COMPUTE);
	for (__u32 offset = 0; offset < sizeof(sum); offset += 128)
		for (int pind = 0; pind < 2; pind++)
			ASSERT_EQ(0, admin(&host, piece(COMPUTE, pind, sizeof(sum), offset, 128)));
	for (int pind = 0; pind < 2; pind++) {
		ASSERT_EQ(0, tt_activate(&host, COMPUTE, pind));
		EXPECT_EQ(SUM, run_plain(&host, COMPUTE, pind));
	}
}

TEST(the_first_piece_starts_afresh)
{
	reset_compute(&host, COMPUTE);
	ASSERT_EQ(0, load_piece(COMPUTE, 0, 64));
	ASSERT_EQ(0, load_piece(COMPUTE, 128, 128));
	ASSERT_EQ(0, load_piece(COMPUTE, 0, 64));
	ASSERT_EQ(0, load_piece(COMPUTE, 64, 64));
	EXPECT_EQ(INVALID_PROGRAM_DATA, tt_activate(&host, COMPUTE, 0));
	ASSERT_EQ(0, load_piece(COMPUTE, 128, 128));
	EXPECT_EQ(0, tt_activate(&host, COMPUTE, 0));
}

TEST(refuses_a_later_piece_without_the_first)
{
	reset_compute(&host, COMPUTE);
	EXPECT_REFUSED(&host, NO_PROGRAM, AT_PIND, load_piece(COMPUTE, 128, 128));
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 0));

	/* Nor does it patch a program that has been checked */
	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	EXPECT_REFUSED(&host, SEQUENCE_ERROR, AT_LOFF, load_piece(COMPUTE, 8, 8));
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
}

TEST(refuses_bad_pieces)
{
	reset_compute(&host, COMPUTE);
	ASSERT_EQ(0, load_piece(COMPUTE, 0, 128));
	for (int odd = 1; odd < 4; odd++) {
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_NUMB, load_piece(COMPUTE, 0, 64 + odd));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_NUMB, load_piece(COMPUTE, 128, 64 + odd));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_LOFF, load_piece(COMPUTE, 128 + odd, 64));
	}
	EXPECT_EQ(INVALID_FIELD, load_piece(COMPUTE, 128, 132));
	EXPECT_EQ(INVALID_FIELD, load_piece(COMPUTE, 256, 4));
	EXPECT_EQ(INVALID_FIELD, load_piece(COMPUTE, 0xffffff00, 256));
	EXPECT_EQ(INVALID_FIELD, admin(&host, piece(COMPUTE, 0, 16, 0, 20)));

	/* None of them has harmed the load in progress */
	ASSERT_EQ(0, load_piece(COMPUTE, 128, 128));
	ASSERT_EQ(0, tt_activate(&host, COMPUTE, 0));
	EXPECT_EQ(SUM, run_plain(&host, COMPUTE, 0));
}

TEST(refuses_a_transfer_shorter_than_numb)
{
	struct tt_cmd cmd = piece(COMPUTE, 0, sizeof(sum), 0, sizeof(sum));

	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	cmd.len -= 4;
	EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, tt_admin(&host, &cmd));
	cmd.len = 0;
	EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, tt_admin(&host, &cmd));
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
}

TEST(keeps_lpg)
{
	struct bpf_insn padded[8] = { BARE_SET(0, 42), BARE_EXIT };
	struct tt_cmd cmd = piece(COARSE, 0, 16, 0, 64);

	EXPECT_EQ(6, id_field(&host, 0x05, CSI_CP, COARSE, 16, 1));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_NUMB, load_piece(COARSE, 0, 32));
	ASSERT_EQ(0, load_piece(COARSE, 0, 64));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_LOFF, load_piece(COARSE, 96, 64));

	/* PSIZE is rounded up, and the padding is not part of the program */
	memset(padded + 2, 0xff, 48);
	cmd.data = padded;
	ASSERT_EQ(0, tt_admin(&host, &cmd));
	ASSERT_EQ(0, tt_activate(&host, COARSE, 0));
	EXPECT_EQ(42, run_plain(&host, COARSE, 0));
	EXPECT_EQ(INVALID_FIELD, admin(&host, piece(COARSE, 0, 16, 0, 128)));
}

TEST(refuses_bad_indexes)
{
	const __u16 beyond = count_programs(COMPUTE);

	reset_compute(&host, COMPUTE);
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND,
		       tt_load(&host, COMPUTE, ALL, BARE(return_42)));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND,
		       tt_load(&host, COMPUTE, beyond, BARE(return_42)));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND, tt_unload(&host, COMPUTE, beyond));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND, tt_activate(&host, COMPUTE, ALL));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND, tt_activate(&host, COMPUTE, beyond));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_INDEX, AT_PIND,
		       tt_deactivate(&host, COMPUTE, beyond));

	EXPECT_REFUSED(&host, NO_PROGRAM, AT_PIND, tt_unload(&host, COMPUTE, 0));
	EXPECT_REFUSED(&host, NO_PROGRAM, AT_PIND, tt_activate(&host, COMPUTE, 0));
	EXPECT_REFUSED(&host, NO_PROGRAM, AT_PIND, tt_deactivate(&host, COMPUTE, 0));
}

TEST(refuses_other_types)
{
	static const __u8 types[] = { 0x00, 0x01, 0x7f, 0xbf, 0xc2, 0xff };

	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		EXPECT_REFUSED(&host, INVALID_PROGRAM_TYPE, AT_PTYPE,
			       tt_load(&host, COMPUTE, 0, types[i], return_7, 16));
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
}

TEST(refuses_reserved_values)
{
	struct tt_cmd cmd = piece(COMPUTE, 0, sizeof(sum), 0, sizeof(sum));

	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	cmd.cdw10 |= 2 << 25;
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10) + 3, tt_admin(&host, &cmd));
	for (int sel = 2; sel < 16; sel++) {
		cmd = (struct tt_cmd){ .opcode = 0x88, .nsid = COMPUTE, .cdw10 = sel << 16 };
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10) + 2, tt_admin(&host, &cmd));
	}
	EXPECT_EQ(42, run_plain(&host, COMPUTE, 0));
}

TEST(refuses_bad_programs_and_says_why)
{
	size_t size, unknown_size;
	void *image = tt_slurp(tt_beside("answer.bpf.o"), &size);
	void *unknown = tt_slurp(tt_beside("unknown_symbol.bpf.o"), &unknown_size);
	struct tt_report report;

	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_7)));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_DATA, AT_DATA,
		       tt_load(&host, COMPUTE, 0, TT_PTYPE_ELF, image, size - 40));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_DATA, AT_DATA,
		       tt_load(&host, COMPUTE, 0, TT_PTYPE_ELF, sum, sizeof(sum)));
	EXPECT_REFUSED(&host, INVALID_PROGRAM_DATA, AT_DATA,
		       tt_load(&host, COMPUTE, 0, TT_PTYPE_RAW, return_42, 13));
	EXPECT_EQ(INVALID_PROGRAM_DATA, tt_load(&host, COMPUTE, 0, TT_PTYPE_RAW, return_42, 0));

	EXPECT_REFUSED(&host, INVALID_PROGRAM_DATA, AT_DATA,
		       tt_load(&host, COMPUTE, 0, TT_PTYPE_ELF, unknown, unknown_size));
	ASSERT_EQ(0, tt_report(&host, COMPUTE, 0, &report));
	EXPECT_NE(NULL, strstr(report.message, "no_such_service"));
	EXPECT_EQ(7, run_plain(&host, COMPUTE, 0));
}

TEST(keeps_maxact)
{
	reset_compute(&host, LIMITED);
	EXPECT_EQ(2, id_field(&host, 0x05, CSI_CP, LIMITED, 0, 2));
	ASSERT_EQ(0, tt_install(&host, LIMITED, 0, BARE(return_42)));
	ASSERT_EQ(0, tt_activate(&host, LIMITED, BUILT_IN));
	ASSERT_EQ(0, tt_load(&host, LIMITED, 1, BARE(return_7)));
	EXPECT_REFUSED(&host, TOO_MANY_ACTIVATED, AT_PIND, tt_activate(&host, LIMITED, 1));
	EXPECT_EQ(DOWNLOADED, program_state(&host, LIMITED, 1));
	EXPECT_EQ(0, tt_activate(&host, LIMITED, 0));

	/* Each way out of being activated makes room */
	ASSERT_EQ(0, tt_load(&host, LIMITED, 0, BARE(return_42)));
	ASSERT_EQ(0, tt_activate(&host, LIMITED, 1));
	ASSERT_EQ(0, tt_unload(&host, LIMITED, 1));
	ASSERT_EQ(0, tt_activate(&host, LIMITED, 0));
	ASSERT_EQ(0, tt_deactivate(&host, LIMITED, BUILT_IN));
	ASSERT_EQ(0, tt_install(&host, LIMITED, 1, BARE(return_7)));
	EXPECT_EQ(TOO_MANY_ACTIVATED, tt_activate(&host, LIMITED, BUILT_IN));
}

/* An ELF object may carry any amount after its last section */
static int load_padded(__u16 pind, size_t padded_size)
{
	size_t size;
	void *image = tt_slurp(tt_beside("answer.bpf.o"), &size);

	return tt_load(&host, LIMITED, pind, TT_PTYPE_ELF,
		       memcpy(tt_alloc(padded_size), image, size), padded_size);
}

TEST(keeps_maxpb)
{
	reset_compute(&host, LIMITED);
	EXPECT_EQ(1, id_field(&host, 0x05, CSI_CP, LIMITED, 8, 8));
	ASSERT_EQ(0, load_padded(0, MIB - 16));
	EXPECT_REFUSED(&host, TOO_MANY_PROGRAM_BYTES, AT_PSIZE,
		       tt_load(&host, LIMITED, 1, BARE(subtract)));
	EXPECT_EQ(0, tt_load(&host, LIMITED, 1, BARE(return_42)));

	/* A program does not count against the one that replaces it */
	EXPECT_EQ(0, load_padded(0, MIB - 16));
	ASSERT_EQ(0, tt_unload(&host, LIMITED, 0));
	EXPECT_EQ(0, tt_load(&host, LIMITED, 2, BARE(subtract)));

	/* A load that is not finished counts in full */
	ASSERT_EQ(0, admin(&host, piece(LIMITED, 0, MIB - 48, 0, 8)));
	EXPECT_EQ(TOO_MANY_PROGRAM_BYTES, tt_load(&host, LIMITED, 3, BARE(return_42)));
	ASSERT_EQ(0, tt_unload(&host, LIMITED, ALL));
	EXPECT_EQ(0, load_padded(3, MIB));
}

TEST(refuses_a_program_that_is_too_big)
{
	reset_compute(&host, LIMITED);
	EXPECT_REFUSED(&host, PROGRAM_TOO_BIG, AT_PSIZE,
		       admin(&host, piece(LIMITED, 0, MIB + 8, 0, 8)));
	EXPECT_REFUSED(&host, PROGRAM_TOO_BIG, AT_PSIZE,
		       admin(&host, piece(LIMITED, 0, 0xffffffff, 0, 8)));
	EXPECT_EQ(PROGRAM_TOO_BIG, tt_load(&host, LIMITED, 0, BARE(sum)));
	EXPECT_EQ(EMPTY, program_state(&host, LIMITED, 0));
}

/* The test machine has less than 4 GiB to spare */
TEST(refuses_a_program_that_memory_cannot_hold)
{
	ASSERT_EQ(0, tt_install(&host, GENEROUS, 0, BARE(return_42)));
	EXPECT_REFUSED(&host, NO_PROGRAM_RESOURCES, AT_PSIZE,
		       admin(&host, piece(GENEROUS, 0, 4095U * MIB, 0, 8)));
	EXPECT_EQ(42, run_plain(&host, GENEROUS, 0));
}

TEST(deactivates_and_unloads_all)
{
	reset_compute(&host, COMPUTE);
	ASSERT_EQ(0, tt_install(&host, COMPUTE, 0, BARE(return_42)));
	ASSERT_EQ(0, tt_install(&host, COMPUTE, SLOTS - 1, BARE(return_7)));
	ASSERT_EQ(0, tt_activate(&host, COMPUTE, BUILT_IN));

	ASSERT_EQ(0, tt_deactivate(&host, COMPUTE, ALL));
	EXPECT_EQ(DOWNLOADED, program_state(&host, COMPUTE, 0));
	EXPECT_EQ(DOWNLOADED, program_state(&host, COMPUTE, SLOTS - 1));
	EXPECT_EQ(DEVICE_DEFINED | HAS_PUID, program_state(&host, COMPUTE, BUILT_IN));
	EXPECT_EQ(0, tt_deactivate(&host, COMPUTE, ALL));

	ASSERT_EQ(0, tt_activate(&host, COMPUTE, 0));
	ASSERT_EQ(0, tt_activate(&host, COMPUTE, BUILT_IN));
	ASSERT_EQ(0, tt_unload(&host, COMPUTE, ALL));
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 0));
	EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, SLOTS - 1));
	EXPECT_EQ(DEVICE_DEFINED | HAS_PUID | ACTIVATED,
		  program_state(&host, COMPUTE, BUILT_IN));
	EXPECT_EQ(0, tt_unload(&host, COMPUTE, ALL));
}

TEST(device_defined_programs_stay)
{
	reset_compute(&host, COMPUTE);
	EXPECT_REFUSED(&host, NOT_DOWNLOADABLE, AT_PIND,
		       tt_load(&host, COMPUTE, BUILT_IN, BARE(return_42)));
	EXPECT_REFUSED(&host, NOT_DOWNLOADABLE, AT_PIND, tt_unload(&host, COMPUTE, BUILT_IN));
	EXPECT_EQ(DEVICE_DEFINED | HAS_PUID, program_state(&host, COMPUTE, BUILT_IN));
	EXPECT_EQ(-NOT_ACTIVATED, run_plain(&host, COMPUTE, BUILT_IN));
}

TEST(a_namespace_without_downloads)
{
	__u32 count = count_programs(FIXED);
	__u8 types[64];

	ASSERT_EQ(0, tt_log(&host, 0x83, CSI_CP, FIXED, types, sizeof(types)));
	EXPECT_TRUE(tt_is_filled(types, sizeof(types), 0));
	ASSERT_LT(0, count);
	EXPECT_EQ(count_programs(COMPUTE) - SLOTS, count);
	for (__u32 pind = 0; pind < count; pind++)
		EXPECT_EQ(DEVICE_DEFINED | HAS_PUID, program_state(&host, FIXED, pind));
	EXPECT_EQ(INVALID_PROGRAM_TYPE, tt_load(&host, FIXED, 0, BARE(return_42)));
	EXPECT_EQ(0, tt_activate(&host, FIXED, 0));
}

TEST(program_list)
{
	struct tt_cmd cmd = piece(COMPUTE, 2, sizeof(sum), 0, sizeof(sum));
	__u8 expected[SLOTS + 1][64] = { }, log[256][64];
	__u32 count = count_programs(COMPUTE);

	reset_compute(&host, COMPUTE);
	cmd.cdw12 = (__u32)PUID;
	cmd.cdw13 = PUID >> 32;
	ASSERT_EQ(0, tt_admin(&host, &cmd));
	cmd.cdw10 += 2 | 1 << 25;
	ASSERT_EQ(0, tt_admin(&host, &cmd));
	ASSERT_EQ(0, tt_activate(&host, COMPUTE, 4));

	/* Without PIT, the PID of index 2 means nothing */
	tt_set_field(expected[0], 0, 4, count);
	tt_set_field(expected[1 + 2], 0, 2, 0xc101);
	tt_set_field(expected[1 + 4], 0, 2, 0xc10d);
	tt_set_field(expected[1 + 4], 8, 8, PUID);
	ASSERT_EQ(0, tt_log(&host, 0x82, CSI_CP, COMPUTE, log, sizeof(log)));
	EXPECT_EQ(0, memcmp(expected, log, sizeof(expected)));

	ASSERT_LT(SLOTS, count);
	for (__u32 pind = SLOTS; pind < count; pind++) {
		const __u8 *desc = log[1 + pind];

		EXPECT_EQ(DEVICE_DEFINED | HAS_PUID, tt_field(desc, 0, 8));
		EXPECT_NE(0xdae6d6, tt_field(desc, 8, 3));
		EXPECT_EQ(pind, tt_find_program(&host, COMPUTE, tt_field(desc, 8, 8)));
		EXPECT_TRUE(tt_is_filled(desc + 16, 48, 0));
	}

	ASSERT_EQ(0, tt_unload(&host, COMPUTE, 4));
	ASSERT_EQ(0, tt_log(&host, 0x82, CSI_CP, COMPUTE, log, sizeof(log)));
	EXPECT_TRUE(tt_is_filled(log[1 + 4], 64, 0));
}

TEST(type_list)
{
	__u8 log[3][32];

	ASSERT_EQ(0, tt_log(&host, 0x83, CSI_CP, LIMITED, log, sizeof(log)));
	EXPECT_EQ(2, tt_field(log[0], 0, 4));
	EXPECT_TRUE(tt_is_filled(log[0] + 4, 28, 0));
	for (int i = 0; i < 2; i++) {
		/* PTYPE, then VER and reserved bytes; then ours */
		EXPECT_EQ(0xc0 + i, tt_field(log[1 + i], 0, 8));
		EXPECT_EQ(0, memcmp("NCSD", log[1 + i] + 8, 4));
		EXPECT_EQ(16, tt_field(log[1 + i], 16, 4));
	}
}

TT_MAIN(setup)
