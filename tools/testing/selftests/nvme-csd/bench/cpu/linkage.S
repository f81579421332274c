/* SPDX-License-Identifier: GPL-2.0 */
/* In place of the headers of the kernel's assembly that routines.c calls */
#define SYM_FUNC_START(name)		.globl name; .type name, @function; .balign 16; name:
#define SYM_TYPED_FUNC_START(name)	SYM_FUNC_START(name)
#define SYM_FUNC_END(name)		.size name, . - name
#define RET				ret
#define ENDBR				endbr64
#define ANNOTATE_NOENDBR

.macro JMP_NOSPEC register
	jmp *%\register
.endm
