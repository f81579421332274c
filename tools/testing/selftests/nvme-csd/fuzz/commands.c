// SPDX-License-Identifier: GPL-2.0
/*
 * Valid and damaged commands from three controllers.  Those of SLM, CP, NVM Copy,
 * Directives and the accelerators must do as the model does.  Identify and logs
 * are mixed in, and must change nothing that the model follows.
 *
 * CSD_SEED chooses another sequence, and CSD_COMMANDS its length.
 */
#include "harness.h"
#include "model.h"

#define AUDIT_INTERVAL	100

/* The long variant needs more than the usual; the runner has a limit too */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	(24 * 3600)

static __u64 seed;
static __u8 buffer[NS_SIZE + 4096];

static __u32 below(__u32 limit)
{
	return tt_random(&seed) % limit;
}

#define ONE_OF(...)						\
	({							\
		const __u32 __values[] = { __VA_ARGS__ };	\
								\
		__values[below(ARRAY_SIZE(__values))];		\
	})

static __u32 some_memory(void)
{
	return ONE_OF(MEMORY, MEMORY_2);
}

/* A dword at which @len bytes fit, and often just fit */
static __u32 place_for(__u32 len)
{
	return below(8) ? below((NS_SIZE - len) / 4 + 1) * 4 : NS_SIZE - len;
}

static struct tt_cmd memory_access(void)
{
	__u32 len = 4 * below(1024);
	struct tt_cmd cmd = {
		.opcode = ONE_OF(0x02, 0x02, 0x04, 0x05, 0x05, 0x05),
		.nsid = some_memory(),
		.cdw10 = place_for(len),
		.cdw12 = len,
	};

	cmd.len = cmd.opcode == 0x04 ? 0 : len;
	return cmd;
}

static struct tt_cmd copy(void)
{
	bool to_disk = below(2);
	__u8 format = to_disk ? below(5) : 2 + below(3);
	unsigned int nr = 1 + below(COPY_RANGES);
	struct tt_source sources[COPY_RANGES];
	struct tt_cmd cmd;
	__u32 len = 0;

	for (unsigned int i = 0; i < nr; i++) {
		__u32 bytes = BLOCK * (1 + below(3));

		sources[i] = (struct tt_source){ DISK, place_for(bytes) / BLOCK, bytes / BLOCK };
		if (format == 4) {
			if (!to_disk || i < nr - 1)
				bytes = 4 * below(BLOCK / 2);
			else
				bytes -= len % BLOCK;
			sources[i] = (struct tt_source){ some_memory(), place_for(bytes), bytes };
		}
		len += bytes;
	}
	if (!to_disk)
		return tt_memory_copy_cmd(some_memory(), place_for(len), len, format, sources, nr);

	/* Half of those to the disk name a stream */
	cmd = tt_nvm_copy_cmd(DISK, place_for(len) / BLOCK, format, sources, nr);
	cmd.cdw12 |= below(2) << 20;
	cmd.cdw13 = below(8) << 16;
	return cmd;
}

static __u32 put_ranges(void)
{
	__u32 nr = 1 + below(MAX_RANGES);

	for (__u32 i = 0; i < nr; i++) {
		struct tt_range range = { some_memory(), 4 * below(512) };

		range.start = below(NS_SIZE - range.len + 1);
		tt_pack_ranges(buffer + 32 * i, &range, 1);
	}
	return nr;
}

static struct tt_cmd execute(void)
{
	struct tt_cmd cmd = {
		.opcode = 0x01,
		.nsid = COMPUTE,
		.cdw2 = below(SLOTS + 1),
		.cdw10 = below(3),
		.cdw11 = below(64),
		.cdw12 = below(3),
		.cdw13 = below(256),
	};

	if (below(2))
		cmd.cdw2 |= (__u32)model_some_set(tt_random(&seed)) << 16;
	else
		cmd.cdw3 = put_ranges();
	cmd.len = 32 * cmd.cdw3 + below(512);
	cmd.cdw4 = below(2) ? cmd.len : 0;
	return cmd;
}

