/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lowered program, and the contract between it and the code that runs it.
 *
 *	source -> link -> lower -> scan -> verifier -> JIT -> run
 *
 * A run owns one map value:
 *
 *	| struct nvmet_csd_control | slack | private memory, 2^order bytes | slack |
 *	                             ^ CSD_BASE_REG
 *
 * The program's pointers are offsets into private memory, and are masked before
 * use.  Nearby accesses share a masking, which is what the slack is for.
 *
 * Lowered code calls nothing.  When it needs a service, has used up its slice
 * or continues in another unit, it saves its registers and a resume point in
 * the control block and exits.
 */
#ifndef _NVMET_CSD_CODE_H
#define _NVMET_CSD_CODE_H

#include "port.h"
#include "source.h"

#define CSD_BASE_REG		BPF_REG_9
#define CSD_ZERO_REG		BPF_REG_8
#define CSD_SLACK		256

/* The context is the lowest object, so no object has the address 0, or NULL */
#define CSD_CONTEXT_ADDR	CSD_SLACK

/* Variables 0 to 9 are the program's registers */
enum nvmet_csd_var {
	CSD_VAR_LINK = BPF_REG_10,	/* which call to return to */
	CSD_VAR_FUEL,			/* instructions left in the slice */
	CSD_VAR_TMP0,
	CSD_VAR_TMP1,
	CSD_VAR_TMP2,
	CSD_NR_SCALARS,
};

/* No checkpoint costs more, so a slice with this much fuel always gets further */
#define CSD_MIN_FUEL		(1U << 11)

/*
 * All zeroes is the start of the program.  Nothing writes @zero; see lower/forget.c.
 * With private memory, this is all that there is to a run, so a filter can be taken
 * out of one map value and resumed in another.
 *
 * @place says where a unit was left.  A place is the number of a source instruction
 * plus one, so that 0 can mean that there is none.
 */
struct nvmet_csd_control {
	u64			var[CSD_NR_SCALARS];
	u64			zero;
	u16			resume;
	u16			unit;
	u32			place;
};

#define CSD_MEMORY_OFFSET	(sizeof(struct nvmet_csd_control) + CSD_SLACK)

/*
 * The slack above private memory.  A larger one lets a loop with a long stride share a
 * masking, but is cleared after each run.
 */
static inline u32 nvmet_csd_top_slack(unsigned int order)
{
	return clamp_t(u32, (1U << order) / 32, CSD_SLACK, 16 * CSD_SLACK);
}

static inline u32 nvmet_csd_value_size(unsigned int order)
{
	return CSD_MEMORY_OFFSET + (1U << order) + nvmet_csd_top_slack(order);
}

/* What a unit returns: a cause in the low byte, and its argument above */
enum nvmet_csd_exit {
	CSD_EXIT_NO_MEMORY,	/* only the loader's prologue returns this */
	CSD_EXIT_DONE,
	CSD_EXIT_YIELD,
	CSD_EXIT_SERVICE,	/* nvmet_csd_service_index() */
	/* Faults, with the number of an instruction in or of the function */
	CSD_EXIT_UNREACHABLE,
	CSD_EXIT_BAD_JUMP,
	CSD_EXIT_RECURSION,
	CSD_EXIT_BAD_CALL,	/* none; the place of the call is in CSD_VAR_TMP1 */
};

#define CSD_EXIT(cause, arg)	((cause) | (arg) << 8)
#define CSD_EXIT_CAUSE(exit)	((exit) & 0xff)
#define CSD_EXIT_ARG(exit)	((exit) >> 8)

#define nvmet_csd_service_index(nr)	((u32)(nr) - NVME_CSD_SVC_RANGE_SIZE)
#define CSD_EXIT_FOR(nr)		CSD_EXIT(CSD_EXIT_SERVICE, nvmet_csd_service_index(nr))
#define CSD_NR_SERVICES			(nvmet_csd_service_index(NVME_CSD_SVC_EXIT) + 1)

struct nvmet_csd_service_info {
	const char		*name;
	unsigned int		nr_args;
};

extern const struct nvmet_csd_service_info nvmet_csd_service_info[CSD_NR_SERVICES];

/**
 * struct nvmet_csd_layout - private memory
 * @data:	initial value of the @data_len bytes at @data_addr; the rest of
 *		memory starts as zeroes
 * @data_addr:	where the globals start, after the context and the stack
 * @data_len:	size of @data
 * @buffer:	addresses of the buffers of firmware, after the globals
 * @stack_pointer: address of NVME_CSD_PROG_STACK_POINTER, unchecked; or 0
 * @size:	end of the last object
 * @order:	log2 of @size, rounded up
 */
struct nvmet_csd_layout {
	u8			*data;
	u32			data_addr;
	u32			data_len;
	u32			buffer[CSD_NR_BUFFERS];
	u32			stack_pointer;
	u32			size;
	unsigned int		order;
};

/*
 * Each unit becomes a BPF program of its own.  That keeps any program clear of
 * the verifier's limits on branches and jump offsets, and makes the time to
 * verify it linear: the verifier copies a program for each access it hardens.
 */
struct nvmet_csd_unit {
	struct bpf_insn		*insns;
	u32			len;
};

/**
 * struct nvmet_csd_symbol - a function, for the report of a fault
 * @start:	its first instruction
 * @caller:	the address of a u32 that holds the place of its call while it runs
 * @name:	cut short, or empty
 */
struct nvmet_csd_symbol {
	u32			start;
	u32			caller;
	char			name[56];
};

/* @symbols has the functions that may run, in order of address */
struct nvmet_csd_code {
	struct nvmet_csd_layout	layout;
	struct nvmet_csd_unit	*units;
	u32			nr_units;
	u32			nr_source_insns;
	struct nvmet_csd_symbol	*symbols;
	u32			nr_symbols;
	bool			is_filter;
};

/* Links, lowers and scans @src.  On failure there is nothing to free. */
int nvmet_csd_compile(const struct nvmet_csd_source *src, struct nvmet_csd_code *code,
		      struct nvmet_csd_report *report);
void nvmet_csd_code_free(struct nvmet_csd_code *code);

/* Is @unit free of anything that reaches beyond its map value? */
bool nvmet_csd_scan(const struct nvmet_csd_unit *unit);

#endif /* _NVMET_CSD_CODE_H */
