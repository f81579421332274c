# SPDX-License-Identifier: GPL-2.0

TESTS := run.sh steps library cache
BPF_PROGS := box

include ../suite.mk

$(OUT)/node.o: ../host/node.c
	$(COMPILE)

$(OUT)/library: $(OUT)/node.o $(LIB)/libnvme-csd.a
$(OUT)/library: LDLIBS += -lnvme -pthread

# The same source and memory, but other code
all: $(OUT)/other.bpf.o
$(OUT)/other.bpf.o: BPF_CFLAGS += -DBUF_SIZE=4094
$(OUT)/other.bpf.o: box.bpf.c
	$(COMPILE_BPF)