/* Each index mostly gets the same program, so that its pieces fit together */
static struct tt_cmd load(void)
{
	__u16 pind = below(SLOTS);
	const struct known_program *program = &known_programs[below(8) ? pind : below(UNKNOWN)];
	struct tt_cmd cmd = {
		.opcode = 0x85,
		.nsid = COMPUTE,
		.cdw10 = pind | TT_PTYPE_RAW << 16,
		.cdw11 = program->size,
		.cdw15 = ONE_OF(0, 0, 8),
	};

	if (!below(12))
		return (struct tt_cmd){ 0x85, .nsid = COMPUTE,
					.cdw10 = 1 << 24 | (below(8) ? pind : 0xffff) };
	cmd.len = cmd.cdw15 || below(4) ? program->size - cmd.cdw15 : 8;
	cmd.cdw14 = cmd.len;
	memcpy(buffer, program->image + cmd.cdw15, cmd.len);
	return cmd;
}

static struct tt_cmd activation(void)
{
	struct tt_cmd cmd = { .opcode = 0x88, .nsid = COMPUTE };

	cmd.cdw10 = below(4) ? 1 << 16 | below(SLOTS + 1) : ONE_OF(0, 1, 2, 3, 4, 4, 0xffff);
	return cmd;
}

static struct tt_cmd set_management(void)
{
	struct tt_cmd cmd = { .opcode = 0x89, .nsid = COMPUTE };

	if (below(3)) {
		cmd.cdw11 = put_ranges();
		cmd.len = 32 * cmd.cdw11;
	} else {
		cmd.cdw10 = 1 | (below(8) ? model_some_set(tt_random(&seed)) : 0xffffU) << 16;
	}
	return cmd;
}

static struct tt_cmd behavior(void)
{
	if (!below(3))
		return (struct tt_cmd){ .opcode = 0x0a, .cdw10 = 0x16, .len = 512 };

	/* The rest of the buffer stays random, and most copies should be enabled */
	for (int i = 0; i < 4; i++)
		buffer[i] = below(16) ? below(2) : below(256);
	if (below(4))
		buffer[4] |= 0x1c;
	return (struct tt_cmd){ .opcode = 0x09, .cdw10 = 0x16, .len = 512 };
}

static struct tt_cmd query(void)
{
	__u32 len = 4 * ONE_OF(1, 8, 32, 1024), nsid = ONE_OF(DISK, SCRATCH, COMPUTE, ALL_NSIDS);

	if (below(2))
		return (struct tt_cmd){ 0x06, .nsid = nsid, .cdw10 = ONE_OF(0, 5, 6, 7, 8, 0x1c),
					.cdw11 = below(5) << 24, .len = 4096 };
	return tt_log_cmd(ONE_OF(3, 5, 0x1a, 0x1b, 0x7f, 0x81, 0x82, 0x83, 0x84,
				 0xc0, 0xc1, 0xc2, 0xc3),
			  ONE_OF(0, CSI_CP), nsid, buffer, len);
}

static struct tt_cmd directive(void)
{
	__u32 nsid = ONE_OF(DISK, SCRATCH, SCRATCH, SCRATCH, COMPUTE, ALL_NSIDS);
	__u32 len = 4 * ONE_OF(1, 8, 32, 1024);

	/* Send mostly enables Streams */
	if (!below(3))
		return (struct tt_cmd){ 0x19, .nsid = nsid, .cdw12 = 0x100 | !!below(4),
					.cdw11 = ONE_OF(1, 1, 0x101 | below(8) << 16, 0x102) };
	return (struct tt_cmd){ 0x1a, .nsid = nsid, .cdw10 = len / 4 - 1, .cdw12 = below(5),
				.cdw11 = ONE_OF(1, 0x101, 0x102, 0x102, 0x103), .len = len };
}

static struct tt_cmd stream_write(void)
{
	return (struct tt_cmd){
		.opcode = 0x01,
		.nsid = SCRATCH,
		.cdw10 = below(NS_SIZE / BLOCK),
		.cdw12 = (below(8) ? 1 : below(16)) << 20,
		.cdw13 = below(below(8) ? 8 : 0x10000) << 16,
		.len = BLOCK,
	};
}

