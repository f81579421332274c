// SPDX-License-Identifier: GPL-2.0
/*
 * Links a relocatable ELF object, as clang writes it for the BPF target.
 *
 * The code sections are joined into one array of instructions, and the data
 * sections are laid out in private memory.  Relocations then put numbers in
 * place of the symbols:
 *
 *	r1 = table ll		r1 = 0x1240 ll		(in private memory)
 *	call helper		call 57			(an instruction)
 *	call csd_read		call 0x43530001		(a service)
 *
 * The image comes from a host.  Every offset in it is checked, and since it has
 * no alignment, its structures are copied out before use.
 */
#include "link.h"

/* From Documentation/bpf/llvm_reloc.rst */
enum {
	CSD_R_NONE		= 0,
	CSD_R_INSN_64		= 1,	/* R_BPF_64_64 */
	CSD_R_DATA_64		= 2,	/* R_BPF_64_ABS64 */
	CSD_R_DATA_32		= 3,	/* R_BPF_64_ABS32 */
	CSD_R_CALL		= 10,	/* R_BPF_64_32 */
};

#define CSD_MAX_ALIGN		4096
#define CSD_THUNK_LEN		2

enum section_kind {
	CSD_IGNORED,
	CSD_TEXT,
	CSD_DATA,
	CSD_JUMP_TABLES,
	CSD_BSS,
	CSD_MAPS,
	CSD_STACK_SIZES,
};

/* @addr is an instruction's number or an offset into the globals */
struct section {
	Elf64_Shdr		hdr;
	const char		*name;
	const u8		*bytes;
	enum section_kind	kind;
	u32			addr;
};

/**
 * struct elf - an object being linked
 * @obj:	the result
 * @sections:	by section number
 * @nr_sections: entries in @sections
 * @symtab:	the symbol table
 * @strtab:	its names
 * @thunks:	for each service whose address is taken, a function that calls it
 * @placed:	the layout is known, so this is the second pass over relocations
 */
struct elf {
	struct nvmet_csd_object	*obj;
	struct section		*sections;
	unsigned int		nr_sections;
	const struct section	*symtab;
	const struct section	*strtab;
	u32			thunks[CSD_NR_SERVICES];
	bool			placed;
};

/* @section is NULL if the symbol is not defined in one */
struct symbol {
	Elf64_Sym		sym;
	const char		*name;
	const struct section	*section;
};

static bool elf_holds(const struct elf *elf, u64 offset, u64 len)
{
	size_t size = elf->obj->src->len;

	return offset <= size && len <= size - offset;
}

static const struct section *elf_strtab(const struct elf *elf,
					u32 index)
{
	const struct section *sec;

	if (index >= elf->nr_sections)
		return NULL;
	sec = &elf->sections[index];
	if (sec->hdr.sh_type != SHT_STRTAB || !sec->hdr.sh_size ||
	    sec->bytes[sec->hdr.sh_size - 1])
		return NULL;
	return sec;
}

static const char *elf_string(const struct section *strtab, u32 offset)
{
	return offset < strtab->hdr.sh_size ?
		(const char *)strtab->bytes + offset : "";
}

static int elf_read_header(struct elf *elf, Elf64_Ehdr *ehdr)
{
	struct nvmet_csd_object *obj = elf->obj;

	if (obj->src->len < SELFMAG || memcmp(obj->src->image, ELFMAG, SELFMAG))
		return nvmet_csd_bad_object(obj, "not an ELF file");
	if (obj->src->len < sizeof(*ehdr))
		return nvmet_csd_bad_object(obj, "the ELF header is truncated");
	memcpy(ehdr, obj->src->image, sizeof(*ehdr));

	if (ehdr->e_ident[EI_DATA] != ELFDATA2LSB)
		return nvmet_csd_bad_object(obj,
					    "wrong byte order: compile with -target bpfel");
	if (ehdr->e_ident[EI_CLASS] != ELFCLASS64 || ehdr->e_machine != EM_BPF)
		return nvmet_csd_bad_object(obj,
					    "wrong machine (%u): compile with -target bpf",
					    ehdr->e_machine);
	if (ehdr->e_type != ET_REL)
		return nvmet_csd_bad_object(obj, "not an object file: compile with -c");
	if (ehdr->e_shentsize != sizeof(Elf64_Shdr) || !ehdr->e_shnum ||
	    !elf_holds(elf, ehdr->e_shoff,
		       ehdr->e_shnum * sizeof(Elf64_Shdr)))
		return nvmet_csd_bad_object(obj,
					    "the section table is truncated or damaged");
	return 0;
}

