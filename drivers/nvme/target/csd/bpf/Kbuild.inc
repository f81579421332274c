# SPDX-License-Identifier: GPL-2.0

# Pure: user space builds these too, and reads this list
csd-compiler := object elf insn frame func link ir build loops fold select unroll \
		calls units access text regs emit scan compile

nvmet-csd-y += $(csd-compiler:%=bpf/%.o)
nvmet-csd-y += bpf/engine.o bpf/load.o bpf/pool.o
nvmet-csd-y += bpf/bounds.o bpf/print.o bpf/service.o
