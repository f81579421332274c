// SPDX-License-Identifier: GPL-2.0
/* The model sees raw commands, so it judges damaged ones like any other */
#include <stdlib.h>
#include <string.h>

#include "judge.h"
#include "stream_model.h"

#define ALL		0xffff
#define MDTS		(4 << 20)
#define MAX_INDEXES	64
#define PRIVATE		NVME_CSD_RANGE_PRIVATE

const struct known_program known_programs[UNKNOWN] = {
	[RETURN_42] = { return_42, sizeof(return_42) },
	[SUBTRACT] = { subtract, sizeof(subtract) },
	[RANGE_SIZE] = { range_size, sizeof(range_size) },
	[COPY_RANGE] = { copy_range, sizeof(copy_range) },
};

struct tt target;
struct tt_host controllers[CONTROLLERS];

__u8 scratch[NS_SIZE];

static __u8 contents[MEMORY_2 + 1][NS_SIZE];
static __u32 host_flags[CONTROLLERS];
static __u16 cdfe[CONTROLLERS];
static unsigned int nr_indexes;

static struct program {
	enum { EMPTY, PARTIAL, LOADED, ACTIVE } state;
	enum program_kind kind;
	__u8 type;
	__u32 size;
	__u8 *image;
	bool *present;		/* for each dword */
} programs[MAX_INDEXES];

static struct set {
	__u16 rsid;		/* 0 if there is none */
	unsigned int nr;
	struct tt_range range[MAX_RANGES];
} sets[MAX_SETS];

const struct tt_cmd *cmd;
int status;
bool faulty, explained;

bool fault(bool condition, int its_status)
{
	faulty |= condition;
	explained |= condition && status == its_status;
	return condition;
}

void check_transfer(__u64 len)
{
	fault(len > MDTS, INVALID_FIELD);
	fault(len != cmd->len, BAD_SGL_LENGTH);
}

bool replied(const void *data, size_t len)
{
	if (len > cmd->len)
		len = cmd->len;
	return !status && (!len || !memcmp(cmd->data, data, len)) &&
	       tt_is_filled(cmd->data + len, cmd->len - len, 0);
}

static bool overlap(__u64 a, __u64 a_len, __u64 b, __u64 b_len)
{
	return a_len && b_len && (a < b ? b - a < a_len : a - b < b_len);
}

static bool is_memory(__u32 nsid)
{
	return nsid == MEMORY || nsid == MEMORY_2;
}

static bool judge_access(void)
{
	__u64 start = pair(cmd->cdw10, cmd->cdw11);
	__u8 *memory = contents[cmd->nsid];
	__u32 len = cmd->cdw12;

	fault((start | len) % 4 || !fits(start, len), INVALID_FIELD);
	if (cmd->opcode != 0x04)
		check_transfer(len);
	if (faulty)
		return explained;

	if (cmd->opcode == 0x04)
		memset(memory + start, 0, len);
	else if (cmd->opcode == 0x05)
		memcpy(memory + start, cmd->data, len);
	return !status && (cmd->opcode != 0x02 || !memcmp(memory + start, cmd->data, len));
}

/* Turns a Source Range entry into bytes */
static struct tt_range copy_source(const __u8 *desc, int format)
{
	bool to_disk = cmd->nsid == DISK;
	struct tt_range source = {
		.nsid = format < 2 ? DISK : tt_field(desc, 0, 4),
		.len = tt_field(desc, 16, 4),
		.start = tt_field(desc, 8, 8),
	};

	if (!exists(source.nsid)) {
		fault(true, to_disk && (!source.nsid || source.nsid > 1024) ?
			    INVALID_NS : INVALID_FIELD);
	} else if (format == 4) {
		fault(!is_memory(source.nsid), INVALID_NS);
		fault((source.start | source.len) % 4 || !fits(source.start, source.len),
		      INVALID_FIELD);
	} else {
		fault(source.nsid != DISK, source.nsid == cmd->nsid ? INCOMPATIBLE_NS : INVALID_NS);
		source.len = ((__u16)source.len + 1) * BLOCK;
		fault(source.start > NS_SIZE || !fits(source.start * BLOCK, source.len),
		      LBA_OUT_OF_RANGE);
		source.start *= BLOCK;
	}
	fault(source.len > (to_disk ? 65535 * BLOCK : COPY_RANGE_BYTES), SIZE_LIMIT);
	return source;
}

