# SPDX-License-Identifier: GPL-2.0

TESTS := commands settings
TRANSPORTS := tcp

# It counts on being the first to inject faults since the boot
DEBUG_TESTS := allocations
VM_allocations := --memory 1G
BPF_PROGS := cat

include ../suite.mk

LDLIBS += -pthread

$(OUT)/commands: $(OUT)/model.o $(OUT)/directives.o $(OUT)/accelerator.o
