// SPDX-License-Identifier: GPL-2.0
/* "check": the target's own linker and lowering, and this kernel's verifier */
#include "../program/program.h"
#include "../program/verify.h"
#include "commands.h"

/* What a compute namespace allows unless it is told otherwise */
#define DEFAULT_MAX_INSTRUCTIONS	CSD_MAX_INSNS
#define DEFAULT_MAX_MEMORY		(65 << 20)

static struct json_object *describe(const struct nvmet_csd_code *code)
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
	return root;
}

static int print_verdict(const struct nvmet_csd_code *code,
			 const struct cli_verdict *verdict)
{
	struct json_object *root = describe(code);

	cli_add_text(root, "verifier", verdict->error ? "refused" : "accepted");
	if (!verdict->error) {
		cli_add_number(root, "verified_instructions", verdict->walked);
		cli_add_number(root, "machine_code", verdict->machine_code);
	}
	if (cli_json) {
		cli_add_text(root, "log", verdict->log);
		return cli_print(root);
	}

	cli_print(root);
	putchar('\n');
	cli_write(stdout, verdict->log, strlen(verdict->log));
	return CLI_OK;
}

static int verify_code(const char *path, const struct nvmet_csd_code *code,
		       unsigned int log_level)
{
	struct cli_verdict verdict;
	int ret;

	ret = cli_verify(code, log_level, &verdict);
	if (ret)
		return ret;
	ret = print_verdict(code, &verdict);
	free(verdict.log);

	if (verdict.error)
		return cli_error(CLI_PROGRAM,
				 "%s: this kernel's verifier refused unit %u (%s); the fault is not the program's",
				 path, verdict.unit, strerror(verdict.error));
	if (verdict.interpreted)
		return cli_error(CLI_FAILED,
				 "%s: a target needs the BPF JIT, and it is off here; see net.core.bpf_jit_enable",
				 path);
	return ret;
}

int cmd_check(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"FILE", 1, 1,
		"Links and lowers a program as a target would, and prints its size or why it\n"
		"would be refused.  FILE is an object, bare instructions, or a .c file.",
		"line_count.bpf.o\n"
		"--max-memory 1M group_by.c\n"
		"--verify line_count.bpf.o",
	};
	__u64 max_insns = DEFAULT_MAX_INSTRUCTIONS, max_memory = DEFAULT_MAX_MEMORY;
	bool firmware = false, verify = false;
	const char *level = NULL;
	const struct cli_option options[] = {
		{ "max-instructions", 0, CLI_SIZE, "NUMBER", &max_insns,
		  "the namespace's max_instructions; 256K by default" },
		{ "max-memory", 0, CLI_SIZE, "SIZE", &max_memory,
		  "its max_private_memory; 65M by default" },
		{ "firmware", 0, CLI_FLAG, NULL, &firmware, "it is for an accelerator" },
		{ "verify", 0, CLI_FLAG, NULL, &verify,
		  "also ask this kernel's verifier; needs CAP_BPF" },
		{ "log-level", 0, CLI_TEXT, "NUMBER", &level,
		  "1 adds the last path that it walked to its log, 2 every path" },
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
	unsigned int log_level = 0;
	char *program;
	int ret;

	if (level && !verify)
		cli_usage_error("--log-level needs --verify");
	if (level)
		log_level = cli_number("--log-level", level, 2);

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

	if (verify)
		ret = verify_code(words[0], &code, log_level);
	else
		ret = cli_print(describe(&code));
	nvmet_csd_code_free(&code);
	return ret;
}
