# SPDX-License-Identifier: GPL-2.0

# Pure: user space builds these too, and reads this list
csd-compiler := link elf insn func compile ir build loops fold select unroll \
		calls units access regs emit scan

nvmet-csd-y += $(csd-compiler:%=bpf/%.o)
nvmet-csd-y += bpf/engine.o bpf/load.o bpf/pool.o bpf/print.o bpf/service.o