static bool judge_copy(int controller)
{
	unsigned int nr = (cmd->cdw12 & 0xff) + 1, format = cmd->cdw12 >> 8 & 0xf;
	size_t desc_size = format == 1 || format == 3 ? 40 : 32;
	__u64 dest = pair(cmd->cdw10, cmd->cdw11), total = 0;
	__u64 len = pair(cmd->cdw2, cmd->cdw3);
	bool to_disk = cmd->nsid == DISK;
	struct tt_range sources[256];

	fault(!((cdfe[controller] | (to_disk ? 3 : 0)) >> format & 1), INVALID_FIELD);
	fault(nr > (to_disk ? 128 : COPY_RANGES), SIZE_LIMIT);
	if (fault(cmd->len < nr * desc_size, BAD_SGL_LENGTH))
		nr = 0;
	for (unsigned int i = 0; i < nr; i++) {
		sources[i] = copy_source(cmd->data + i * desc_size, format);
		total += sources[i].len;
	}

	if (to_disk) {
		check_write_directive(controller);
		len = total;
		fault(len % BLOCK, INVALID_FIELD);
		fault(dest > NS_SIZE || !fits(dest * BLOCK, len), LBA_OUT_OF_RANGE);
		dest *= BLOCK;
	} else {
		fault(len > COPY_BYTES || total > COPY_BYTES, SIZE_LIMIT);
		fault((dest | len) % 4 || len != total || !fits(dest, len), INVALID_FIELD);
	}
	for (unsigned int i = 0; i < nr; i++)
		fault(sources[i].nsid == cmd->nsid &&
		      overlap(sources[i].start, sources[i].len, dest, len), OVERLAPPING_IO);
	if (faulty)
		return explained && !cmd->result;

	if (to_disk)
		apply_write_directive(controller, len / BLOCK);
	for (unsigned int i = 0; i < nr; dest += sources[i++].len)
		memcpy(contents[cmd->nsid] + dest,
		       contents[sources[i].nsid] + sources[i].start, sources[i].len);
	return !status;
}

static struct set *find_set(__u16 rsid)
{
	for (int i = 0; i < MAX_SETS; i++)
		if (sets[i].rsid == rsid)
			return &sets[i];
	return NULL;
}

__u16 model_some_set(__u64 random)
{
	return sets[random % MAX_SETS].rsid;
}

static struct set parse_ranges(__u32 nr, int bad_range)
{
	struct set set = { };

	if (fault(nr > MAX_RANGES, TOO_MANY_RANGES) || cmd->len < 32 * nr)
		return set;
	for (struct tt_range *r = set.range; set.nr < nr; set.nr++, r++) {
		const __u8 *desc = cmd->data + 32 * set.nr;

		r->nsid = tt_field(desc, 0, 4);
		r->len = tt_field(desc, 4, 4);
		r->start = tt_field(desc, 8, 8);
		fault(!is_memory(r->nsid), INVALID_MEMORY_NS);
		fault(r->len % 4 || !fits(r->start, r->len), bad_range);
		for (struct tt_range *other = set.range; other < r; other++)
			fault(other->nsid == r->nsid &&
			      overlap(r->start, r->len, other->start, other->len),
			      OVERLAPPING_RANGES);
	}
	return set;
}

static bool judge_set_management(void)
{
	unsigned int sel = cmd->cdw10 & 0xf, nr = cmd->cdw11 & 0xff;
	__u16 rsid = cmd->cdw10 >> 16;
	struct set set;

	if (sel) {
		fault(sel > 1, INVALID_FIELD);
		fault(rsid != ALL && (!rsid || !find_set(rsid)), INVALID_SET_ID);
		if (faulty)
			return explained;
		for (int i = 0; i < MAX_SETS; i++)
			if (rsid == ALL || sets[i].rsid == rsid)
				sets[i].rsid = 0;
		return !status;
	}

	fault(!nr || nr > 128, INVALID_FIELD);
	fault(cmd->len < 32 * nr, BAD_SGL_LENGTH);
	fault(!find_set(0), TOO_MANY_SETS);
	set = parse_ranges(nr, INVALID_SET);
	if (faulty)
		return explained;
	if (status || !cmd->result || cmd->result >= ALL || find_set(cmd->result))
		return false;
	set.rsid = cmd->result;
	*find_set(0) = set;
	return true;
}

static void unload(struct program *program)
{
	free(program->image);
	free(program->present);
	*program = (struct program){ };
}

static __u64 room(const struct program *program)
{
	return (program->size + 3ULL) & ~3ULL;
}

static void mark_piece(struct program *program, bool present)
{
	memset(program->present + cmd->cdw15 / 4, present, cmd->cdw14 / 4);
}

