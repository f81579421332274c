// SPDX-License-Identifier: GPL-2.0
/* What the loader takes, what it refuses, and what it says then */
#include <linux/elf.h>

#include "harness.h"
#include "common.h"

#define JUMP(off)	INSN(BPF_JMP | BPF_JA, 0, 0, off, 0)
#define CALL(off)	INSN(BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, off)
#define WIDE(src)	INSN(BPF_LD | BPF_IMM | BPF_DW, 0, src, 0, 1)
#define TAIL		INSN(0, 0, 0, 0, 0)

#define EXPECT_BARE_REFUSED(text, ...)					\
	do {								\
		const struct bpf_insn insns[] = { __VA_ARGS__ };	\
									\
		EXPECT_EQ(INVALID_PROGRAM_DATA,				\
			  install_bare(insns, ARRAY_SIZE(insns)));	\
		EXPECT_REPORT(INVALID, text);				\
	} while (0)

/* A compute namespace with low limits */
#define SMALL		4

static void setup_small(void)
{
	tt_create(&target);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=300000");
	tt_add_compute(&target, SMALL,
		       "compute/max_instructions=100 compute/max_private_memory=1M");
	tt_connect(&host, &target, 0);
}

static int load_elf(const void *image, size_t size)
{
	return tt_load(&host, TT_COMPUTE, 0, TT_PTYPE_ELF, image, size);
}

static Elf64_Ehdr *read_elf(size_t *size)
{
	return tt_slurp(tt_beside("programs/other_name.bpf.o"), size);
}

TEST(the_only_global_function_is_the_entry_point)
{
	ASSERT_EQ(0, install("programs/other_name.bpf.o"));
	EXPECT_EQ(3 * 5 + 24, result_of(5, 0));

	EXPECT_EQ(INVALID_PROGRAM_DATA, install("programs/no_entry.bpf.o"));
	EXPECT_REPORT(INVALID, "no csd_main, and there are 2 global functions");
}

TEST(an_unknown_symbol_is_named)
{
	EXPECT_EQ(INVALID_PROGRAM_DATA, install("programs/unknown.bpf.o"));
	EXPECT_REPORT(INVALID, "unknown symbol malloc");
}

TEST(recursion_is_refused)
{
	EXPECT_EQ(INVALID_PROGRAM_DATA, install("programs/recursion.bpf.o"));
	EXPECT_REPORT(INVALID, "(odd_steps+");
	EXPECT_REPORT(INVALID, "recursion through even_steps");

	EXPECT_BARE_REFUSED("instruction 0: recursion", CALL(-1), BARE_EXIT);
}

TEST(calls_through_pointers_are_checked_as_they_happen)
{
	struct tt_run recurse = { .param = { 0, 1 } }, askew = { .param = { 1, 0 } };
	struct tt_run null = { .param = { 0, ~0ULL } };

	ASSERT_EQ(0, install("programs/pointers.bpf.o"));
	EXPECT_EQ(PROGRAM_FAULT, tt_execute(&host, TT_COMPUTE, &recurse));
	EXPECT_REPORT(FAULT, "recursion");
	EXPECT_EQ(PROGRAM_FAULT, tt_execute(&host, TT_COMPUTE, &askew));
	EXPECT_REPORT(FAULT, "not to a function");
	EXPECT_EQ(PROGRAM_FAULT, tt_execute(&host, TT_COMPUTE, &null));
	EXPECT_EQ(5, result_of(0, 0));
}

TEST(foreign_objects_are_refused)
{
	size_t size;
	Elf64_Ehdr *elf = read_elf(&size);

	elf->e_type = ET_EXEC;
	EXPECT_EQ(INVALID_PROGRAM_DATA, load_elf(elf, size));
	EXPECT_REPORT(INVALID, "not an object file");
	elf->e_machine = EM_X86_64;
	EXPECT_EQ(INVALID_PROGRAM_DATA, load_elf(elf, size));
	EXPECT_REPORT(INVALID, "wrong machine");
	elf->e_ident[EI_DATA] = ELFDATA2MSB;
	EXPECT_EQ(INVALID_PROGRAM_DATA, load_elf(elf, size));
	EXPECT_REPORT(INVALID, "wrong byte order");
	EXPECT_EQ(INVALID_PROGRAM_DATA, load_elf(return_42, sizeof(return_42)));
	EXPECT_REPORT(INVALID, "not an ELF file");
}

TEST(truncated_objects_are_refused)
{
	size_t size;
	Elf64_Ehdr *elf = read_elf(&size);

	while (size -= size > 80 ? 44 : 4) {
		ASSERT_EQ(INVALID_PROGRAM_DATA, load_elf(elf, size));
		EXPECT_REPORT(INVALID, "truncated");
	}
}

