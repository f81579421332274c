# SPDX-License-Identifier: GPL-2.0

TESTS := windows.sh storm.sh
HELPERS := relay claim
BPF_PROGS := occurrences records tails

TIMEOUT := 900

include ../suite.mk

all: $(OUT)/catalogue $(OUT)/box.bpf.o

$(OUT)/box.bpf.o: ../filter/box.bpf.c
	$(COMPILE_BPF)

# Also makes disk.img
$(OUT)/catalogue: make-corpus.sh
	$(call step,GEN)
	$(Q)./$< $(@D)/disk.img >$@

$(OUT)/claim: $(LIB)/libnvme-csd.a
$(OUT)/claim: LDLIBS += -lnvme
LDLIBS += -pthread
