/* SPDX-License-Identifier: GPL-2.0 */
/* What lets objects of an x86-64 kernel module run in a process */
#include <asm/prctl.h>
#include <asm/unistd.h>

	.text
	.globl	__fentry__, __x86_return_thunk
__fentry__:
__x86_return_thunk:
	ret

.irp reg, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
	.globl	__x86_indirect_thunk_\reg
__x86_indirect_thunk_\reg:
	jmp	*%\reg
.endr

/* Debian's newer kernels check array indexes and shifts, and a finding fails the test */
	.globl	__ubsan_handle_out_of_bounds, __ubsan_handle_shift_out_of_bounds
__ubsan_handle_out_of_bounds:
__ubsan_handle_shift_out_of_bounds:
	ud2

/* The stack protector's canary is at %gs:40, which newer kernels reach through this symbol */
	.globl	__ref_stack_chk_guard
	.set	__ref_stack_chk_guard, 40

set_gs:
	mov	$__NR_arch_prctl, %eax
	mov	$ARCH_SET_GS, %edi
	lea	per_cpu(%rip), %rsi
	syscall
	ret

	.lcomm	per_cpu, 48

	.section .init_array, "aw"
	.balign	8
	.quad	set_gs

	.section .note.GNU-stack, "", @progbits
