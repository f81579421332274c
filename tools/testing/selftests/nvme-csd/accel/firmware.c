// SPDX-License-Identifier: GPL-2.0
/* Firmware slots, by the vendor commands and by the standard ones */
#include <linux/bpf.h>

#include "common.h"
#include "harness.h"

enum { REPLACE, REPLACE_AND_ACTIVATE, ACTIVATE, ACTIVATE_NOW };

static __u8 buf[FIRMWARE_SIZE + 4];

/* out[0] = in[1]; return in_len + 100 */
static struct bpf_insn bare[] = {
	{ BPF_LDX | BPF_MEM | BPF_B, 4, 1, 1, 0 },
	{ BPF_STX | BPF_MEM | BPF_B, 2, 4, 0, 0 },
	{ BPF_ALU64 | BPF_MOV | BPF_X, 0, 3, 0, 0 },
	{ BPF_ALU64 | BPF_ADD | BPF_K, 0, 0, 0, 100 },
	{ BPF_JMP | BPF_EXIT },
};

static int download(struct tt_host *h, __u32 offset, __u32 len)
{
	return tt_admin(h, &(struct tt_cmd){
		.opcode = 0x11,
		.cdw10 = len / 4 - 1,
		.cdw11 = offset / 4,
		.data = offset < sizeof(bare) ? (void *)bare + offset : buf,
		.len = len,
	});
}

static int commit(struct tt_host *h, int slot, int action)
{
	return tt_admin(h, &(struct tt_cmd){ .opcode = 0x10,
					     .cdw10 = slot | action << 3 });
}

/* The active slot in bits 2:0, then a bit for each slot in use from bit 4 */
static int slots(void)
{
	int summary;

	if (tt_log(&host, 0x03, 0, 0xffffffff, buf, 512))
		tt_die("cannot read log 03h");
	summary = buf[0];
	for (int i = 0; i < 7; i++)
		summary |= !!tt_field(buf, 8 + 8 * i, 8) << (4 + i);
	return summary;
}

static __u64 result_of(__u32 firmware)
{
	if (control(START, firmware, NULL, 0) || await_end().state != DONE)
		tt_die("firmware %u did not run", firmware);
	return status().result;
}

TEST(bare_instructions)
{
	begin();
	ASSERT_EQ(0, transfer(SEND_FIRMWARE, 2, bare, sizeof(bare)));
	ASSERT_EQ(0, transfer(SEND, 0, "abcdefgh", 8));
	EXPECT_EQ(108, result_of(2));
	ASSERT_EQ(0, transfer(READ, 0, buf, 4));
	EXPECT_EQ(0, memcmp(buf, "b\0\0", 4));
}

TEST(firmware_written_for_alkali)
{
	begin();
	ASSERT_EQ(0, upload(0, "alkali.bpf.o"));
	ASSERT_EQ(0, transfer(SEND, 0, "abcdefgh", 8));
	EXPECT_EQ(0, result_of(0));
	ASSERT_EQ(0, transfer(READ, 0, buf, 8));
	EXPECT_EQ(0, memcmp(buf, "hgfedcba", 8));
	EXPECT_TRUE(logged(LOG_PRINT, "reversing"));
}

TEST(hardware_helpers_are_refused_by_name)
{
	struct bpf_insn code[] = { { BPF_JMP | BPF_CALL }, { BPF_JMP | BPF_EXIT } };

	begin();
	code[0].imm = 2;
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, transfer(SEND_FIRMWARE, 0, code, sizeof(code)));
	EXPECT_TRUE(logged(LOG_IMAGE, "tflite_apu"));
	code[0].imm = 3;
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, transfer(SEND_FIRMWARE, 0, code, sizeof(code)));
	EXPECT_TRUE(logged(LOG_IMAGE, "tflite_vta"));
}

TEST(read_back)
{
	begin();
	ASSERT_EQ(0, transfer(SEND_FIRMWARE, 1, bare, sizeof(bare)));
	memset(buf, 0xff, sizeof(buf));
	ASSERT_EQ(0, transfer(READ_FIRMWARE, 1, buf, FIRMWARE_SIZE));
	EXPECT_EQ(0, memcmp(buf, bare, sizeof(bare)));
	EXPECT_TRUE(tt_is_filled(buf + sizeof(bare),
				 FIRMWARE_SIZE - sizeof(bare), 0));
	EXPECT_EQ(INVALID_FIELD, transfer(READ_FIRMWARE, 1, buf, sizeof(buf)));
	accel = 1;
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, transfer(READ_FIRMWARE, 1, buf, 8));
}

TEST(a_refused_image_leaves_the_old_one)
{
	begin();
	ASSERT_EQ(0, transfer(SEND_FIRMWARE, 0, bare, sizeof(bare)));
	memset(buf, 0xff, sizeof(buf));
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, transfer(SEND_FIRMWARE, 0, buf, 64));
	EXPECT_TRUE(logged(LOG_IMAGE, ""));
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, transfer(SEND_FIRMWARE, 0, "\177ELF", 4));
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, transfer(SEND_FIRMWARE, 0, NULL, 0));
	EXPECT_EQ(INVALID_FIELD, transfer(SEND_FIRMWARE, 0, buf, sizeof(buf)));
	EXPECT_TRUE(logged(LOG_IMAGE, "limit is 16384"));
	EXPECT_EQ(100, result_of(0));
}

