// SPDX-License-Identifier: GPL-2.0
/* The model of one accelerator.  It waits for each run, so none is ever busy. */
#include <string.h>

#include "judge.h"

#define NONE		0xffffffff
#define STATUS_SIZE	128
#define MAX_ARGUMENTS	4096

enum state { IDLE, RUNNING, DONE, FAILED };

static struct image {
	__u32 len;		/* 0 if the slot is empty */
	__u8 bytes[ACCEL_SIZE];
} slots[FIRMWARE_SLOTS];

static struct {
	int owner;		/* a controller, or -1 */
	struct image image;
	bool present[ACCEL_SIZE / 4];
} download = { -1 };

static struct outcome {
	enum state state;
	__u32 reason, len;
	__u64 result;
	__u8 output[ACCEL_SIZE];
} outcome;

static bool enabled;
static __u32 selected = NONE, input_len;
static __u8 input[ACCEL_SIZE];

/* All zeroes unless the controller has retained a status */
static __u8 snapshots[CONTROLLERS][STATUS_SIZE];

/* A controller of the model's own, which retains nothing */
static struct tt_host observer;

void accelerator_start(void)
{
	tt_connect_wire(&observer, &target, HOSTS);
}

static bool is_program(const struct image *image, const void *insns, size_t size)
{
	return image->len == size && !memcmp(image->bytes, insns, size);
}

#define IS(image, program)	is_program(image, program, sizeof(program))

static void check_firmware(__u32 id)
{
	fault(id >= FIRMWARE_SLOTS || !slots[id].len, INVALID_FIRMWARE_SLOT);
}

/* The model cannot tell whether a damaged image is still a program */
static bool store(__u32 id, const struct image *image)
{
	if (!status)
		slots[id] = *image;
	return !status || (status == INVALID_FIRMWARE_IMAGE && !IS(image, return_42) &&
			   !IS(image, echo_firmware));
}

static void describe(__u8 *page)
{
	tt_set_field(page, 0, 4, STATUS_SIZE);
	tt_set_field(page, 4, 4, outcome.state);
	tt_set_field(page, 36, 4, selected);
	tt_set_field(page, 40, 8, outcome.result);
	tt_set_field(page, 48, 4, outcome.reason);
	tt_set_field(page, 64, 4, 1);
	tt_set_field(page, 72, 8, input_len);
	tt_set_field(page, 96, 4, 2);
	tt_set_field(page, 104, 8, outcome.len);
}

static bool judge_status(__u8 *snapshot)
{
	bool right;

	fault(!cmd->cdw10 || cmd->cdw12 & 0xffff, INVALID_FIELD);
	check_transfer(4ULL * cmd->cdw10);
	if (faulty)
		return explained;

	if (!snapshot[0])
		describe(snapshot);
	right = replied(snapshot, STATUS_SIZE);
	if (!(cmd->cdw12 >> 31))
		memset(snapshot, 0, STATUS_SIZE);
	return right;
}

static bool judge_identify(void)
{
	__u8 want[16 + 56] = { 'W', 'D', 'C', '0', sizeof(want), [16] = 56 };

	fault(!cmd->cdw10, INVALID_FIELD);
	check_transfer(4ULL * cmd->cdw10);
	for (int i = 0; i < 3; i++) {
		tt_set_field(want, 24 + 16 * i, 4, i);
		tt_set_field(want, 32 + 16 * i, 8, ACCEL_SIZE);
	}
	tt_set_field(want, 28, 4, FIRMWARE_SLOTS);
	return faulty ? explained : replied(want, sizeof(want));
}

static bool judge_download(int controller)
{
	__u64 first = cmd->cdw11, dwords = cmd->cdw10 + 1ULL, end = 4 * (first + dwords);

	fault(end > ACCEL_SIZE, INVALID_FIELD);
	check_transfer(4 * dwords);
	if (faulty)
		return explained;

	if (download.owner != controller || (!first && download.present[0])) {
		memset(&download, 0, sizeof(download));
		download.owner = controller;
	}
	if (!tt_is_filled(download.present + first, dwords, false))
		return status == OVERLAPPING_FIRMWARE;
	memset(download.present + first, true, dwords);
	memcpy(download.image.bytes + 4 * first, cmd->data, 4 * dwords);
	if (end > download.image.len)
		download.image.len = end;
	return !status;
}

static bool judge_commit(int controller)
{
	__u32 id = (cmd->cdw10 & 7) - 1, action = cmd->cdw10 >> 3 & 7;
	bool ours = download.owner == controller;
	bool replaces = action < 2 || (action == 3 && ours);

	fault(action > 3, INVALID_FIELD);
	if (id == NONE)
		for (id = 0; id < FIRMWARE_SLOTS && slots[id].len; id++)
			;
	fault(id >= FIRMWARE_SLOTS, INVALID_FIRMWARE_SLOT);
	if (replaces)
		fault(!ours || !tt_is_filled(download.present, download.image.len / 4, true),
		      INVALID_FIRMWARE_IMAGE);
	else
		check_firmware(id);
	if (faulty)
		return explained;

	if (action && !status)
		selected = id;
	if (!replaces)
		return !status;
	download.owner = -1;
	return store(id, &download.image);
}