/* Adds the piece.  Returns whether the program, if it is whole, was judged right. */
static bool add_piece(struct program *program)
{
	memcpy(program->image + cmd->cdw15, cmd->data, cmd->cdw14);
	mark_piece(program, true);
	if (!tt_is_filled(program->present, room(program) / 4, true))
		return !status;

	for (program->kind = 0; program->kind < UNKNOWN; program->kind++)
		if (program->type == TT_PTYPE_RAW &&
		    program->size == known_programs[program->kind].size &&
		    !memcmp(program->image, known_programs[program->kind].image, program->size))
			break;
	if (!status) {
		program->state = LOADED;
		return true;
	}
	mark_piece(program, false);
	return program->kind == UNKNOWN &&
	       (status == INVALID_PROGRAM_DATA || status == PROGRAM_TOO_BIG);
}

static bool judge_first_piece(struct program *old)
{
	struct program new = { PARTIAL, .type = cmd->cdw10 >> 16, .size = cmd->cdw11 };
	__u64 bytes = new.size;
	bool right;

	for (int i = 0; i < SLOTS; i++)
		bytes += &programs[i] == old ? 0 : programs[i].size;
	fault(new.type != TT_PTYPE_ELF && new.type != TT_PTYPE_RAW, INVALID_PROGRAM_TYPE);
	fault((cmd->cdw10 >> 25 & 7) > 1 || cmd->cdw14 > room(&new), INVALID_FIELD);
	fault(bytes > MAX_PROGRAM_BYTES,
	      new.size > MAX_PROGRAM_BYTES ? PROGRAM_TOO_BIG : TOO_MANY_PROGRAM_BYTES);
	if (faulty)
		return explained;

	new.image = tt_alloc(room(&new));
	new.present = tt_alloc(room(&new) / 4);
	right = add_piece(&new);
	unload(status ? &new : old);
	if (!status)
		*old = new;
	return right;
}

static bool judge_load(void)
{
	bool unloading = cmd->cdw10 >> 24 & 1;
	__u16 pind = cmd->cdw10;
	struct program *program;

	if (unloading && pind == ALL) {
		for (int i = 0; i < SLOTS; i++)
			unload(&programs[i]);
		return !status;
	}
	if (fault(pind >= nr_indexes, INVALID_PROGRAM_INDEX))
		return explained;
	program = &programs[pind];
	fault(pind >= SLOTS, NOT_DOWNLOADABLE);
	fault((unloading || cmd->cdw15) && program->state == EMPTY, NO_PROGRAM);
	if (unloading) {
		if (faulty)
			return explained;
		unload(program);
		return !status;
	}

	fault((cmd->cdw14 | cmd->cdw15) % 4, INVALID_FIELD);
	check_transfer(cmd->cdw14);
	if (!cmd->cdw15)
		return judge_first_piece(program);
	fault((__u64)cmd->cdw15 + cmd->cdw14 > room(program), INVALID_FIELD);
	fault(program->state >= LOADED, SEQUENCE_ERROR);
	return faulty ? explained : add_piece(program);
}

static bool judge_activation(void)
{
	unsigned int sel = cmd->cdw10 >> 16 & 0xf, active = 0;
	__u16 pind = cmd->cdw10;

	fault(sel > 1, INVALID_FIELD);
	if ((sel || pind != ALL) && !fault(pind >= nr_indexes, INVALID_PROGRAM_INDEX))
		fault(programs[pind].state == EMPTY, NO_PROGRAM);
	if (faulty)
		return explained;

	for (unsigned int i = 0; i < nr_indexes; i++) {
		if (programs[i].state == ACTIVE && !sel && (pind == ALL || pind == i))
			programs[i].state = LOADED;
		active += programs[i].state == ACTIVE;
	}
	if (!sel || programs[pind].state == ACTIVE)
		return !status;

	fault(programs[pind].state == PARTIAL, INVALID_PROGRAM_DATA);
	fault(active == MAX_ACTIVATED, TOO_MANY_ACTIVATED);
	if (faulty)
		return explained;
	if (status)
		return programs[pind].kind == UNKNOWN && status == INVALID_PROGRAM_DATA;
	programs[pind].state = ACTIVE;
	return true;
}

/* It may have done anything to its ranges, but the audit checks all else */
static bool judge_unknown_run(const struct set *set)
{
	for (const struct tt_range *r = set->range; r < set->range + set->nr; r++) {
		__u8 now[NS_SIZE];

		if (tt_mem_read(controllers, r->nsid, 0, now, NS_SIZE))
			return false;
		memcpy(contents[r->nsid] + r->start, now + r->start, r->len);
	}
	return !status || status == PROGRAM_FAULT || status == PROGRAM_DEADLINE;
}