static __u32 put_firmware(void)
{
	bool echo = below(4);

	memcpy(buffer, echo ? echo_firmware : return_42,
	       echo ? sizeof(echo_firmware) : sizeof(return_42));
	return echo ? sizeof(echo_firmware) : sizeof(return_42);
}

static struct tt_cmd accelerator_admin(void)
{
	__u32 len = 4 * ONE_OF(1, 8, 32, 1024);

	switch (below(4)) {
	case 0:	/* Enable or disable */
		return (struct tt_cmd){ 0xc0, .cdw12 = !below(8) };
	case 1:	/* Identify, or the status */
		return (struct tt_cmd){ ONE_OF(0xc2, 0xc6, 0xc6), .cdw10 = len / 4,
					.cdw12 = below(2) << 31, .len = len };
	case 2:	/* Firmware Image Download */
		len = put_firmware();
		return (struct tt_cmd){ 0x11, .cdw10 = len / 4 - 1, .cdw11 = ONE_OF(0, 0, 0, 4),
					.len = len };
	default: /* Firmware Commit */
		return (struct tt_cmd){ 0x10, .cdw10 = below(5) | below(4) << 3 };
	}
}

static struct tt_cmd accelerator_io(void)
{
	struct tt_cmd cmd = { .nsid = SCRATCH };

	cmd.opcode = ONE_OF(0x81, 0x82, 0x85, 0x86, 0x88, 0x8c, 0x91, 0x91);
	switch (cmd.opcode) {
	case 0x88:
	case 0x8c:
		cmd.cdw12 = below(NS_SIZE / BLOCK);
		cmd.cdw14 = below(ACCEL_SIZE / BLOCK);
		break;
	case 0x91:
		cmd.cdw13 = ONE_OF(0, 1, 1, 1, 1, 2, 3);
		cmd.cdw14 = ONE_OF(0, 1, 2, -1);
		cmd.len = 4 * below(4);
		tt_set_field(buffer, 0, 4, cmd.len);
		break;
	case 0x85:
	case 0x86:
		cmd.len = put_firmware();
		cmd.cdw13 = below(FIRMWARE_SLOTS);
		break;
	default:
		cmd.len = 4 * below(ACCEL_SIZE / 4);
		cmd.cdw14 = below(4) ? 0 : below(ACCEL_SIZE / 8);
	}
	cmd.cdw10 = cmd.len / 4;
	return cmd;
}

static const struct family {
	struct tt_cmd (*make)(void);
	enum tt_queue queue;
	unsigned int percent;
} families[] = {
	{ memory_access, TT_IO, 12 },
	{ copy, TT_IO, 15 },
	{ execute, TT_IO, 20 },
	{ load, TT_ADMIN, 5 },
	{ activation, TT_ADMIN, 8 },
	{ set_management, TT_ADMIN, 6 },
	{ behavior, TT_ADMIN, 2 },
	{ query, TT_ADMIN, 3 },
	{ directive, TT_ADMIN, 9 },
	{ stream_write, TT_IO, 5 },
	{ accelerator_admin, TT_ADMIN, 5 },
	{ accelerator_io, TT_IO, 10 },
};

static const struct family *some_family(void)
{
	const struct family *family = families;

	for (__u32 left = below(100); left >= family->percent; family++)
		left -= family->percent;
	return family;
}

static __u32 damaged(__u32 value)
{
	switch (below(4)) {
	case 0:
		return value ^ 1U << below(32);
	case 1:
		return value + ONE_OF(1, 4, BLOCK, -1, -4, -BLOCK);
	case 2:
		return below(8);
	default:
		return ONE_OF(0, 0xffff, 0x10000, NS_SIZE, NS_SIZE - 4, MAX_PROGRAM_BYTES,
			      0x7fffffff, 0x80000000, -4, -2, -1);
	}
}

