# SPDX-License-Identifier: GPL-2.0
#
# Not a test suite: "make bench" at the top builds this and starts ./run.

HELPERS := measure

include ../suite.mk

loops := count_byte histogram column_sum substring heap_sort table_crc \
	word_count filter_sum hash_set matrix_product
parts := alias builtins execute files fragments large logs loops native-clang \
	native-gcc postgres pushdown rig samples search transfer

all: $(loops:%=$(OUT)/plain-%.bpf.o)

$(OUT)/measure: $(parts:%=$(OUT)/%.o)
$(OUT)/measure: LDLIBS += -luring -pthread

# The host's code is built as a user would build it, so it may be vectorised
$(OUT)/native-gcc.o: override CC := gcc
$(OUT)/native-gcc.o: override CFLAGS += -O3 -DCOMPILER='"gcc -O3"'
$(OUT)/native-clang.o: override CC := $(CLANG)
$(OUT)/native-clang.o: override CFLAGS += -O2 -DCOMPILER='"clang -O2"'

$(OUT)/native-gcc.o $(OUT)/native-clang.o: $(OUT)/native-%.o: native.c
	$(COMPILE) -DNATIVE=native_$*

$(loops:%=$(OUT)/plain-%.bpf.o): BPF_CFLAGS += -DLOOP=$*
$(loops:%=$(OUT)/plain-%.bpf.o): $(OUT)/plain-%.bpf.o: plain.bpf.c
	$(COMPILE_BPF)

# These take a while, so only "make bench" asks for them
.PHONY: large
large: $(OUT)/large-100000.o $(OUT)/large-250000.o

$(OUT)/large-piece.o: piece.c $(LIB)/nvme-csd/nvme-csd-llvm
	$(call step,BPF)
	$(Q)$(BIN)/nvme-csd cc -O2 -c -o $@ $<

$(OUT)/large-%0.o: $(OUT)/large-piece.o enlarge
	$(call step,LD)
	$(Q)./enlarge $(BIN)/nvme-csd $< $*0 $@
