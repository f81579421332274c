// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: claim MEMORY-NODE COMPUTE-NODE SLOTS
 *
 * Succeeds if all the memory and that many program indexes can be had at once.
 */
#include <fcntl.h>
#include <libnvme-csd.h>
#include <linux/bpf.h>
#include <stdlib.h>

#include "tt.h"

static int check(int ret, const char *what)
{
	if (ret < 0)
		tt_die("%s: %s", what, nvme_csd_last_error()->message);
	return ret;
}

int main(int argc, char **argv)
{
	struct nvme_csd_info info;
	int memory, compute;
	__u64 offset;

	if (argc != 4)
		tt_die("Usage: claim MEMORY-NODE COMPUTE-NODE SLOTS");
	memory = check(nvme_csd_open(argv[1], O_RDWR), argv[1]);
	compute = check(nvme_csd_open(argv[2], O_RDWR), argv[2]);

	check(nvme_csd_get_info(memory, &info, sizeof(info)), argv[1]);
	check(nvme_csd_alloc(memory, info.capacity, 4096, 0, &offset), "all the memory");

	/* The programs differ, so no two of them can share an index */
	for (int i = 0; i < atoi(argv[3]); i++) {
		const struct bpf_insn program[] = {
			{ .code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = i },
			{ .code = BPF_JMP | BPF_EXIT },
		};

		check(nvme_csd_load(compute, NVME_CSD_ANY_INDEX, NVME_CSD_ANY_TYPE, 0,
				    program, sizeof(program), 0),
		      tt_str("program %d", i + 1));
	}
	return 0;
}
