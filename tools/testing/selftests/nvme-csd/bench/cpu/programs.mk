# SPDX-License-Identifier: GPL-2.0
#
# The commands of rows_programs.py

include $(TOP)/tools/lib/nvme-csd-compiler/compiler.mk

all: $(OUT)/capture $(OUT)/play

$(OUT)/capture $(OUT)/play: $(helpers)
$(OUT)/capture: LDLIBS += -lbpf

# The target's services, with kernel.h in place of these headers
services := $(addprefix $(OUT)/compiler/run/,bounds.o print.o service.o stdio.o)
empty := $(patsubst %,$(OUT)/empty/linux/%.h,ctype err fs nospec overflow sizes wordpart)

$(empty):
	$(call step,GEN)
	$(Q)touch $@

$(OUT)/play.o $(OUT)/machine.o: override CPPFLAGS += $(COMPILER_FLAGS)
$(OUT)/play.o $(services): override CPPFLAGS += -I$(OUT)/empty
$(OUT)/play.o $(services): override CFLAGS += -include kernel.h
$(OUT)/play.o $(services): $(empty)

# Entering a unit or a service costs a retpoline, as it does in most kernels
$(OUT)/play.o $(services): override CFLAGS += -mindirect-branch=thunk -fcf-protection=none
$(OUT)/play.o $(services): override CFLAGS += -Wno-pointer-sign
$(OUT)/play: $(OUT)/timer.o $(OUT)/machine.o $(services) $(COMPILER_OBJS)

# Each program is built twice from the same source: X.o for the target, and X.native

filters := count deflate hash image inflate json lexer noise script statistics words
filters += csv_sum json_filter
loops := count_byte histogram column_sum substring heap_sort table_crc \
	word_count filter_sum hash_set matrix_product
twins = $(1:%=$(OUT)/programs/%.o) $(1:%=$(OUT)/programs/%.native)
toolchain := $(LIB)/nvme-csd/nvme-csd-llvm $(wildcard $(LIB)/nvme-csd/sysroot/lib/*)

all: $(call twins,$(filters) $(loops))

vpath %.c $(SELFTESTS)/libc/filters $(TOP)/samples/nvme-csd/filters

$(call twins,script): /usr/share/duktape/duktape.c

$(OUT)/programs/%.o: %.c $(toolchain)
	$(call step,BPF)
	$(Q)$(BIN)/nvme-csd cc -O2 -o $@ $(filter %.c,$^) -lm -lnosys

$(OUT)/programs/%.native: %.c $(OUT)/timer.o
	$(call step,CC)
	$(Q)$(CLANG) -O2 -o $@ $^ -lm

$(loops:%=$(OUT)/programs/%.o): BPF_CFLAGS += -DLOOP=$*
$(loops:%=$(OUT)/programs/%.o): $(OUT)/programs/%.o: ../plain.bpf.c
	$(COMPILE_BPF)

$(loops:%=$(OUT)/programs/%.native): $(OUT)/programs/%.native: loop.c ../plain.h $(OUT)/timer.o
	$(call step,CC)
	$(Q)$(CLANG) -O2 -DLOOP=$* -o $@ $< $(OUT)/timer.o
