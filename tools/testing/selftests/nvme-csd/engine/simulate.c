// SPDX-License-Identifier: GPL-2.0
#include "simulate.h"
#include "eval.h"

/* The evaluator's memory is exactly the map value, so it sees any escape */
static u32 run_unit(const struct nvmet_csd_unit *unit, struct machine *m)
{
	memset(m->reg, 0xa5, sizeof(m->reg));
	m->reg[CSD_BASE_REG] = CSD_MEMORY_OFFSET;
	return eval(m, unit->insns) ? m->reg[0] : CSD_EXIT_NO_MEMORY;
}

static const char *run_slices(const struct nvmet_csd_code *code, struct machine *m,
			      struct simulation *sim)
{
	struct nvmet_csd_control *control = (struct nvmet_csd_control *)m->memory;
	struct machine private = {
		.memory = m->memory + CSD_MEMORY_OFFSET,
		.size = code->layout.size,
	};
	u32 exit;

	control->var[BPF_REG_1] = CSD_CONTEXT_ADDR;
	for (;;) {
		control->var[CSD_VAR_FUEL] = sim->fuel;
		exit = run_unit(&code->units[control->unit], m);
		sim->slices++;

		if (exit == CSD_EXIT_FOR(NVME_CSD_SVC_EXIT)) {
			sim->result = control->var[BPF_REG_1];
			return NULL;
		}

		switch (CSD_EXIT_CAUSE(exit)) {
		case CSD_EXIT_DONE:
			sim->result = control->var[BPF_REG_0];
			return NULL;
		case CSD_EXIT_SERVICE:
			if (!eval_service(&private, NVME_CSD_SVC_RANGE_SIZE + CSD_EXIT_ARG(exit),
					  control->var))
				return private.error;
			break;
		case CSD_EXIT_YIELD:
			break;
		default:
			sim->escaped = m->error && m->steps != ~0ULL;
			return m->error ?: "the program faulted";
		}
	}
}

bool simulate(const struct nvmet_csd_code *code, struct simulation *sim)
{
	const struct nvme_csd_prog_context ctx = {
		sizeof(ctx), 1, { sim->param[0], sim->param[1] }
	};
	struct machine m = { .size = nvmet_csd_value_size(code->layout.order),
			     .steps = sim->steps };
	u8 *memory;

	m.memory = calloc(m.size, 1);
	if (!m.memory)
		abort();
	memory = m.memory + CSD_MEMORY_OFFSET;
	memcpy(memory + CSD_CONTEXT_ADDR, &ctx, sizeof(ctx));
	if (code->layout.data_len)
		memcpy(memory + code->layout.data_addr, code->layout.data, code->layout.data_len);

	sim->error = run_slices(code, &m, sim);
	sim->steps = m.steps;
	free(m.memory);
	return !sim->error;
}