TEST(a_later_abi_is_refused)
{
	size_t size;
	Elf64_Ehdr *elf = read_elf(&size);
	Elf64_Shdr *sections = (void *)elf + elf->e_shoff, *s = sections;
	const char *names = (char *)elf + sections[elf->e_shstrndx].sh_offset;

	while (strcmp(names + s->sh_name, ".csd.abi"))
		ASSERT_LT(++s - sections, elf->e_shnum);
	ASSERT_EQ(1, tt_field(elf, s->sh_offset, 4));
	tt_set_field(elf, s->sh_offset, 4, 3);
	EXPECT_EQ(INVALID_PROGRAM_DATA, load_elf(elf, size));
	EXPECT_REPORT(INVALID, "needs ABI version 3");
}

TEST(damaged_objects_are_taken_or_refused)
{
	__u64 state = 1;
	size_t size;
	__u8 *image = tt_slurp(tt_beside("subset/bytecode.22.O2.v4.g0.o"), &size);

	for (int i = 0; i < (tt_long() ? 20000 : 300); i++) {
		size_t at = size - 1 - tt_random(&state) % (i % 2 ? size : 1200);
		__u8 was = image[at];
		int status;

		image[at] = tt_random(&state);
		status = load_elf(image, size);
		ASSERT_TRUE(!status || status == INVALID_PROGRAM_DATA || status == PROGRAM_TOO_BIG);
		image[at] = was;
	}
}

TEST(bad_instructions_are_named)
{
	EXPECT_BARE_REFUSED("instruction 1: invalid encoding, with opcode 0xff",
			    BARE_SET(0, 0), INSN(0xff, 0, 0, 0, 0), BARE_EXIT);
	EXPECT_BARE_REFUSED("no packet", INSN(BPF_LD | BPF_ABS | BPF_W, 0, 0, 0, 0), BARE_EXIT);
	EXPECT_BARE_REFUSED("r10 is read-only", BARE_SET(10, 0), BARE_EXIT);
	EXPECT_BARE_REFUSED("no register above r10", BARE_MOVE(0, 11), BARE_EXIT);
	EXPECT_BARE_REFUSED("without an exit", BARE_SET(0, 0));
	EXPECT_BARE_REFUSED("jumps out", JUMP(1), BARE_EXIT);
	EXPECT_BARE_REFUSED("jumps out", JUMP(-2), BARE_EXIT);
	EXPECT_BARE_REFUSED("calls outside", CALL(1), BARE_EXIT);
	EXPECT_BARE_REFUSED("middle of a 64-bit load", JUMP(1), WIDE(0), TAIL, BARE_EXIT);
	EXPECT_BARE_REFUSED("second half", BARE_EXIT, WIDE(0));

	EXPECT_EQ(INVALID_PROGRAM_DATA,
		  tt_load(&host, TT_COMPUTE, 0, TT_PTYPE_RAW, return_42, 12));
	EXPECT_REPORT(INVALID, "whole number of instructions");
}

TEST(a_program_reaches_nothing_of_the_kernel)
{
	EXPECT_BARE_REFUSED("calls helper 113",
			    INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_probe_read_kernel),
			    BARE_EXIT);
	for (int id = 0; id < 256; id += tt_long() ? 1 : 83)
		EXPECT_BARE_REFUSED("not a service", INSN(BPF_JMP | BPF_CALL, 0, 0, 0, id),
				    BARE_EXIT);
	for (int src = 2; src < 16; src++)
		EXPECT_BARE_REFUSED("kernel function", INSN(BPF_JMP | BPF_CALL, 0, src, 0, 1),
				    BARE_EXIT);
	for (int src = 1; src <= 6; src++)
		EXPECT_BARE_REFUSED("names a map", WIDE(src), TAIL, BARE_EXIT);

	EXPECT_EQ(INVALID_PROGRAM_DATA, install("programs/map.bpf.o"));
	EXPECT_REPORT(INVALID, "secrets is a map");
}

TEST(the_limits_are_those_in_configfs)
{
	struct bpf_insn insns[101];

	for (int i = 0; i < 100; i++)
		insns[i] = (struct bpf_insn)BARE_ADD(0, 1);
	insns[100] = (struct bpf_insn)BARE_EXIT;

	EXPECT_EQ(0, tt_install(&host, SMALL, 0, TT_PTYPE_RAW, insns + 1, 100 * 8));
	EXPECT_EQ(PROGRAM_TOO_BIG, tt_install(&host, SMALL, 0, TT_PTYPE_RAW, insns, 101 * 8));
	EXPECT_REPORT_OF(report_of(&host, SMALL), TOO_BIG, "101 instructions");

	EXPECT_EQ(PROGRAM_TOO_BIG, install_on(&host, SMALL, "programs/huge.bpf.o"));
	EXPECT_REPORT_OF(report_of(&host, SMALL), TOO_BIG, "the limit is 1048576");
}