TEST(unknown_and_empty_slots)
{
	begin();
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, transfer(SEND_FIRMWARE, 3, bare, sizeof(bare)));
	EXPECT_TRUE(logged(LOG_FIRMWARE_ID, "no firmware ID 3"));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, transfer(READ_FIRMWARE, 0xffffffff, buf, 4));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, control(START, 0x10000, NULL, 0));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, control(START, 1, NULL, 0));
	EXPECT_TRUE(logged(LOG_FIRMWARE_ID, "holds no firmware"));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, control(SELECT, 1, NULL, 0));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, control(START, SELECTED, NULL, 0));
	EXPECT_TRUE(logged(LOG_FIRMWARE_ID, "no firmware is selected"));
	EXPECT_EQ(IDLE, status().state);
}

TEST(selecting)
{
	begin();
	ASSERT_EQ(0, transfer(SEND_FIRMWARE, 0, bare, sizeof(bare)));
	bare[3].imm = 200;
	ASSERT_EQ(0, transfer(SEND_FIRMWARE, 2, bare, sizeof(bare)));
	EXPECT_EQ(0x50, slots());

	ASSERT_EQ(0, control(SELECT, 2, NULL, 0));
	EXPECT_EQ(2, status().selected);
	EXPECT_EQ(0x53, slots());
	EXPECT_EQ(200, result_of(SELECTED));
	EXPECT_EQ(100, result_of(0));
	EXPECT_EQ(100, result_of(SELECTED));
}

TEST(download_and_commit)
{
	/* The standard commands do not wait for Global Accelerator Control */
	create(500000);
	EXPECT_EQ(0, slots());
	ASSERT_EQ(0, download(&host, 32, 8));
	ASSERT_EQ(0, download(&host, 0, 12));
	ASSERT_EQ(0, download(&host, 12, 20));
	ASSERT_EQ(0, commit(&host, 2, REPLACE));
	EXPECT_EQ(0x20, slots());
	ASSERT_EQ(0, commit(&host, 2, ACTIVATE));
	EXPECT_EQ(0x22, slots());

	bare[3].imm = 200;
	ASSERT_EQ(0, download(&host, 0, sizeof(bare)));
	ASSERT_EQ(0, commit(&host, 0, REPLACE_AND_ACTIVATE));
	EXPECT_EQ(0x31, slots());
	ASSERT_EQ(0, global(0));
	EXPECT_EQ(200, result_of(SELECTED));

	/* With nothing downloaded, this action takes what the slot has */
	ASSERT_EQ(0, commit(&host, 2, ACTIVATE_NOW));
	EXPECT_EQ(100, result_of(SELECTED));
	ASSERT_EQ(0, download(&host, 0, sizeof(bare)));
	ASSERT_EQ(0, commit(&host, 2, ACTIVATE_NOW));
	EXPECT_EQ(200, result_of(1));
}

TEST(bad_downloads)
{
	begin();
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, commit(&host, 1, REPLACE));
	EXPECT_EQ(INVALID_FIELD, download(&host, FIRMWARE_SIZE - 4, 8));
	EXPECT_EQ(INVALID_FIELD, download(&host, 0xfffffffc, 8));
	EXPECT_EQ(INVALID_FIELD, tt_admin(&host, &(struct tt_cmd){
		.opcode = 0x11, .cdw10 = 0xffffffff }));

	ASSERT_EQ(0, download(&host, 0, 16));
	EXPECT_EQ(OVERLAPPING_FIRMWARE, download(&host, 12, 8));
	ASSERT_EQ(0, download(&host, 24, 16));
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, commit(&host, 1, REPLACE));
	EXPECT_TRUE(logged(LOG_IMAGE, "byte 16"));
	EXPECT_EQ(0, slots());

	/* Sending the start again begins a new image */
	ASSERT_EQ(0, download(&host, 0, 16));
	ASSERT_EQ(0, download(&host, 0, sizeof(bare)));
	EXPECT_EQ(0, commit(&host, 1, REPLACE));
}

TEST(bad_commits_keep_the_download)
{
	struct tt_host other;

	begin();
	tt_connect_wire(&other, &target, 1);
	ASSERT_EQ(0, upload(0, "probe.bpf.o"));
	ASSERT_EQ(0, download(&host, 0, sizeof(bare)));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, commit(&host, 4, REPLACE));
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, commit(&host, 3, ACTIVATE));
	EXPECT_EQ(INVALID_FIELD, commit(&host, 1, 6));
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, commit(&other, 2, REPLACE));

	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	EXPECT_EQ(SEQUENCE_ERROR, commit(&host, 1, REPLACE));
	ASSERT_EQ(0, control(STOP, 0, NULL, 0));
	ASSERT_EQ(0, commit(&host, 1, REPLACE));
	EXPECT_EQ(100, result_of(0));
}

TEST(a_reset_discards_the_download)
{
	begin();
	ASSERT_EQ(0, download(&host, 0, sizeof(bare)));
	tt_wire_enable(&host, false);
	tt_wire_enable(&host, true);
	EXPECT_EQ(INVALID_FIRMWARE_IMAGE, commit(&host, 1, REPLACE));
}

TT_MAIN(NULL)
