// SPDX-License-Identifier: GPL-2.0
/* A program while it is linked: its code, its layout and its refusal */
#include "link.h"

#define SERVICE(nr, name, nr_args) \
	[nvmet_csd_service_index(NVME_CSD_SVC_##nr)] = { name, nr_args }

const struct nvmet_csd_service_info nvmet_csd_service_info[CSD_NR_SERVICES] = {
	SERVICE(RANGE_SIZE,	"csd_range_size",	1),
	SERVICE(READ,		"csd_read",		4),
	SERVICE(WRITE,		"csd_write",		4),
	SERVICE(COPY,		"csd_copy",		5),
	SERVICE(FIND,		"csd_find",		5),
	SERVICE(BUILTIN,	"csd_builtin",		5),
	SERVICE(PRINT,		"csd_vprint",		3),
	SERVICE(ABORT,		"csd_abort",		1),
	SERVICE(SET_OUTPUT,	"csd_set_output",	1),
	SERVICE(MEMCPY,		"memcpy",		3),
	SERVICE(MEMMOVE,	"memmove",		3),
	SERVICE(MEMSET,		"memset",		3),
	SERVICE(MEMCMP,		"memcmp",		3),
	SERVICE(MEMCHR,		"memchr",		3),
	SERVICE(STRLEN,		"strlen",		1),
	SERVICE(PUTS,		"csd_puts",		1),
	SERVICE(GATHER,		"csd_gather",		5),
	SERVICE(STDIN,		"csd_stdin",		2),
	SERVICE(STDIN_SEEK,	"csd_stdin_seek",	2),
	SERVICE(STDOUT,		"csd_stdout",		2),
	SERVICE(STDERR,		"csd_stderr",		2),
	SERVICE(EXIT,		"csd_exit",		1),
};

/* Refuses the program, naming instruction @at and the function it is in */
int nvmet_csd_invalid_at(struct nvmet_csd_object *obj, u32 at, const char *fmt, ...)
{
	char cause[NVME_CP_REPORT_MESSAGE_SIZE / 2];
	u32 start = at;
	va_list args;

	va_start(args, fmt);
	vsnprintf(cause, sizeof(cause), fmt, args);
	va_end(args);

	while (start && !obj->names[start])
		start--;
	if (!obj->names[start])
		return nvmet_csd_bad_object(obj, "instruction %u: %s", at, cause);
	return nvmet_csd_bad_object(obj, "instruction %u (%.64s+%u): %s", at,
				    obj->names[start], at - start, cause);
}

/* @spare instructions are the linker's own and do not count to the limit */
int nvmet_csd_alloc_code(struct nvmet_csd_object *obj, u64 nr_insns, u32 spare)
{
	u32 limit = min_t(u32, obj->src->max_insns, CSD_MAX_INSNS);

	if (!nr_insns)
		return nvmet_csd_bad_object(obj, "the program has no instructions");
	if (nr_insns > limit)
		return nvmet_csd_fail(obj->report, NVME_CP_REASON_TOO_BIG,
				      "the program has %llu instructions, and the limit is %u (max_instructions)",
				      nr_insns, limit);

	obj->insns = nvmet_csd_zalloc(nr_insns + spare, sizeof(*obj->insns));
	obj->marks = nvmet_csd_zalloc(nr_insns + spare, sizeof(*obj->marks));
	obj->names = nvmet_csd_zalloc(nr_insns + spare, sizeof(*obj->names));
	obj->stack_sizes = nvmet_csd_zalloc(nr_insns + spare, sizeof(*obj->stack_sizes));
	if (!obj->insns || !obj->marks || !obj->names || !obj->stack_sizes)
		return nvmet_csd_out_of_memory(obj->report);
	return 0;
}

/* Appends a run of functions, and makes the calls among them absolute */
void nvmet_csd_add_code(struct nvmet_csd_object *obj, const void *code, u32 nr_insns)
{
	u32 i, start = obj->nr_insns;

	memcpy(&obj->insns[start], code, nr_insns * sizeof(*obj->insns));
	obj->marks[start] |= CSD_MARK_FUNC;
	obj->nr_insns += nr_insns;

	for (i = start; i < obj->nr_insns; i++)
		if (nvmet_csd_is_local_call(&obj->insns[i]))
			obj->insns[i].imm = i + 1 + obj->insns[i].imm;
}

/*
 * Completes the layout once the stack is known.  Of @total_len bytes of
 * globals, the first @data_len have an initial value.
 */
int nvmet_csd_place_data(struct nvmet_csd_object *obj, u64 data_len, u64 total_len)
{
	const struct nvmet_csd_firmware *firmware = obj->src->firmware;
	struct nvmet_csd_layout *layout = &obj->layout;
	u64 end = layout->data_addr + total_len;
	unsigned int i;

	if (end > obj->src->max_memory)
		return nvmet_csd_fail(obj->report, NVME_CP_REASON_TOO_BIG,
				      "the program needs %llu bytes of private memory, and the limit is %u (max_private_memory)",
				      end, obj->src->max_memory);

	for (i = 0; firmware && i < CSD_NR_BUFFERS; i++) {
		end = ALIGN(end, 64);
		layout->buffer[i] = end;
		end += firmware->size[i];
	}
	if (end > CSD_MAX_MEMORY)
		return nvmet_csd_fail(obj->report, NVME_CP_REASON_TOO_BIG,
				      "the program needs %llu bytes of private memory, and no target has more than %u",
				      end, CSD_MAX_MEMORY);
	layout->size = end;
	layout->order = order_base_2(layout->size);

	if (!data_len)
		return 0;
	layout->data_len = data_len;
	layout->data = nvmet_csd_zalloc(data_len, 1);
	return layout->data ? 0 : nvmet_csd_out_of_memory(obj->report);
}

int nvmet_csd_list_symbols(const struct nvmet_csd_object *obj, struct nvmet_csd_code *code)
{
	const struct nvmet_csd_func *func;
	struct nvmet_csd_symbol *symbol;

	code->symbols = nvmet_csd_zalloc(obj->nr_used, sizeof(*code->symbols));
	if (!code->symbols)
		return nvmet_csd_out_of_memory(obj->report);

	for (func = obj->funcs; func < obj->funcs + obj->nr_funcs; func++) {
		const char *name = obj->names[func->start] ?: "";

		/* Only the functions that may run have been given a frame */
		if (!func->frame)
			continue;
		symbol = &code->symbols[code->nr_symbols++];
		symbol->start = func->start;
		symbol->caller = func->frame + offsetof(struct nvmet_csd_save_area, caller);
		memcpy(symbol->name, name, strnlen(name, sizeof(symbol->name) - 1));
	}
	return 0;
}

void nvmet_csd_object_free(struct nvmet_csd_object *obj)
{
	kvfree(obj->layout.data);
	kvfree(obj->used);
	kvfree(obj->funcs);
	kvfree(obj->stack_sizes);
	kvfree(obj->names);
	kvfree(obj->marks);
	kvfree(obj->insns);
}
