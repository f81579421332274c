# SPDX-License-Identifier: GPL-2.0
#
# The linker, the lowering and the prologue.  User space builds them too, and
# reads this list.

bpf-compiler := prologue.o
bpf-compiler += $(addprefix link/, elf.o frame.o func.o insn.o link.o object.o)
bpf-compiler += $(addprefix lower/, access.o bits.o build.o calls.o clone.o compile.o \
		  emit.o fold.o forget.o group.o heat.o ir.o loops.o rare.o regs.o \
		  returns.o scan.o select.o text.o thread.o trim.o units.o unroll.o view.o)