static bool judge_run(enum program_kind kind, const struct set *set)
{
	__u32 to = cmd->cdw10, offset = cmd->cdw11, from = cmd->cdw12, len = cmd->cdw13;
	__u8 *data[1 + MAX_RANGES] = { cmd->data + 32 * cmd->cdw3 };
	__u64 size[1 + MAX_RANGES] = { cmd->len - 32 * cmd->cdw3 };

	for (unsigned int i = 0; i < set->nr; i++) {
		data[i + 1] = contents[set->range[i].nsid] + set->range[i].start;
		size[i + 1] = set->range[i].len;
	}

	if (kind == RETURN_42)
		return !status && cmd->result == 42;
	if (kind == SUBTRACT)
		return !status && cmd->result == pair(to, offset) - pair(from, len);
	if (kind == UNKNOWN || to == PRIVATE || from == PRIVATE)
		return judge_unknown_run(set);
	if (kind == RANGE_SIZE)
		return to > set->nr ? status == PROGRAM_FAULT : !status && cmd->result == size[to];

	if (to > set->nr || from > set->nr || (__u64)offset + len > size[to] || len > size[from])
		return status == PROGRAM_FAULT;
	memmove(data[to] + offset, data[from], len);
	return !status && !cmd->result;
}

static bool judge_execute(void)
{
	__u16 pind = cmd->cdw2, rsid = cmd->cdw2 >> 16;
	__u64 dlen = cmd->cdw4 ?: cmd->len;
	struct set set = parse_ranges(cmd->cdw3, INVALID_FIELD);

	fault((rsid && cmd->cdw3) || dlen < 32ULL * cmd->cdw3, INVALID_FIELD);
	check_transfer(dlen);
	if (rsid && !fault(!find_set(rsid), INVALID_SET_ID))
		set = *find_set(rsid);
	if (!fault(pind >= nr_indexes, INVALID_PROGRAM_INDEX))
		fault(programs[pind].state != ACTIVE,
		      programs[pind].state == EMPTY ? NO_PROGRAM : NOT_ACTIVATED);
	return faulty ? explained : judge_run(programs[pind].kind, &set);
}

static bool judge_io(int controller)
{
	if (!exists(cmd->nsid))
		return status == INVALID_NS;
	if (cmd->nsid == SCRATCH)
		return cmd->opcode == 0x01 ? judge_write(controller) : judge_accelerator_io();
	if (cmd->opcode == (cmd->nsid == DISK ? 0x19 : 0x01))
		return cmd->nsid == COMPUTE ? judge_execute() : judge_copy(controller);
	if (is_memory(cmd->nsid) && cmd->opcode != 0x19)
		return judge_access();
	return status == INVALID_OPCODE;
}

/* Set and Get Features, which the fuzzer sends for Host Behavior Support alone */
static bool judge_behavior(int controller)
{
	__u8 want[6];

	if (cmd->opcode == 0x0a) {
		tt_set_field(want, 0, 4, host_flags[controller]);
		tt_set_field(want, 4, 2, cdfe[controller]);
		return replied(want, sizeof(want));
	}

	for (int i = 0; i < 4; i++)
		fault(tt_field(cmd->data, i, 1) > 1, INVALID_FIELD);
	if (faulty)
		return explained;
	host_flags[controller] = tt_field(cmd->data, 0, 4);
	cdfe[controller] = tt_field(cmd->data, 4, 2) & 0x1c;
	return !status;
}

bool model_allows(int controller, enum tt_queue queue, const struct tt_cmd *completed)
{
	cmd = completed;
	status = cmd->status & TT_STATUS_MASK;
	faulty = false;
	explained = false;

	if (queue == TT_IO)
		return judge_io(controller);
	if (cmd->opcode == 0x09 || cmd->opcode == 0x0a)
		return judge_behavior(controller);
	if (cmd->opcode == 0x19 || cmd->opcode == 0x1a)
		return judge_directive(controller);
	if (cmd->opcode <= 0x11 || cmd->opcode >= 0xc0)
		return judge_accelerator_admin(controller);
	if (cmd->nsid != COMPUTE)
		return status == INVALID_NS;
	if (cmd->opcode == 0x85)
		return judge_load();
	return cmd->opcode == 0x88 ? judge_activation() : judge_set_management();
}

