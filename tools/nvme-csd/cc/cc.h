/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The compiler driver.  clang turns each source into LLVM bitcode, and the
 * separate program nvme-csd-llvm makes one BPF object of all the bitcode.
 */
#ifndef _NVME_CSD_CC_H
#define _NVME_CSD_CC_H

#include "../util/cli.h"

int cmd_cc(int argc, char **argv);

/* program.c */

/* Compiles one source into a program, or takes that from the cache */
int cc_build_program(const char *path, char **data, size_t *len);

/* backtrace.c */

/* As cli_explain(), but a fault of @program gets a backtrace, with functions and lines */
int cc_explain(const char *subject, const struct nvme_csd_error *error,
	       const void *program, size_t len);

#endif /* _NVME_CSD_CC_H */