TEST(sixty_four_mib_of_private_memory)
{
	ASSERT_EQ(0, install("programs/huge.bpf.o"))
		TH_LOG("%s", report()->message);
	EXPECT_EQ(16383, result_of(16383, 0));
	EXPECT_EQ(9000, result_of(9000, 0));
}

TEST(frames_of_many_kib)
{
	ASSERT_EQ(0, install("programs/big_frame.bpf.o"));
	EXPECT_EQ(3000 * 1002, result_of(1000, 2));
}

/* More branches than the verifier keeps pending, in a loop too long for its jumps */
TEST(forty_thousand_instructions)
{
	const int nr = 10000, len = 4 * nr + 7;
	struct bpf_insn *insns = tt_alloc(len * sizeof(*insns)), *p = insns;
	__u64 want = 0;

	*p++ = (struct bpf_insn)BARE_SET(0, 0);
	*p++ = (struct bpf_insn)BARE_LOAD(BPF_DW, 2, 1, 8);
	*p++ = (struct bpf_insn)BARE_SET(3, 3);
	for (int i = 0; i < nr; i++) {
		*p++ = INSN(BPF_JMP | BPF_JSET, 2, 0, 2, 1 << i % 30);
		*p++ = INSN(BPF_ALU64 | BPF_MUL, 0, 0, 0, 3);
		*p++ = (struct bpf_insn)BARE_ADD(0, i);
		*p++ = (struct bpf_insn)BARE_ADD(0, 1);
	}
	*p++ = (struct bpf_insn)BARE_ADD(3, -1);
	*p++ = (struct bpf_insn)BARE_IF_ZERO(3, 1);
	*p++ = INSN(BPF_JMP32 | BPF_JA, 0, 0, 0, -4 * nr - 3);
	*p++ = (struct bpf_insn)BARE_EXIT;

	for (int i = 0; i < 3 * nr; i++)
		want = (0x1234567 & 1 << i % nr % 30 ? want : want * 3 + i % nr) + 1;

	ASSERT_EQ(0, install_bare(insns, len))
		TH_LOG("%s", report()->message);
	EXPECT_EQ(want, result_of(0x1234567, 0));
}

/* The verifier patches each division, which makes this a slow one to activate */
TEST(activation_holds_up_no_other_command)
{
	struct tt_cmd activate = { .opcode = 0x88, .nsid = TT_COMPUTE, .cdw10 = 1 << 16 };
	const int len = 3000;
	struct bpf_insn *insns = tt_alloc(len * sizeof(*insns));
	struct tt_host h;

	for (int i = 0; i < len - 1; i++)
		insns[i] = INSN(BPF_ALU64 | BPF_DIV | BPF_X, 0, 1, 0, 0);
	insns[len - 1] = (struct bpf_insn)BARE_EXIT;
	tt_connect_wire(&h, &target, 1);
	ASSERT_EQ(0, tt_load(&h, TT_COMPUTE, 0, TT_PTYPE_RAW, insns, len * sizeof(*insns)));

	tt_submit(&h, TT_ADMIN, &activate);
	/* This host has no timer, so the answer to Keep Alive is Timeout Invalid */
	EXPECT_EQ(0x1a, tt_admin(&h, &(struct tt_cmd) { .opcode = 0x18 }));
	EXPECT_EQ(0, tt_identify(&h, 0x05, CSI_CP, TT_COMPUTE, insns));
	EXPECT_EQ(0, report_of(&h, TT_COMPUTE)->reason);
	EXPECT_FALSE(activate.done);
	EXPECT_EQ(0, tt_wait(&h, TT_ADMIN, &activate));
}

TEST(calls_nest_deeper_than_the_kernel_allows)
{
	struct bpf_insn insns[3 * 100 + 2], *p = insns;

	for (int i = 0; i < 100; i++) {
		*p++ = CALL(2);
		*p++ = (struct bpf_insn)BARE_ADD(0, 1);
		*p++ = (struct bpf_insn)BARE_EXIT;
	}
	*p++ = (struct bpf_insn)BARE_SET(0, 1000);
	*p++ = (struct bpf_insn)BARE_EXIT;

	ASSERT_EQ(0, install_bare(insns, ARRAY_SIZE(insns)));
	EXPECT_EQ(1100, result_of(0, 0));
}

TT_MAIN(setup_small)