static enum section_kind classify_section(const struct section *sec)
{
	if (!strcmp(sec->name, "maps") || !strcmp(sec->name, ".maps"))
		return CSD_MAPS;
	if (sec->hdr.sh_type == SHT_PROGBITS &&
	    !strcmp(sec->name, ".jumptables"))
		return CSD_JUMP_TABLES;
	if (sec->hdr.sh_type == SHT_PROGBITS &&
	    !(sec->hdr.sh_flags & SHF_ALLOC) && !strcmp(sec->name, ".stack_sizes"))
		return CSD_STACK_SIZES;
	if (!(sec->hdr.sh_flags & SHF_ALLOC) ||
	    !strcmp(sec->name, ".eh_frame") ||
	    !strcmp(sec->name, NVME_CSD_PROG_ABI_SECTION))
		return CSD_IGNORED;
	if (sec->hdr.sh_type == SHT_NOBITS)
		return CSD_BSS;
	if (sec->hdr.sh_type != SHT_PROGBITS)
		return CSD_IGNORED;
	return sec->hdr.sh_flags & SHF_EXECINSTR ? CSD_TEXT : CSD_DATA;
}

static int elf_check_abi(struct elf *elf, const struct section *sec)
{
	u32 abi;
	u64 pos;

	if (!sec->bytes || !sec->hdr.sh_size || sec->hdr.sh_size % sizeof(abi))
		return nvmet_csd_bad_object(elf->obj, "section %s is damaged", sec->name);

	for (pos = 0; pos < sec->hdr.sh_size; pos += sizeof(abi)) {
		abi = get_unaligned_le32(sec->bytes + pos);
		if (!abi || abi > NVME_CSD_PROG_ABI)
			return nvmet_csd_bad_object(elf->obj,
						    "the program needs ABI version %u, and the target has %u",
						    abi, NVME_CSD_PROG_ABI);
	}
	return 0;
}

static int elf_classify(struct elf *elf, struct section *sec)
{
	sec->kind = classify_section(sec);

	switch (sec->hdr.sh_type) {
	case SHT_SYMTAB:
		elf->symtab = sec;
		elf->strtab = elf_strtab(elf, sec->hdr.sh_link);
		return 0;
	case SHT_RELA:
		return nvmet_csd_bad_object(elf->obj,
					    "section %.64s: relocations with addends are not supported",
					    sec->name);
	}

	/*
	 * Nothing would run constructors, so their globals would silently stay
	 * unset.
	 */
	if (!strncmp(sec->name, ".init_array", 11) ||
	    !strncmp(sec->name, ".ctors", 6))
		return nvmet_csd_bad_object(elf->obj, "constructors are not supported");
	if (!strcmp(sec->name, NVME_CSD_PROG_ABI_SECTION))
		return elf_check_abi(elf, sec);
	if (!strcmp(sec->name, NVME_CSD_PROG_FILTER_SECTION))
		elf->obj->is_filter = true;
	return 0;
}

