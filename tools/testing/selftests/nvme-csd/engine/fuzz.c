// SPDX-License-Identifier: GPL-2.0
/*
 * For libFuzzer.  An input is an ELF object if it starts as one, and otherwise
 * bare instructions.  Whatever the linker takes must lower, and then stay inside
 * its memory.
 */
#include "simulate.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	bool elf = size >= SELFMAG && !memcmp(data, ELFMAG, SELFMAG);
	struct simulation sim = { .param = { size }, .fuel = 4000, .steps = 10000 };
	const struct nvmet_csd_source src = {
		.image = data,
		.len = elf ? size : size / 8 * 8,
		.type = elf ? NVME_CP_PTYPE_BPF_ELF : NVME_CP_PTYPE_BPF_RAW,
		.max_insns = 65536,
		.max_memory = 1 << 20,
	};
	static struct nvmet_csd_report report;
	struct nvmet_csd_code code;

	if (nvmet_csd_compile(&src, &code, &report)) {
		if (!strncmp(report.message, "lowering failed", 15))
			abort();
		return 0;
	}

	simulate(&code, &sim);
	if (sim.escaped)
		abort();
	nvmet_csd_code_free(&code);
	return 0;
}
