// SPDX-License-Identifier: GPL-2.0
/* The linker, on an object that is small enough to write out by hand */
#include <kunit/test.h>
#include <linux/filter.h>

#include "../bpf/link/link.h"

#define CALL(imm)	BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, imm)
#define NAMES		"\0.text\0.data\0.bss\0csd_main\0memset"

enum { S_TEXT = 1, S_DATA, S_BSS, S_REL_TEXT, S_REL_DATA, S_SYMS, S_NAMES, NR_SECTIONS };
enum { Y_TEXT = 1, Y_BSS, Y_MAIN, Y_MEMSET, NR_SYMS };
enum { N_TEXT = 1, N_DATA = 7, N_BSS = 13, N_MAIN = 18, N_MEMSET = 27 };

struct object {
	Elf64_Ehdr	ehdr;
	struct bpf_insn	text[9];
	u64		data[2];
	Elf64_Rel	rel_text[2];
	Elf64_Rel	rel_data[2];
	Elf64_Sym	syms[NR_SYMS];
	char		names[40];
	Elf64_Shdr	sections[NR_SECTIONS];
};

#define SECTION(member, name, type, flags, link, info) {		\
	.sh_name = name, .sh_type = type, .sh_flags = flags,		\
	.sh_offset = offsetof(struct object, member),			\
	.sh_size = sizeof_field(struct object, member),			\
	.sh_link = link, .sh_info = info,				\
}

static const struct object model = {
	.ehdr = {
		.e_ident = ELFMAG "\2\1\1",
		.e_type = ET_REL,
		.e_machine = EM_BPF,
		.e_shoff = offsetof(struct object, sections),
		.e_shentsize = sizeof(Elf64_Shdr),
		.e_shnum = NR_SECTIONS,
		.e_shstrndx = S_NAMES,
	},
	.text = {
		/* A static function with a frame of 1000 bytes */
		{ BPF_ST | BPF_MEM | BPF_B, BPF_REG_10, 0, -1000, 1 },
		{ BPF_JMP | BPF_EXIT },
		/* csd_main: r1 = bss + 24; memset(); the function above */
		{ BPF_LD | BPF_IMM | BPF_DW, BPF_REG_1, 0, 0, 24 },
		{ },
		{ BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, -1 },
		{ BPF_ST | BPF_MEM | BPF_B, BPF_REG_10, 0, -16, 1 },
		{ BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, -7 },
		{ BPF_ALU64 | BPF_MOV },
		{ BPF_JMP | BPF_EXIT },
	},
	.data = { 8, 0 },
	.rel_text = { { 2 * 8, (u64)Y_BSS << 32 | 1 }, { 4 * 8, (u64)Y_MEMSET << 32 | 10 } },
	.rel_data = { { 0, (u64)Y_BSS << 32 | 2 }, { 8, (u64)Y_TEXT << 32 | 2 } },
	.syms = {
		[Y_TEXT] = { .st_info = STT_SECTION, .st_shndx = S_TEXT },
		[Y_BSS] = { .st_info = STT_SECTION, .st_shndx = S_BSS },
		[Y_MAIN] = { N_MAIN, STB_GLOBAL << 4 | STT_FUNC, 0, S_TEXT, 2 * 8, 7 * 8 },
		[Y_MEMSET] = { N_MEMSET, STB_GLOBAL << 4 },
	},
	.names = NAMES,
	.sections = {
		[S_TEXT] = SECTION(text, N_TEXT, SHT_PROGBITS, SHF_ALLOC | SHF_EXECINSTR, 0, 0),
		[S_DATA] = SECTION(data, N_DATA, SHT_PROGBITS, SHF_ALLOC, 0, 0),
		[S_BSS] = { N_BSS, SHT_NOBITS, SHF_ALLOC, .sh_size = 5000, .sh_addralign = 256 },
		[S_REL_TEXT] = SECTION(rel_text, 0, SHT_REL, 0, S_SYMS, S_TEXT),
		[S_REL_DATA] = SECTION(rel_data, 0, SHT_REL, 0, S_SYMS, S_DATA),
		[S_SYMS] = SECTION(syms, 0, SHT_SYMTAB, 0, S_NAMES, 0),
		[S_NAMES] = SECTION(names, 0, SHT_STRTAB, 0, 0, 0),
	},
};

