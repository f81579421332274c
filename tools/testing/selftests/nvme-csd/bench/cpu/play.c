// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: play OBJECT [ARG...] <INPUT
 *
 * Runs the machine code in OBJECT.jit in this process, as a target's engine would and
 * with the target's own services.  A filter gets the arguments, and all its input in
 * one step.  Any other program gets the first argument as its parameter and the input
 * as range 1, and its result is printed.  The CPU time of the run is the last line on
 * standard error.
 */
#include "../builtin/builtin.h"
#include "machine.h"
#include "run/service.h"
#include "timer.h"
#include "tt.h"

/* As in run/engine.c */
#define SLICE_FUEL	(32 * CSD_MIN_FUEL)

#define OUTPUT_SIZE	65536

static struct nvmet_csd_report report;

const struct nvmet_csd_builtin *nvmet_csd_builtin_find(u64 puid)
{
	return NULL;
}

static void lower(const char *path, struct nvmet_csd_code *code)
{
	struct nvmet_csd_source src = {
		.type = NVME_CP_PTYPE_BPF_ELF,
		.max_insns = CSD_MAX_INSNS,
		.max_memory = CSD_MAX_MEMORY,
	};

	src.image = tt_slurp(path, &src.len);
	if (nvmet_csd_compile(&src, code, &report))
		tt_die("%s: %s", path, report.message);
}

static void drain(struct nvmet_csd_stdio *io)
{
	u32 at, head, len;

	for (at = 0; at < io->output_len; at += sizeof(head) + len) {
		head = get_unaligned_le32(io->output.data + at);
		len = head & ~NVME_CSD_FILTER_STDERR;
		fwrite(io->output.data + at + sizeof(head), 1, len, len == head ? stdout : stderr);
	}
	io->output_len = 0;
}

static int serve(struct nvmet_csd_run *run, u32 index, u64 *reg)
{
	int ret;

	while ((ret = nvmet_csd_service(run, index, reg)) == CSD_RUN_SUSPENDED)
		drain(run->stdio);
	if (ret < 0)
		tt_die("%s", report.message);
	return ret;
}

static u64 run_slices(const struct machine_code *machine, struct nvmet_csd_run *run)
{
	struct nvmet_csd_control *control = machine->control;
	const u32 slot = 0;
	u32 exit;

	for (;;) {
		control->var[CSD_VAR_FUEL] = SLICE_FUEL;
		exit = machine->units[control->unit](&slot);

		switch (CSD_EXIT_CAUSE(exit)) {
		case CSD_EXIT_DONE:
			return control->var[BPF_REG_0];
		case CSD_EXIT_SERVICE:
			if (serve(run, CSD_EXIT_ARG(exit), control->var) == CSD_RUN_EXITED)
				return run->job->result;
			break;
		case CSD_EXIT_YIELD:
			break;
		default:
			tt_die("the program faulted with %#x", exit);
		}
		nvmet_csd_job_yield(run->job);
	}
}

static u64 play(const struct machine_code *machine, const struct nvmet_csd_layout *layout,
		struct nvmet_csd_run *run)
{
	const struct nvme_csd_prog_context context = {
		sizeof(context), run->nr_ranges, { run->job->param[0] }
	};
	u8 *memory = (u8 *)machine->control + CSD_MEMORY_OFFSET;

	run->memory = (struct nvmet_csd_span) { memory, layout->size };
	nvmet_csd_move(NULL, memory + layout->data_addr, layout->data, layout->data_len);
	memcpy(memory + CSD_CONTEXT_ADDR, &context, sizeof(context));
	machine->control->var[BPF_REG_1] = CSD_CONTEXT_ADDR;
	return run_slices(machine, run);
}

/* The kernel has laid the strings out one after the other, as a filter wants them */
static struct nvmet_csd_span arguments(int argc, char **argv)
{
	char *end = strchr(argv[argc - 1], '\0') + 1;

	return (struct nvmet_csd_span) { (u8 *)argv[0], end - argv[0] };
}

int main(int argc, char **argv)
{
	struct nvmet_csd_stdio io = { .output = { tt_alloc(OUTPUT_SIZE), OUTPUT_SIZE } };
	struct nvmet_csd_span ranges[2];
	struct nvmet_csd_job job = { .report = &report };
	struct nvmet_csd_run run = { .job = &job, .ranges = ranges, .nr_ranges = 2 };
	struct machine_code machine;
	struct nvmet_csd_code code;
	size_t size;
	u64 result;

	if (argc < 2)
		tt_die("which object?");
	lower(argv[1], &code);
	machine = map_machine_code(tt_str("%s.jit", argv[1]), &code);

	io.input.data = tt_slurp("/dev/stdin", &size);
	io.input.len = size;
	io.size = size;
	ranges[NVME_CSD_RANGE_ARGS] = arguments(argc - 1, argv + 1);
	ranges[NVME_CSD_RANGE_INPUT] = io.input;
	if (code.is_filter)
		run.stdio = &io;
	else if (argc > 2)
		job.param[0] = strtoull(argv[2], NULL, 0);

	restart_timer();
	result = play(&machine, &code.layout, &run);
	drain(&io);
	if (code.is_filter)
		return result;
	printf("%llu\n", result);
	return 0;
}