static int elf_read_sections(struct elf *elf)
{
	const u8 *image = elf->obj->src->image;
	const struct section *names;
	u64 total = 0;
	Elf64_Ehdr ehdr;
	unsigned int i;
	int ret;

	ret = elf_read_header(elf, &ehdr);
	if (ret)
		return ret;

	elf->sections = nvmet_csd_zalloc(ehdr.e_shnum, sizeof(*elf->sections));
	if (!elf->sections)
		return nvmet_csd_out_of_memory(elf->obj->report);
	elf->nr_sections = ehdr.e_shnum;

	for (i = 0; i < elf->nr_sections; i++) {
		struct section *sec = &elf->sections[i];

		memcpy(&sec->hdr, image + ehdr.e_shoff + i * sizeof(sec->hdr),
		       sizeof(sec->hdr));
		if (sec->hdr.sh_type == SHT_NOBITS)
			continue;
		/*
		 * Sections that overlap could make us read a small file many
		 * times over.  Bounding their sum keeps the work linear in its
		 * size.
		 */
		total += sec->hdr.sh_size;
		if (!elf_holds(elf, sec->hdr.sh_offset, sec->hdr.sh_size) ||
		    !elf_holds(elf, 0, total))
			return nvmet_csd_bad_object(elf->obj,
						    "section %u is truncated or damaged",
						    i);
		sec->bytes = image + sec->hdr.sh_offset;
	}

	names = elf_strtab(elf, ehdr.e_shstrndx);
	if (!names)
		return nvmet_csd_bad_object(elf->obj, "the section names are damaged");
	for (i = 0; i < elf->nr_sections; i++) {
		struct section *sec = &elf->sections[i];

		sec->name = elf_string(names, sec->hdr.sh_name);
		ret = elf_classify(elf, sec);
		if (ret)
			return ret;
	}

	if (!elf->strtab)
		return nvmet_csd_bad_object(elf->obj,
					    "the symbol table is missing or damaged");
	return 0;
}

/* Returns false past the end of the table */
static bool elf_symbol(const struct elf *elf, u64 index,
		       struct symbol *s)
{
	if (index >= elf->symtab->hdr.sh_size / sizeof(s->sym))
		return false;
	memcpy(&s->sym, elf->symtab->bytes + index * sizeof(s->sym),
	       sizeof(s->sym));

	s->name = elf_string(elf->strtab, s->sym.st_name);
	s->section = NULL;
	if (s->sym.st_shndx != SHN_UNDEF && s->sym.st_shndx < SHN_LORESERVE &&
	    s->sym.st_shndx < elf->nr_sections)
		s->section = &elf->sections[s->sym.st_shndx];
	if (s->section && !*s->name)
		s->name = s->section->name;
	return true;
}

/* Returns the number of the instruction at byte @offset of @sec */
static int elf_insn_at(struct elf *elf, const struct section *sec,
		       u64 offset)
{
	if (sec->kind != CSD_TEXT || offset >= sec->hdr.sh_size ||
	    offset % sizeof(struct bpf_insn))
		return nvmet_csd_bad_object(elf->obj,
					    "there is no instruction at offset %#llx of section %.64s",
					    offset, sec->name);
	return sec->addr + offset / sizeof(struct bpf_insn);
}

static int elf_read_code(struct elf *elf)
{
	const size_t insn_size = sizeof(struct bpf_insn);
	struct section *sec, *end = elf->sections + elf->nr_sections;
	u64 total = 0;
	int ret;

	for (sec = elf->sections; sec < end; sec++) {
		if (sec->kind != CSD_TEXT)
			continue;
		if (sec->hdr.sh_size % insn_size)
			return nvmet_csd_bad_object(elf->obj,
						    "section %.64s is not a whole number of instructions",
						    sec->name);
		total += sec->hdr.sh_size / insn_size;
	}

	ret = nvmet_csd_alloc_code(elf->obj, total, CSD_NR_SERVICES * CSD_THUNK_LEN);
	if (ret)
		return ret;

	for (sec = elf->sections; sec < end; sec++) {
		if (sec->kind != CSD_TEXT || !sec->hdr.sh_size)
			continue;
		sec->addr = elf->obj->nr_insns;
		nvmet_csd_add_code(elf->obj, sec->bytes, sec->hdr.sh_size / insn_size);
	}
	return 0;
}