static const char *audit_compute(void)
{
	static __u8 log[64 * (1 + MAX_INDEXES)];
	unsigned int nr_sets = 0;
	const __u8 *desc = log + 4 + 32;

	if (tt_log(controllers, 0x82, CSI_CP, COMPUTE, log, sizeof(log)))
		return "the status of log 82h";
	for (unsigned int i = 0; i < nr_indexes; i++) {
		int occupied = i >= SLOTS ? 2 : programs[i].state != EMPTY;

		if ((log[64 * (i + 1)] & 7) != (occupied | (programs[i].state == ACTIVE) << 2))
			return tt_str("program %u", i);
	}

	if (tt_log(controllers, 0x84, CSI_CP, COMPUTE, log, sizeof(log)))
		return "the status of log 84h";
	for (int i = 0; i < MAX_SETS; i++)
		nr_sets += !!sets[i].rsid;
	if (tt_field(log, 0, 4) != 1 + nr_sets)
		return "the number of sets";
	while (nr_sets--) {
		const struct set *set = find_set(tt_field(desc, 0, 2));
		__u8 ranges[32 * MAX_RANGES];

		if (!set || set->nr != tt_field(desc, 2, 4))
			return "a set";
		tt_pack_ranges(ranges, set->range, set->nr);
		if (memcmp(ranges, desc + 32, 32 * set->nr))
			return "the ranges of a set";
		desc += 32 * (1 + set->nr);
	}
	return NULL;
}

const char *model_audit(void)
{
	static __u8 seen[NS_SIZE];
	struct tt_cmd read = tt_block_cmd(0x02, DISK, 0, NS_SIZE / BLOCK, seen, NS_SIZE);

	for (__u32 nsid = DISK; nsid <= MEMORY_2; nsid++) {
		int ret = nsid == DISK ? tt_io(controllers, &read) :
					 tt_mem_read(controllers, nsid, 0, seen, NS_SIZE);

		if (ret || memcmp(seen, contents[nsid], NS_SIZE))
			return tt_str("the data of namespace %u", nsid);
	}
	read.nsid = SCRATCH;
	if (tt_io(controllers, &read) || memcmp(seen, scratch, NS_SIZE))
		return "the data of the second disk";
	return audit_compute();
}

void model_start(void)
{
	__u8 numd[4];

	tt_create(&target);
	tt_set(&target, "csd/streams/max_streams=%d", SM_LIMIT);
	tt_set(&target, "csd/streams/enable=1");
	tt_set(&target, "csd/accelerators/firmware_slots=%d", FIRMWARE_SLOTS);
	tt_set(&target, "csd/accelerators/firmware_size=%d", ACCEL_SIZE);
	tt_set(&target, "csd/accelerators/input_size=%d", ACCEL_SIZE);
	tt_set(&target, "csd/accelerators/output_size=%d", ACCEL_SIZE);
	tt_set(&target, "csd/accelerators/enable=1");
	tt_add_disk(&target, DISK, NS_SIZE, BLOCK, NULL);
	tt_add_disk(&target, SCRATCH, NS_SIZE, BLOCK, NULL);
	for (__u32 nsid = MEMORY; nsid <= MEMORY_2; nsid++)
		tt_add_memory(&target, nsid, NS_SIZE,
			      tt_str("memory/copy_max_bytes=%d memory/copy_max_range_bytes=%d\n"
				     "memory/copy_max_ranges=%d",
				     COPY_BYTES, COPY_RANGE_BYTES, COPY_RANGES));
	tt_add_compute(&target, COMPUTE,
		       tt_str("compute/program_slots=%d compute/max_activated=%d\n"
			      "compute/max_range_sets=%d compute/max_ranges=%d\n"
			      "compute/max_program_mib=%d",
			      SLOTS, MAX_ACTIVATED, MAX_SETS, MAX_RANGES, MAX_PROGRAM_BYTES >> 20));
	for (int i = 0; i < CONTROLLERS; i++)
		tt_connect_wire(&controllers[i], &target, i % HOSTS);
	accelerator_start();

	if (tt_log(controllers, 0x82, CSI_CP, COMPUTE, numd, sizeof(numd)))
		tt_die("cannot read the program list");
	nr_indexes = tt_field(numd, 0, 4);
	if (nr_indexes > MAX_INDEXES)
		tt_die("the model has room for only %d programs", MAX_INDEXES);
	for (unsigned int i = SLOTS; i < nr_indexes; i++)
		programs[i] = (struct program){ LOADED, UNKNOWN };
}