static void damage(struct tt_cmd *cmd)
{
	__u32 *const fields[] = {
		&cmd->nsid, &cmd->cdw2, &cmd->cdw3, &cmd->cdw4, &cmd->cdw10, &cmd->cdw11,
		&cmd->cdw12, &cmd->cdw13, &cmd->cdw14, &cmd->cdw15,
	};
	__u32 choice = below(ARRAY_SIZE(fields) + 5), at;

	if (choice < ARRAY_SIZE(fields)) {
		*fields[choice] = damaged(*fields[choice]);
	} else if (choice == ARRAY_SIZE(fields) && cmd->len) {
		cmd->len = damaged(cmd->len) % sizeof(buffer);
	} else if (cmd->len >= 4) {
		at = below(cmd->len < 160 ? cmd->len / 4 : 40) * 4;
		tt_set_field(buffer, at, 4, damaged(tt_field(buffer, at, 4)));
	}
}

/* The model does not follow nvmet's own Read and Write, nor copies on SCRATCH */
static bool is_in_scope(const struct tt_cmd *cmd, const struct family *family)
{
	if (family->make == accelerator_io || family->make == stream_write)
		return cmd->nsid == SCRATCH;
	return family->queue == TT_ADMIN ||
	       (cmd->nsid != SCRATCH && !(cmd->nsid == DISK && cmd->opcode <= 0x02));
}

static struct tt_cmd some_command(const struct family *family)
{
	struct tt_cmd cmd;

	do {
		tt_pattern(buffer, 4096, tt_random(&seed));
		cmd = family->make();
		if (cmd.data)
			memmove(buffer, cmd.data, cmd.len);
		cmd.data = buffer;
		while (family->make != behavior && family->make != stream_write && !below(3))
			damage(&cmd);
	} while (!is_in_scope(&cmd, family));
	return cmd;
}

static void show(const struct tt_cmd *cmd)
{
	printf("# opcode %#x nsid %#x cdw2-4 %#x %#x %#x cdw10-15 %#x %#x %#x %#x %#x %#x\n",
	       cmd->opcode, cmd->nsid, cmd->cdw2, cmd->cdw3, cmd->cdw4, cmd->cdw10, cmd->cdw11,
	       cmd->cdw12, cmd->cdw13, cmd->cdw14, cmd->cdw15);
	printf("# status %#x, result %#llx; %u bytes:", cmd->status, cmd->result, cmd->len);
	for (__u32 at = 0; at < cmd->len && at < 160; at += 4)
		printf(" %llx", tt_field(cmd->data, at, 4));
	printf("\n");
	fflush(stdout);
}

TEST(agrees_with_the_model)
{
	unsigned long count = tt_env("CSD_COMMANDS", tt_long() ? 250000 : 3000);
	unsigned long successes[ARRAY_SIZE(families)] = { }, refusals = 0;
	bool seen[TT_STATUS_MASK + 1] = { };
	unsigned int statuses = 0;

	seed = tt_env("CSD_SEED", 1);
	model_start();
	for (unsigned long i = 1; i <= count; i++) {
		const struct family *family = some_family();
		struct tt_cmd cmd = some_command(family);
		int controller = below(CONTROLLERS), status;
		const char *difference = NULL;

		tt_submit(&controllers[controller], family->queue, &cmd);
		status = tt_wait(&controllers[controller], family->queue, &cmd);
		if (family->make != query && !model_allows(controller, family->queue, &cmd))
			difference = "the completion";
		else if (i % AUDIT_INTERVAL == 0)
			difference = model_audit();
		ASSERT_EQ(NULL, difference) {
			TH_LOG("after command %lu, %s is not the model's", i, difference);
			show(&cmd);
		}

		successes[family - families] += !status;
		refusals += !!status;
		statuses += !seen[status];
		seen[status] = true;
	}

	/* A fuzzer that is always refused at the door tests nothing */
	TH_LOG("%lu commands, %lu refused, %u statuses", count, refusals, statuses);
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		EXPECT_LT(count * families[i].percent / 100 / 10, successes[i]);
	EXPECT_LE(20, statuses);
}

TT_MAIN(NULL)
