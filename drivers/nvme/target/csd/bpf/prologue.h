/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A unit as the kernel gets it.  The target and "nvme-csd check --verify" both
 * load units by these terms, so that the verifier gives them the same verdict.
 */
#ifndef _NVMET_CSD_PROLOGUE_H
#define _NVMET_CSD_PROLOGUE_H

#include "code.h"

#define CSD_BPF_NAME		"nvmet_csd"
#define CSD_BPF_PROG_TYPE	BPF_PROG_TYPE_SYSCALL

/* Without a licence, the verifier also refuses every GPL-only helper */
#define CSD_BPF_LICENSE		""

/*
 * The second flag has the verifier keep its state at every jump, not where a
 * heuristic likes.  Lowering counts on being pruned at joins.
 */
#define CSD_BPF_PROG_FLAGS	(BPF_F_SLEEPABLE | BPF_F_TEST_STATE_FREQ)

/*
 * Returns the *@len instructions of a whole BPF program, for kvfree(), or NULL.
 * @table_fd is an array of maps, each an array with one value that is a run's
 * memory.  The program's context is a u32, the slot of the table to run in.
 */
struct bpf_insn *nvmet_csd_add_prologue(const struct nvmet_csd_unit *unit, int table_fd,
					u32 *len);

#endif /* _NVMET_CSD_PROLOGUE_H */