/* @image is an allocation of its own, so that KASAN sees a read past it */
struct fixture {
	struct object		*image;
	struct nvmet_csd_source	src;
	struct nvmet_csd_object	obj;
	struct nvmet_csd_report	report;
};

static int try_link(struct fixture *f)
{
	nvmet_csd_object_free(&f->obj);
	nvmet_csd_report_clear(&f->report);
	return nvmet_csd_link(&f->src, &f->obj, &f->report);
}

#define EXPECT_REFUSED(f, why, text)					\
	do {								\
		KUNIT_EXPECT_EQ(test, try_link(f), -EINVAL);		\
		KUNIT_EXPECT_EQ(test, (f)->report.reason, NVME_CP_REASON_##why); \
		KUNIT_EXPECT_NOT_NULL_MSG(test, strstr((f)->report.message, text), \
					  "%s", (f)->report.message);	\
		*(f)->image = model;					\
	} while (0)

static void relocations(struct kunit *test)
{
	struct fixture *f = test->priv;
	const struct nvmet_csd_layout *layout = &f->obj.layout;
	u32 bss;

	KUNIT_ASSERT_EQ_MSG(test, try_link(f), 0, "%s", f->report.message);
	bss = layout->size - 5000;
	KUNIT_EXPECT_EQ(test, bss % 256, 0);
	KUNIT_EXPECT_GE(test, bss, layout->data_addr + 16);
	KUNIT_EXPECT_EQ(test, layout->order, 13);

	KUNIT_EXPECT_EQ(test, f->obj.entry, 2);
	KUNIT_EXPECT_EQ(test, f->obj.insns[2].imm, bss + 24);
	KUNIT_EXPECT_EQ(test, f->obj.insns[4].imm, NVME_CSD_SVC_MEMSET);
	KUNIT_EXPECT_EQ(test, f->obj.insns[6].imm, 0);
	KUNIT_ASSERT_EQ(test, layout->data_len, 16);
	KUNIT_EXPECT_EQ(test, get_unaligned_le64(layout->data), bss + 8);
	KUNIT_EXPECT_EQ(test, get_unaligned_le64(layout->data + 8), CSD_CODE_ADDR);
}

static void frames_do_not_overlap(struct kunit *test)
{
	struct fixture *f = test->priv;
	const size_t save = sizeof(struct nvmet_csd_save_area);
	const struct nvmet_csd_func *callee, *caller;

	KUNIT_ASSERT_EQ(test, try_link(f), 0);
	KUNIT_ASSERT_EQ(test, f->obj.nr_funcs, 2);
	callee = &f->obj.funcs[0];
	caller = &f->obj.funcs[1];

	KUNIT_EXPECT_TRUE(test, callee->taken);
	KUNIT_EXPECT_GE(test, callee->frame - 1000,
			CSD_CONTEXT_ADDR + sizeof(struct nvme_csd_prog_context));
	KUNIT_EXPECT_GE(test, caller->frame - 16, callee->frame + save);
	KUNIT_EXPECT_GE(test, f->obj.layout.data_addr, caller->frame + save);
}

static void firmware_buffers_follow_the_globals(struct kunit *test)
{
	struct nvmet_csd_firmware firmware = { { 100, 1 << 20, 3 } };
	struct fixture *f = test->priv;
	const u32 *buffer = f->obj.layout.buffer;

	KUNIT_ASSERT_EQ(test, try_link(f), 0);
	f->src.max_memory = f->obj.layout.size;
	f->src.firmware = &firmware;
	KUNIT_ASSERT_EQ(test, try_link(f), 0);
	KUNIT_EXPECT_GE(test, buffer[0], f->src.max_memory);
	KUNIT_EXPECT_GE(test, buffer[1], buffer[0] + 100);
	KUNIT_EXPECT_GE(test, buffer[2], buffer[1] + (1 << 20));
	KUNIT_EXPECT_EQ(test, f->obj.layout.size, buffer[2] + 3);

	memset(&firmware, 0xff, sizeof(firmware));
	EXPECT_REFUSED(f, TOO_BIG, "no target has more");
}

static void limits_are_exact(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->src.max_insns = 9;
	KUNIT_ASSERT_EQ(test, try_link(f), 0);
	f->src.max_memory = f->obj.layout.size;
	KUNIT_ASSERT_EQ(test, try_link(f), 0);

	f->image->sections[S_BSS].sh_size++;
	EXPECT_REFUSED(f, TOO_BIG, "private memory");
	f->image->sections[S_BSS].sh_size = U64_MAX - 100;
	EXPECT_REFUSED(f, TOO_BIG, "private memory");
	f->src.max_insns = 8;
	EXPECT_REFUSED(f, TOO_BIG, "9 instructions");
}

static void damage_is_named(struct kunit *test)
{
	struct fixture *f = test->priv;
	struct object *o = f->image;

	o->sections[S_DATA].sh_offset = U64_MAX - 7;
	EXPECT_REFUSED(f, INVALID, "section 2 is truncated");
	o->names[sizeof(o->names) - 1] = 'x';
	EXPECT_REFUSED(f, INVALID, "names are damaged");
	o->sections[S_SYMS].sh_link = NR_SECTIONS;
	EXPECT_REFUSED(f, INVALID, "symbol table");
	o->rel_text[0].r_offset = sizeof(o->text);
	EXPECT_REFUSED(f, INVALID, "no instruction at offset 0x48");
	o->rel_text[0].r_info += (u64)NR_SYMS << 32;
	EXPECT_REFUSED(f, INVALID, "is damaged");
	o->rel_data[1].r_offset = sizeof(o->data) - 7;
	EXPECT_REFUSED(f, INVALID, "unsupported relocation");
	o->data[1] = 3 * 8;
	EXPECT_REFUSED(f, INVALID, "middle of a 64-bit load");
	o->names[N_MEMSET] = 'M';
	EXPECT_REFUSED(f, INVALID, "unknown symbol Memset");
	o->text[0] = CALL(1);
	EXPECT_REFUSED(f, INVALID, "instruction 6 (csd_main+4): recursion");
}

static void any_byte_may_be_wrong(struct kunit *test)
{
	static const u8 values[] = { 0x00, 0x01, 0x08, 0x80, 0xff };
	struct fixture *f = test->priv;
	struct nvmet_csd_code code;
	int ret;

	for (size_t i = 0; i < sizeof(model) * ARRAY_SIZE(values); i++) {
		*f->image = model;
		((u8 *)f->image)[i % sizeof(model)] = values[i / sizeof(model)];
		ret = try_link(f);
		if (ret) {
			KUNIT_ASSERT_EQ(test, ret, -EINVAL);
			KUNIT_ASSERT_NE(test, f->report.message[0], '\0');
		} else if (i % 16 == 0) {
			KUNIT_ASSERT_EQ(test,
					nvmet_csd_compile(&f->src, &code, &f->report),
					0);
			nvmet_csd_code_free(&code);
		}
	}
}

static int link_init(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, f);
	test->priv = f;
	f->image = kunit_kmalloc(test, sizeof(model), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, f->image);
	*f->image = model;
	f->src = (struct nvmet_csd_source) {
		f->image, sizeof(model), NVME_CP_PTYPE_BPF_ELF, 100, 1 << 20
	};
	return 0;
}

static void link_exit(struct kunit *test)
{
	struct fixture *f = test->priv;

	if (f)
		nvmet_csd_object_free(&f->obj);
}

static struct kunit_case link_cases[] = {
	KUNIT_CASE(relocations),
	KUNIT_CASE(frames_do_not_overlap),
	KUNIT_CASE(firmware_buffers_follow_the_globals),
	KUNIT_CASE(limits_are_exact),
	KUNIT_CASE(damage_is_named),
	KUNIT_CASE(any_byte_may_be_wrong),
	{}
};

static struct kunit_suite link_suite = {
	.name = "nvmet-csd-link",
	.init = link_init,
	.exit = link_exit,
	.test_cases = link_cases,
};

kunit_test_suite(link_suite);
