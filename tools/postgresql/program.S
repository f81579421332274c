/* SPDX-License-Identifier: GPL-2.0 */
/* The target's program is part of the module, so that the two always match */

	.section .rodata
	.globl	csd_program, csd_program_end
	.hidden	csd_program, csd_program_end
csd_program:
	.incbin	"scan.bpf.o"
csd_program_end:

	.section .note.GNU-stack, "", %progbits
