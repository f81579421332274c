# SPDX-License-Identifier: GPL-2.0
#
# Not a test suite: "make bench" at the top builds this and starts ./run.

HELPERS := measure

include ../suite.mk

loops := count_byte histogram column_sum substring heap_sort table_crc \
	word_count filter_sum hash_set matrix_product
parts := builtins execute loops pushdown rig samples transfer

all: $(loops:%=$(OUT)/plain-%.bpf.o)

$(OUT)/measure: $(parts:%=$(OUT)/%.o)
$(OUT)/measure: LDLIBS += -luring -pthread

# The baselines are scalar, as the sandbox is, and their loops stay loops
$(OUT)/loops.o $(OUT)/samples.o: override CFLAGS += -O2 -fno-tree-vectorize \
	-fno-tree-loop-distribute-patterns

$(loops:%=$(OUT)/plain-%.bpf.o): BPF_CFLAGS += -DLOOP=$*
$(loops:%=$(OUT)/plain-%.bpf.o): $(OUT)/plain-%.bpf.o: plain.bpf.c
	$(COMPILE_BPF)