static int elf_read_funcs(struct elf *elf)
{
	struct nvmet_csd_object *obj = elf->obj;
	u32 i, nr_global = 0;
	struct symbol s;
	bool named = false;
	int at;

	for (i = 0; elf_symbol(elf, i, &s); i++) {
		cond_resched();
		if (ELF64_ST_TYPE(s.sym.st_info) != STT_FUNC || !s.section ||
		    !s.sym.st_size)
			continue;
		at = elf_insn_at(elf, s.section, s.sym.st_value);
		if (at < 0)
			return at;
		obj->marks[at] |= CSD_MARK_FUNC;
		obj->names[at] = s.name;

		if (!strcmp(s.name, NVME_CSD_PROG_ENTRY)) {
			named = true;
			obj->entry = at;
		} else if (!named && ELF64_ST_BIND(s.sym.st_info) != STB_LOCAL) {
			nr_global++;
			obj->entry = at;
		}
	}

	if (!named && nr_global != 1)
		return nvmet_csd_bad_object(obj,
					    "no entry point: there is no %s, and there are %u global functions",
					    NVME_CSD_PROG_ENTRY, nr_global);
	return 0;
}

/* Returns the index of the service that the undefined symbol @s names */
static int elf_service(struct elf *elf, const struct symbol *s)
{
	unsigned int i;

	if (s->sym.st_shndx == SHN_COMMON)
		return nvmet_csd_bad_object(elf->obj,
					    "%.64s is a common symbol: compile with -fno-common",
					    s->name);

	for (i = 0; i < CSD_NR_SERVICES; i++)
		if (!strcmp(s->name, nvmet_csd_service_info[i].name))
			return i;
	/* clang turns memcmp() into bcmp() where only equality matters */
	if (!strcmp(s->name, "bcmp"))
		return nvmet_csd_service_index(NVME_CSD_SVC_MEMCMP);

	return nvmet_csd_bad_object(elf->obj, "unknown symbol %.64s", s->name);
}

static struct bpf_insn service_call(unsigned int index)
{
	return (struct bpf_insn) {
		.code = CSD_CALL,
		.imm = NVME_CSD_SVC_RANGE_SIZE + index,
	};
}

static int elf_reloc_call(struct elf *elf, u32 at, s32 addend,
			  const struct symbol *s)
{
	struct bpf_insn *insn = &elf->obj->insns[at];
	int target;

	if (insn->code != CSD_CALL)
		return nvmet_csd_invalid_at(elf->obj, at, "is relocated as a call");
	if (elf->placed)
		return 0;

	if (s->section) {
		target = elf_insn_at(elf, s->section, s->sym.st_value +
				     (addend + 1LL) * sizeof(*insn));
		if (target < 0)
			return target;
		insn->src_reg = BPF_PSEUDO_CALL;
		insn->imm = target;
	} else if (!strcmp(s->name, "__bpf_trap")) {
		insn->src_reg = CSD_CALL_TRAP;
	} else {
		target = elf_service(elf, s);
		if (target < 0)
			return target;
		*insn = service_call(target);
	}
	return 0;
}

static int elf_thunk(struct elf *elf, const struct symbol *s)
{
	int index = elf_service(elf, s);

	if (index < 0)
		return index;
	if (!elf->thunks[index]) {
		const struct bpf_insn thunk[CSD_THUNK_LEN] = {
			service_call(index),
			{ .code = BPF_JMP | BPF_EXIT },
		};

		elf->thunks[index] = elf->obj->nr_insns;
		nvmet_csd_add_code(elf->obj, thunk, CSD_THUNK_LEN);
	}
	return elf->thunks[index];
}

/*
 * Works out the address of @s plus @addend.  In the first pass the globals have
 * no place yet, so the address is of no use, but code whose address is taken
 * must be marked before the call graph is walked.
 */
