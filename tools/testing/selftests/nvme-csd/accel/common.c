// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common.h"

struct tt target;
struct tt_host host;
__u16 accel;

void create(unsigned int deadline_ms)
{
	tt_create(&target);
	tt_add_file(&target, TT_NVM, DISK_SIZE, NULL);
	tt_set(&target, "csd/accelerators/count=2");
	tt_set(&target, "csd/accelerators/firmware_slots=3");
	tt_set(&target, "csd/accelerators/firmware_size=%u", FIRMWARE_SIZE);
	tt_set(&target, "csd/accelerators/input_size=%u", INPUT_SIZE);
	tt_set(&target, "csd/accelerators/output_size=%u", OUTPUT_SIZE);
	tt_set(&target, "csd/accelerators/deadline_ms=%u", deadline_ms);
	tt_set(&target, "csd/accelerators/enable=1");
	tt_connect_wire(&host, &target, 0);
}

void begin(void)
{
	create(500000);
	if (global(0))
		tt_die("cannot enable the accelerators");
}

int global(__u32 op)
{
	return tt_admin(&host, &(struct tt_cmd){ .opcode = 0xc0, .cdw12 = op });
}

int transfer(__u8 opcode, __u32 where, void *buf, __u32 len)
{
	bool firmware = opcode == SEND_FIRMWARE || opcode == READ_FIRMWARE;

	return tt_io(&host, &(struct tt_cmd){
		.opcode = opcode,
		.nsid = TT_NVM,
		.cdw10 = len / 4,
		.cdw12 = accel,
		.cdw13 = firmware ? where : 0,
		.cdw14 = firmware ? 0 : where,
		.data = buf,
		.len = len,
	});
}

int storage(__u8 opcode, __u32 nsid, __u64 slba, __u32 blocks)
{
	return tt_io(&host, &(struct tt_cmd){
		.opcode = opcode,
		.nsid = nsid,
		.cdw12 = slba,
		.cdw13 = slba >> 32,
		.cdw14 = blocks - 1,
		.cdw15 = accel,
	});
}

int control(__u32 op, __u32 firmware, void *args, __u32 len)
{
	return tt_io(&host, &(struct tt_cmd){
		.opcode = 0x91,
		.nsid = TT_NVM,
		.cdw10 = len / 4,
		.cdw12 = accel,
		.cdw13 = op,
		.cdw14 = firmware,
		.data = args,
		.len = len,
	});
}

int upload(__u32 firmware, const char *name)
{
	size_t size;
	void *image = tt_slurp(tt_beside(name), &size);
	int ret = transfer(SEND_FIRMWARE, firmware, image, size);

	free(image);
	return ret;
}

int start_probe(__u32 firmware, enum probe_mode mode, __u32 number)
{
	__u32 args[] = { 8, mode, 8, number };

	return control(START, firmware, args, sizeof(args));
}

int get_status(struct tt_host *h, bool rae, void *buf, __u32 len)
{
	return tt_admin(h, &(struct tt_cmd){
		.opcode = 0xc6,
		.cdw10 = len / 4,
		.cdw12 = accel | (__u32)rae << 31,
		.data = buf,
		.len = len,
	});
}

struct status status(void)
{
	__u8 page[128];

	if (get_status(&host, false, page, sizeof(page)) ||
	    tt_field(page, 0, 4) != sizeof(page) ||
	    tt_field(page, 32, 4) != 0 || tt_field(page, 64, 4) != 1 ||
	    tt_field(page, 96, 4) != 2)
		tt_die("accelerator %u gives no good page for C6h", accel);
	return (struct status){
		.state = tt_field(page, 4, 4),
		.selected = tt_field(page, 32 + 4, 4),
		.result = tt_field(page, 32 + 8, 8),
		.reason = tt_field(page, 32 + 16, 4),
		.input_len = tt_field(page, 64 + 8, 8),
		.output_len = tt_field(page, 96 + 8, 8),
	};
}

struct status await_end(void)
{
	TT_WAIT_FOR(status().state != RUNNING);
	return status();
}

int get_log(struct tt_host *h, bool rae, __u32 offset, void *buf, __u32 len)
{
	struct tt_cmd cmd = tt_log_cmd(0xc0, 0, 0xffffffff, buf, len);

	cmd.cdw10 |= rae << 15;
	cmd.cdw11 |= (__u32)accel << 16;
	cmd.cdw12 = offset;
	return tt_admin(h, &cmd);
}

bool logged(__u32 type, const char *words)
{
	static char log[8192 + 4];
	size_t at = 16, last = 0, len;

	if (get_log(&host, false, 0, log, sizeof(log)))
		tt_die("cannot read log C0h");
	len = tt_field(log, 0, 4);
	while (at < len && at + 16 < sizeof(log) && tt_field(log, at, 4)) {
		last = at;
		at += tt_field(log, at, 4);
	}
	if (at != len)
		tt_die("the entries of log C0h do not add up to its length");

	if (last && tt_field(log, last + 12, 4) == type &&
	    strstr(log + last + 16, words))
		return true;
	fprintf(stderr, "# the last entry has type %#llx: %s\n",
		tt_field(log, last + 12, 4), last ? log + last + 16 : "none");
	return false;
}