bool judge_accelerator_admin(int controller)
{
	switch (cmd->opcode) {
	case 0x10:
		return judge_commit(controller);
	case 0x11:
		return judge_download(controller);
	case 0xc2:
		return judge_identify();
	case 0xc6:
		return judge_status(snapshots[controller]);
	default:
		if (cmd->cdw12 > 1)
			return status == INVALID_FIELD;
		enabled = !cmd->cdw12;
		return !status;
	}
}

static void check_output(__u64 end)
{
	fault(end > ACCEL_SIZE, INVALID_FIELD);
	fault(outcome.state != DONE, SEQUENCE_ERROR);
}

static bool judge_data(void)
{
	__u64 offset = 4ULL * cmd->cdw14, len = 4ULL * cmd->cdw10;

	check_transfer(len);
	if (cmd->opcode == 0x82) {
		check_output(offset + len);
		return faulty ? explained : replied(outcome.output + offset, len);
	}
	fault(offset + len > ACCEL_SIZE || offset > input_len, INVALID_FIELD);
	if (faulty)
		return explained;
	memcpy(input + offset, cmd->data, len);
	input_len = offset + len;
	return !status;
}

static bool judge_firmware(void)
{
	struct image image = { cmd->len };
	__u32 id = cmd->cdw13;

	check_transfer(4ULL * cmd->cdw10);
	fault(cmd->cdw10 > ACCEL_SIZE / 4, INVALID_FIELD);
	if (cmd->opcode == 0x86) {
		check_firmware(id);
		return faulty ? explained : replied(slots[id].bytes, slots[id].len);
	}
	fault(id >= FIRMWARE_SLOTS, INVALID_FIRMWARE_SLOT);
	if (faulty)
		return explained;
	memcpy(image.bytes, cmd->data, image.len);
	return store(id, &image);
}

static bool judge_storage(void)
{
	__u64 block = pair(cmd->cdw12, cmd->cdw13), len = ((cmd->cdw14 & 0xffff) + 1) * BLOCK;

	fault(block > NS_SIZE || !fits(block * BLOCK, len), LBA_OUT_OF_RANGE);
	fault(len > ACCEL_SIZE, INVALID_FIELD);
	if (cmd->opcode == 0x8c)
		check_output(len);
	if (faulty)
		return explained;

	if (cmd->opcode == 0x8c) {
		memcpy(scratch + block * BLOCK, outcome.output, len);
	} else {
		memcpy(input, scratch + block * BLOCK, len);
		input_len = len;
	}
	return !status;
}

static bool arguments_are_good(void)
{
	__u32 at = 0;

	while (cmd->len - at >= 4) {
		__u32 size = tt_field(cmd->data, at, 4);

		if (size < 4 || size > cmd->len - at)
			return false;
		at += size;
	}
	return cmd->len <= MAX_ARGUMENTS && tt_is_filled(cmd->data + at, cmd->len - at, 0);
}

/* Of unknown firmware, the model can only take the outcome over */
static bool await_run(const struct image *image)
{
	__u8 page[STATUS_SIZE], want[STATUS_SIZE] = { };
	struct tt_cmd ask = { 0xc6, .cdw10 = STATUS_SIZE / 4, .data = page, .len = STATUS_SIZE };
	struct tt_cmd read = { 0x82, .nsid = SCRATCH, .cdw10 = ACCEL_SIZE / 4,
			       .data = outcome.output, .len = ACCEL_SIZE };

	TT_WAIT_FOR(tt_admin(&observer, &ask) || page[4] != RUNNING);
	if (IS(image, return_42)) {
		outcome = (struct outcome){ DONE, .len = ACCEL_SIZE, .result = 42 };
	} else if (IS(image, echo_firmware)) {
		outcome = (struct outcome){ DONE, .len = input_len, .result = input_len };
		memcpy(outcome.output, input, input_len);
	} else if (page[4] == DONE) {
		outcome = (struct outcome){ DONE, 0, tt_field(page, 104, 4), tt_field(page, 40, 8) };
		if (tt_io(&observer, &read))
			return false;
	} else {
		outcome = (struct outcome){ FAILED, tt_field(page, 48, 4) };
	}
	describe(want);
	return !ask.status && !memcmp(want, page, STATUS_SIZE);
}

static bool judge_control(void)
{
	enum { RESET, START, STOP, SELECT } op = cmd->cdw13;
	__u32 id = op == START && cmd->cdw14 == NONE ? selected : cmd->cdw14;

	fault(cmd->cdw13 > SELECT, INVALID_FIELD);
	if (op == START || op == SELECT)
		check_firmware(id);
	if (op == START) {
		check_transfer(4ULL * cmd->cdw10);
		fault(cmd->cdw10 > MAX_ARGUMENTS / 4 || !arguments_are_good(), INVALID_FIELD);
	}
	if (faulty)
		return explained;

	if (op == RESET) {
		outcome = (struct outcome){ IDLE };
		input_len = 0;
	}
	if (op != STOP)
		selected = op == RESET ? NONE : id;
	return !status && (op != START || await_run(&slots[id]));
}

bool judge_accelerator_io(void)
{
	bool storage = cmd->opcode == 0x88 || cmd->opcode == 0x8c;

	fault((storage ? cmd->cdw15 : cmd->cdw12) & 0xffff, INVALID_FIELD);
	fault(!enabled, SEQUENCE_ERROR);
	if (storage)
		return judge_storage();
	if (cmd->opcode == 0x91)
		return judge_control();
	return cmd->opcode <= 0x82 ? judge_data() : judge_firmware();
}
