// SPDX-License-Identifier: GPL-2.0
/* "check": the target's own linker and lowering, without a target */
#include "../program/program.h"
#include "commands.h"
#include "code.h"

/* What a compute namespace allows unless it is told otherwise */
#define DEFAULT_MAX_INSTRUCTIONS	65536
#define DEFAULT_MAX_MEMORY		(65 << 20)

static int print_code(const struct nvmet_csd_code *code)
{
	struct json_object *root = cli_object();
	u64 lowered = 0;

	for (u32 i = 0; i < code->nr_units; i++)
		lowered += code->units[i].len;

	cli_add_number(root, "instructions", code->nr_source_insns);
	cli_add_number(root, "lowered_instructions", lowered);
	cli_add_number(root, "units", code->nr_units);
	cli_add_number(root, "private_memory", code->layout.size);
	cli_add_number(root, "memory_per_run", BIT(code->layout.order));
	return cli_print(root);
}

int cmd_check(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"FILE", 1, 1,
		"Links and lowers a program as a target would, and prints its size or why it\n"
		"would be refused.  FILE is an object, bare instructions, or a .c file.",
		"line_count.bpf.o\n"
		"--max-memory 1M group_by.c",
	};
	__u64 max_insns = DEFAULT_MAX_INSTRUCTIONS, max_memory = DEFAULT_MAX_MEMORY;
	bool firmware = false;
	const struct cli_option options[] = {
		{ "max-instructions", 0, CLI_SIZE, "NUMBER", &max_insns,
		  "the namespace's max_instructions; 64K by default" },
		{ "max-memory", 0, CLI_SIZE, "SIZE", &max_memory,
		  "its max_private_memory; 65M by default" },
		{ "firmware", 0, CLI_FLAG, NULL, &firmware, "it is for an accelerator" },
		CLI_OUTPUT_FORMAT,
		{ }
	};
	char **words = cli_parse(argc, argv, &usage, options);
	struct nvmet_csd_source src = {
		.max_insns = min_t(u64, max_insns, CSD_MAX_INSNS),
		.max_memory = min_t(u64, max_memory, CSD_MAX_MEMORY),
		.firmware = firmware ? &(const struct nvmet_csd_firmware) {} : NULL,
	};
	struct nvmet_csd_report report;
	struct nvmet_csd_code code;
	char *program;
	int ret;

	ret = cli_read_program(words[0], &program, &src.len);
	if (ret)
		return ret;
	src.image = program;
	src.type = strncmp(program, ELFMAG, SELFMAG) ? NVME_CP_PTYPE_BPF_RAW :
						       NVME_CP_PTYPE_BPF_ELF;

	nvmet_csd_report_clear(&report);
	ret = nvmet_csd_compile(&src, &code, &report);
	free(program);
	if (ret && report.reason == NVME_CP_REASON_NO_MEMORY)
		cli_need(NULL);
	if (ret)
		return cli_error(CLI_PROGRAM, "%s: %s", words[0], report.message);

	ret = print_code(&code);
	nvmet_csd_code_free(&code);
	return ret;
}
