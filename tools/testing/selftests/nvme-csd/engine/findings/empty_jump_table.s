# SPDX-License-Identifier: GPL-2.0
# The only global data is a jump table without entries, so none is allocated.
	.text
	.globl	csd_main
	.type	csd_main,@function
csd_main:
	r0 = table ll
	exit
	.size	csd_main, 24

	.section .jumptables,"",@progbits
	.globl	table
table:

	.section .csd.abi,"a",@progbits
	.long	1