static int elf_address(struct elf *elf, const struct symbol *s,
		       u64 addend, u64 *addr)
{
	int at;

	switch (s->section ? s->section->kind : CSD_TEXT) {
	case CSD_MAPS:
		return nvmet_csd_bad_object(elf->obj,
					    "%.64s is a map, and programs have none",
					    s->name);
	case CSD_IGNORED:
	case CSD_STACK_SIZES:
		return nvmet_csd_bad_object(elf->obj,
					    "%.64s is in a section that is not loaded",
					    s->name);
	case CSD_TEXT:
		at = s->section ? elf_insn_at(elf, s->section,
					      s->sym.st_value + addend) :
				  elf_thunk(elf, s);
		if (at < 0)
			return at;
		elf->obj->marks[at] |= CSD_MARK_TAKEN;
		*addr = CSD_CODE_ADDR + at;
		return 0;
	default:
		*addr = (u64)elf->obj->layout.data_addr + s->section->addr +
			s->sym.st_value + addend;
		return 0;
	}
}

/*
 * A jump table has no relocations.  Its entries are offsets into the section
 * of the code that uses it, @text.
 */
static int elf_jump_table(struct elf *elf,
			  const struct section *text,
			  const struct symbol *s)
{
	u64 pos = s->sym.st_value, size = s->section->hdr.sh_size;
	u8 *table;
	int at;

	if (pos > size || s->sym.st_size > size - pos || !s->sym.st_size ||
	    (pos | s->sym.st_size) % sizeof(u64))
		return nvmet_csd_bad_object(elf->obj, "jump table %.64s is damaged",
					    s->name);

	table = elf->obj->layout.data + s->section->addr;
	for (; pos < s->sym.st_value + s->sym.st_size; pos += sizeof(u64)) {
		u64 entry = get_unaligned_le64(table + pos);

		/* The table is converted already, since other code uses it too */
		if (entry >= CSD_CODE_ADDR)
			break;
		/*
		 * clang may point a case that cannot happen past the last
		 * instruction.  Give it an address that faults if it is used.
		 */
		if (entry == text->hdr.sh_size) {
			put_unaligned_le64(U32_MAX, table + pos);
			continue;
		}
		at = elf_insn_at(elf, text, entry);
		if (at < 0)
			return at;
		if (elf->obj->marks[at] & CSD_MARK_TAIL)
			return nvmet_csd_invalid_at(elf->obj, at,
						    "is entered in the middle of a 64-bit load");
		elf->obj->marks[at] |= CSD_MARK_TAKEN;
		put_unaligned_le64(CSD_CODE_ADDR + at, table + pos);
	}
	return 0;
}

static int elf_reloc_code(struct elf *elf,
			  const struct section *sec,
			  const Elf64_Rel *rel, const struct symbol *s)
{
	u32 type = ELF64_R_TYPE(rel->r_info);
	struct bpf_insn *insn;
	int at, ret;
	s32 addend;
	u64 addr = 0;

	at = elf_insn_at(elf, sec, rel->r_offset);
	if (at < 0)
		return at;
	insn = &elf->obj->insns[at];
	addend = get_unaligned_le32(sec->bytes + rel->r_offset +
				    offsetof(struct bpf_insn, imm));

	if (type == CSD_R_CALL)
		return elf_reloc_call(elf, at, addend, s);
	if (type != CSD_R_INSN_64 || insn->code != CSD_LD_IMM64)
		return nvmet_csd_invalid_at(elf->obj, at,
					    "unsupported relocation %u for %.64s",
					    type, s->name);

	ret = elf_address(elf, s, addend, &addr);
	if (ret || !elf->placed)
		return ret;
	/* nvmet_csd_check_insns() has seen that the second half is there */
	insn[0].imm = addr;
	insn[1].imm = addr >> 32;

	if (s->section && s->section->kind == CSD_JUMP_TABLES)
		return elf_jump_table(elf, sec, s);
	return 0;
}

