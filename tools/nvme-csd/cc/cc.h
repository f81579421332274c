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

/* Prints the functions and lines of the fault that a device's @message is about */
void cc_print_backtrace(const void *program, size_t len, const char *message);

#endif /* _NVME_CSD_CC_H */
