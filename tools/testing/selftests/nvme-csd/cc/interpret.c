// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: interpret PROGRAM [ARG...] <INPUT
 *
 * Runs a filter without a target: lowers it as a target would, and gives the
 * result to the reference evaluator.  A fault ends it with the status 4.
 */
#include <unistd.h>

#include "../engine/eval.h"
#include "code.h"
#include "tt.h"

#define FAULT	4

static struct machine private;
static char *args;
static size_t args_len;

static _Noreturn void stop(const char *message)
{
	fflush(stdout);
	fprintf(stderr, "fault: %s\n", message);
	exit(FAULT);
}

static char *at(u64 addr, u64 len)
{
	if (addr > private.size || len > private.size - addr)
		stop("a service was given a stray pointer");
	return (char *)private.memory + addr;
}

static void serve(u32 number, u64 *reg)
{
	switch (number) {
	case NVME_CSD_SVC_RANGE_SIZE:
		reg[0] = args_len;
		break;
	case NVME_CSD_SVC_READ:
		if (reg[2] > args_len || reg[4] > args_len - reg[2])
			stop("a read beyond the arguments");
		memcpy(at(reg[3], reg[4]), args + reg[2], reg[4]);
		break;
	case NVME_CSD_SVC_STDIN:
		reg[0] = fread(at(reg[1], reg[2]), 1, reg[2], stdin);
		break;
	case NVME_CSD_SVC_STDIN_SEEK:
		reg[0] = fseek(stdin, reg[1], reg[2]) ? -1 : ftell(stdin);
		break;
	case NVME_CSD_SVC_STDOUT:
		fwrite(at(reg[1], reg[2]), 1, reg[2], stdout);
		break;
	case NVME_CSD_SVC_STDERR:
		fwrite(at(reg[1], reg[2]), 1, reg[2], stderr);
		break;
	case NVME_CSD_SVC_EXIT:
		exit(reg[1]);
	case NVME_CSD_SVC_ABORT:
		stop(at(reg[1], 1));
	default:
		if (!eval_service(&private, number, reg))
			stop(private.error);
	}
}

static u64 run(const struct nvmet_csd_code *code)
{
	struct machine m = { .size = nvmet_csd_value_size(code->layout.order), .steps = ~0ULL };
	struct nvmet_csd_control *control;

	m.memory = calloc(m.size, 1);
	if (!m.memory)
		tt_die("out of memory");
	control = (struct nvmet_csd_control *)m.memory;
	control->var[BPF_REG_1] = CSD_CONTEXT_ADDR;
	private.memory = m.memory + CSD_MEMORY_OFFSET;
	private.size = code->layout.size;
	memcpy(at(code->layout.data_addr, 0), code->layout.data, code->layout.data_len);

	for (;;) {
		control->var[CSD_VAR_FUEL] = INT32_MAX;
		m.reg[CSD_BASE_REG] = CSD_MEMORY_OFFSET;
		if (!eval(&m, code->units[control->unit].insns))
			stop(m.error);

		switch (CSD_EXIT_CAUSE(m.reg[0])) {
		case CSD_EXIT_DONE:
			return control->var[BPF_REG_0];
		case CSD_EXIT_SERVICE:
			serve(NVME_CSD_SVC_RANGE_SIZE + CSD_EXIT_ARG((u32)m.reg[0]), control->var);
			break;
		case CSD_EXIT_YIELD:
			break;
		default:
			stop("the engine has stopped the program");
		}
	}
}

int main(int argc, char **argv)
{
	struct nvmet_csd_source src = {
		.type = NVME_CP_PTYPE_BPF_ELF,
		.max_insns = CSD_MAX_INSNS,
		.max_memory = CSD_MAX_MEMORY,
	};
	struct nvmet_csd_report report = { };
	struct nvmet_csd_code code;

	if (argc < 2)
		tt_die("which program?");
	src.image = tt_slurp(argv[1], &src.len);
	if (nvmet_csd_compile(&src, &code, &report))
		stop(report.message);

	/* The kernel has laid the strings out one after the other, as a filter wants them */
	args = argv[1];
	args_len = strchr(argv[argc - 1], '\0') + 1 - args;
	return run(&code);
}