static int elf_reloc_data(struct elf *elf,
			  const struct section *sec,
			  const Elf64_Rel *rel, const struct symbol *s)
{
	u32 type = ELF64_R_TYPE(rel->r_info);
	size_t size = type == CSD_R_DATA_32 ? sizeof(u32) : sizeof(u64);
	u64 addr = 0, addend = 0;
	int ret;

	if ((type != CSD_R_DATA_64 && type != CSD_R_DATA_32) ||
	    sec->hdr.sh_size < size || rel->r_offset > sec->hdr.sh_size - size)
		return nvmet_csd_bad_object(elf->obj,
					    "section %.64s: unsupported relocation %u for %.64s",
					    sec->name, type, s->name);

	memcpy(&addend, sec->bytes + rel->r_offset, size);
	ret = elf_address(elf, s, addend, &addr);
	if (!ret && elf->placed)
		memcpy(elf->obj->layout.data + sec->addr + rel->r_offset, &addr,
		       size);
	return ret;
}

/* An entry is the address of a function, and the size of its frame in ULEB128 */
static int elf_stack_size(struct elf *elf, const struct section *sec,
			  const Elf64_Rel *rel, const struct symbol *s)
{
	u64 size = 0, pos = rel->r_offset, end = sec->hdr.sh_size;
	unsigned int shift;
	int at;

	if (!s->section || pos > end || end - pos < sizeof(u64))
		goto damaged;
	/*
	 * A size of 0 says nothing.  Skip it before looking for the function,
	 * which may have no instructions and lie at the very end of its section.
	 */
	if (end - pos > sizeof(u64) && !sec->bytes[pos + sizeof(u64)])
		return 0;
	at = elf_insn_at(elf, s->section,
			 s->sym.st_value + get_unaligned_le64(sec->bytes + pos));
	if (at < 0)
		return at;

	for (pos += sizeof(u64), shift = 0; pos < end && shift < 64; pos++, shift += 7) {
		size |= (u64)(sec->bytes[pos] & 0x7f) << shift;
		if (sec->bytes[pos] & 0x80)
			continue;
		/* A larger size is refused just the same, and would not fit */
		elf->obj->stack_sizes[at] = min_t(u64, size, CSD_MAX_MEMORY);
		return 0;
	}
damaged:
	return nvmet_csd_bad_object(elf->obj, "section %s is damaged", sec->name);
}

static int elf_reloc_section(struct elf *elf,
			     const struct section *rels)
{
	const struct section *sec;
	struct symbol s;
	Elf64_Rel rel;
	u64 pos;
	int ret;

	if (rels->hdr.sh_info >= elf->nr_sections ||
	    rels->hdr.sh_size % sizeof(rel))
		goto damaged;
	sec = &elf->sections[rels->hdr.sh_info];
	if (sec->kind != CSD_TEXT && sec->kind != CSD_DATA &&
	    sec->kind != CSD_JUMP_TABLES && sec->kind != CSD_STACK_SIZES)
		return 0;

	for (pos = 0; pos < rels->hdr.sh_size; pos += sizeof(rel)) {
		memcpy(&rel, rels->bytes + pos, sizeof(rel));
		if (ELF64_R_TYPE(rel.r_info) == CSD_R_NONE)
			continue;
		if (!elf_symbol(elf, ELF64_R_SYM(rel.r_info), &s))
			goto damaged;

		if (sec->kind == CSD_TEXT)
			ret = elf_reloc_code(elf, sec, &rel, &s);
		else if (sec->kind == CSD_STACK_SIZES)
			ret = elf_stack_size(elf, sec, &rel, &s);
		else
			ret = elf_reloc_data(elf, sec, &rel, &s);
		if (ret)
			return ret;
		cond_resched();
	}
	return 0;

damaged:
	return nvmet_csd_bad_object(elf->obj, "section %.64s is damaged", rels->name);
}

