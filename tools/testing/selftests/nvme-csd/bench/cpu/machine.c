// SPDX-License-Identifier: GPL-2.0
/*
 * A unit's x86-64 code names the kernel in two places, and only they are changed.
 * One is the address of the table of memories, in the prologue:
 *
 *	movabs	$table, %rdi
 *	...
 *	add	$offsetof(struct bpf_array, value), %rdi
 *
 * The other is the return, which a kernel may send through a thunk of its own.
 */
#include <sys/mman.h>

#include "machine.h"
#include "tt.h"

#ifndef __x86_64__
#error "The VM's machine code is for x86-64"
#endif

#define MOVABS_RDI	"\x48\xbf"
#define ADD_RDI		"\x48\x81\xc7"
#define LEAVE		0xc9
#define JMP		0xe9
#define RET		0xc3

/* More than the prologue, and than the start of a map */
#define PROLOGUE_SIZE	512
#define MAP_HEAD_SIZE	4096

/* As the kernel aligns a program, roughly */
#define CODE_ALIGN	64

/* Both are arrays, with their elements at the same offset */
struct maps {
	u8 *table;
	u8 *memory;
	u32 offset;
};

static void *map_zeroes(size_t len)
{
	void *p = mmap(NULL, len, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (p == MAP_FAILED)
		tt_die("cannot map %zu bytes: %m", len);
	return p;
}

static u8 *operand_of(const char *opcode, u8 *from, const u8 *end)
{
	u8 *p = memmem(from, end - from, opcode, strlen(opcode));

	if (!p)
		tt_die("the JIT's code does not look the table up as expected");
	return p + strlen(opcode);
}

static void relocate(u8 *unit, u32 len, struct maps *maps)
{
	u8 *end = unit + min(len, PROLOGUE_SIZE);
	u8 *p = operand_of(MOVABS_RDI, unit, end);

	memcpy(p, &maps->table, sizeof(maps->table));
	p = operand_of(ADD_RDI, p + sizeof(maps->table), end);
	maps->offset = get_unaligned_le32(p);

	/* All exits share the first one's code, which is in the prologue too */
	for (p += sizeof(maps->offset); p < end; p++) {
		if (p[0] == LEAVE && (p[1] == JMP || p[1] == RET)) {
			p[1] = RET;
			return;
		}
	}
	tt_die("the JIT's code does not return as expected");
}

struct machine_code map_machine_code(const char *path, const struct nvmet_csd_code *code)
{
	struct maps maps = {
		.table = map_zeroes(MAP_HEAD_SIZE),
		.memory = map_zeroes(MAP_HEAD_SIZE + nvmet_csd_value_size(code->layout.order)),
	};
	unit_fn **units = tt_alloc(code->nr_units * sizeof(*units));
	size_t size, room, at = 0, used = 0;
	u8 *text, *file = tt_slurp(path, &size);
	u32 nr, len;

	room = size + code->nr_units * CODE_ALIGN;
	text = map_zeroes(room);
	for (nr = 0; nr < code->nr_units && at + sizeof(len) < size; nr++, at += len) {
		len = get_unaligned_le32(file + at);
		at += sizeof(len);
		if (len > size - at)
			break;
		memcpy(text + used, file + at, len);
		relocate(text + used, len, &maps);
		units[nr] = (unit_fn *)(text + used);
		used += ALIGN(len, CODE_ALIGN);
	}
	if (nr != code->nr_units || at != size)
		tt_die("%s is not the code of this program", path);
	if (mprotect(text, room, PROT_READ | PROT_EXEC))
		tt_die("cannot make the code executable: %m");
	free(file);

	memcpy(maps.table + maps.offset, &maps.memory, sizeof(maps.memory));
	return (struct machine_code) { units, (void *)(maps.memory + maps.offset) };
}
