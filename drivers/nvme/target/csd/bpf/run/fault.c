// SPDX-License-Identifier: GPL-2.0
/*
 * Says why and where a run has failed:
 *
 *	the program aborted: no digit; in parse at instruction 25, called from 102, 310
 *
 * Each call leaves its place in the callee's frame, and the symbols say where the
 * frames lie.  The program can overwrite those places.  That may spoil its
 * backtrace, but any place leads to some function, and the message has an end.
 */
#include <linux/nospec.h>

#include "fault.h"
#include "service.h"

#define CSD_MORE		", ..."

/* Frames without a site take no room in the message, so that cannot be the bound */
#define CSD_MAX_FRAMES		1024

int nvmet_csd_report_exit(struct nvmet_csd_report *report, u32 exit)
{
	const enum nvme_cp_reason fault = NVME_CP_REASON_FAULT;
	u32 at = CSD_EXIT_ARG(exit);

	switch (CSD_EXIT_CAUSE(exit)) {
	case CSD_EXIT_UNREACHABLE:
		return nvmet_csd_fail(report, fault,
				      "instruction %u: reached code that cannot be reached",
				      at);
	case CSD_EXIT_BAD_JUMP:
		return nvmet_csd_fail(report, fault,
				      "the function at instruction %u jumped through a bad pointer",
				      at);
	case CSD_EXIT_RECURSION:
		return nvmet_csd_fail(report, fault,
				      "recursion through a pointer to the function at instruction %u",
				      at);
	case CSD_EXIT_BAD_CALL:
		return nvmet_csd_fail(report, fault,
				      "called through a pointer that is not to a function");
	default:
		return nvmet_csd_fail(report, fault,
				      "unexpected exit %#x, which is a bug in the target",
				      exit);
	}
}

static u32 place_of_exit(const struct nvmet_csd_control *control, u32 exit)
{
	switch (CSD_EXIT_CAUSE(exit)) {
	case CSD_EXIT_UNREACHABLE:
		return CSD_EXIT_ARG(exit) + 1;
	case CSD_EXIT_BAD_CALL:
		return control->var[CSD_VAR_TMP1];
	default:
		return control->place;
	}
}

static const struct nvmet_csd_symbol *symbol_at(const struct nvmet_csd_symbol *symbols,
						u32 nr, u32 at)
{
	u32 lo = 0, hi = nr;

	while (hi - lo > 1) {
		u32 mid = (lo + hi) / 2;

		if (symbols[mid].start <= at)
			lo = mid;
		else
			hi = mid;
	}
	return &symbols[array_index_nospec(lo, nr)];
}

/* Appends all of the text, and leaves room for CSD_MORE; or appends nothing */
static __printf(2, 3) bool append(struct nvmet_csd_report *report, const char *fmt, ...)
{
	size_t len = strlen(report->message), room = sizeof(report->message) - len;
	va_list args;
	int n;

	va_start(args, fmt);
	n = vsnprintf(report->message + len, room, fmt, args);
	va_end(args);

	if (n + sizeof(CSD_MORE) <= room)
		return true;
	report->message[len] = '\0';
	return false;
}

void nvmet_csd_add_backtrace(struct nvmet_csd_report *report,
			     const struct nvmet_csd_symbol *symbols, u32 nr_symbols,
			     const struct nvmet_csd_instance *inst, u32 exit)
{
	u32 place = place_of_exit(inst->control, exit);
	const struct nvmet_csd_symbol *first, *func;
	const char *before = ", called from ";

	if (!place)
		return;
	first = symbol_at(symbols, nr_symbols, place - 1);
	if (!append(report, "; %s%s%sat instruction %u", *first->name ? "in " : "",
		    first->name, *first->name ? " " : "", place - 1))
		return;

	/* Recursion has overwritten the place of the function's first call */
	func = first;
	do {
		place = get_unaligned_le32(inst->memory + func->caller);
		if (!place)
			return;
		if (!append(report, "%s%u", before, place - 1))
			break;
		before = ", ";
		func = symbol_at(symbols, nr_symbols, place - 1);
	} while (func != first);

	strlcat(report->message, CSD_MORE, sizeof(report->message));
}

static bool peek(const struct nvmet_csd_span *memory, u64 addr, void *to, u64 len)
{
	const u8 *from = nvmet_csd_span_at(memory, addr, &len);

	if (from)
		memcpy(to, from, len);
	return from;
}

void nvmet_csd_add_sites(struct nvmet_csd_report *report, const struct nvmet_csd_span *memory,
			 u32 stack_pointer)
{
	struct nvme_csd_prog_frame frame;
	const char *before = "; sites ";
	unsigned int i;
	u64 addr;

	if (!stack_pointer || !peek(memory, stack_pointer, &addr, sizeof(addr)))
		return;

	for (i = 0; i < CSD_MAX_FRAMES; i++, addr += frame.size) {
		if (!peek(memory, addr, &frame, sizeof(frame)) || !frame.size)
			return;
		if (!frame.site)
			continue;
		if (!append(report, "%s%u", before, frame.site))
			break;
		before = ", ";
	}
	if (*before == ',')
		strlcat(report->message, CSD_MORE, sizeof(report->message));
}