static int elf_relocate(struct elf *elf)
{
	unsigned int i;
	int ret = 0;

	for (i = 0; !ret && i < elf->nr_sections; i++)
		if (elf->sections[i].hdr.sh_type == SHT_REL)
			ret = elf_reloc_section(elf, &elf->sections[i]);
	return ret;
}

static void elf_place_kind(struct elf *elf, enum section_kind kind,
			   u64 *end)
{
	u32 base = elf->obj->layout.data_addr;
	unsigned int i;

	for (i = 0; i < elf->nr_sections; i++) {
		struct section *sec = &elf->sections[i];
		u64 align;

		if (sec->kind != kind)
			continue;
		align = clamp_t(u64, sec->hdr.sh_addralign, 8, CSD_MAX_ALIGN);
		*end = ALIGN(base + *end, 1ULL << order_base_2(align)) - base;
		sec->addr = *end;
		/*
		 * A section that large is refused later.  Capping it keeps the
		 * sum from wrapping around to a size that would pass.
		 */
		*end += min_t(u64, sec->hdr.sh_size, 1ULL << 40);
	}
}

static int elf_read_data(struct elf *elf)
{
	u64 data_len, end = 0;
	unsigned int i;
	int ret;

	elf_place_kind(elf, CSD_JUMP_TABLES, &end);
	elf_place_kind(elf, CSD_DATA, &end);
	data_len = end;
	elf_place_kind(elf, CSD_BSS, &end);

	/*
	 * The initial data stays in memory as long as the program does.  Many
	 * tiny sections with a large alignment must not let a small file take a
	 * lot.
	 */
	if (data_len > 2 * (elf->obj->src->len + CSD_MAX_ALIGN))
		return nvmet_csd_bad_object(elf->obj,
					    "the sections' alignments are damaged");

	ret = nvmet_csd_place_data(elf->obj, data_len, end);
	if (ret)
		return ret;

	for (i = 0; i < elf->nr_sections; i++) {
		const struct section *sec = &elf->sections[i];

		if ((sec->kind == CSD_DATA || sec->kind == CSD_JUMP_TABLES) &&
		    sec->hdr.sh_size)
			memcpy(elf->obj->layout.data + sec->addr, sec->bytes,
			       sec->hdr.sh_size);
	}
	elf->placed = true;
	return 0;
}

static void elf_find_stack_pointer(struct elf *elf)
{
	struct nvmet_csd_layout *layout = &elf->obj->layout;
	struct symbol s;
	u32 i;

	for (i = 0; elf_symbol(elf, i, &s); i++) {
		cond_resched();
		if (s.section && !strcmp(s.name, NVME_CSD_PROG_STACK_POINTER))
			layout->stack_pointer = layout->data_addr + s.section->addr +
						s.sym.st_value;
	}
}

/*
 * The stack comes before the globals, and its size depends on the call graph.
 * So relocations are read twice: for the code that they name, then for data.
 */
static int elf_link(struct elf *elf)
{
	int ret;

	ret = elf_read_sections(elf);
	if (ret)
		return ret;
	ret = elf_read_code(elf);
	if (ret)
		return ret;
	ret = elf_read_funcs(elf);
	if (ret)
		return ret;
	ret = elf_relocate(elf);
	if (ret)
		return ret;

	ret = nvmet_csd_check_insns(elf->obj);
	if (ret)
		return ret;
	ret = nvmet_csd_link_funcs(elf->obj);
	if (ret)
		return ret;

	ret = elf_read_data(elf);
	if (ret)
		return ret;
	elf_find_stack_pointer(elf);
	return elf_relocate(elf);
}

int nvmet_csd_link_elf(struct nvmet_csd_object *obj)
{
	struct elf elf = { .obj = obj };
	int ret;

	ret = elf_link(&elf);
	kvfree(elf.sections);
	return ret;
}
