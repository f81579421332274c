/* SPDX-License-Identifier: GPL-2.0 */
/* Showing a lowered program to the verifier of this machine's kernel */
#ifndef _NVME_CSD_VERIFY_H
#define _NVME_CSD_VERIFY_H

#include "../util/cli.h"
#include "code.h"

/**
 * struct cli_verdict - what the kernel made of a program
 * @error:	the errno with which it refused a unit, or 0
 * @unit:	that unit
 * @walked:	instructions that the verifier went through in the units that it took
 * @machine_code: bytes that the JIT made of those
 * @interpreted: the JIT left a unit uncompiled
 * @log:	the verifier's words on each unit, for free()
 */
struct cli_verdict {
	int error;
	__u32 unit;
	__u64 walked;
	__u64 machine_code;
	bool interpreted;
	char *log;
};

/*
 * Returns 0 if there is a verdict, whichever it is, and otherwise prints why not
 * and returns an exit code.  The process keeps no capability but CAP_BPF.
 * @log_level is the kernel's; with 0, an accepted unit logs only its statistics.
 */
int cli_verify(const struct nvmet_csd_code *code, unsigned int log_level,
	       struct cli_verdict *verdict);

#endif /* _NVME_CSD_VERIFY_H */
