# SPDX-License-Identifier: GPL-2.0

TESTS := driver.sh language.sh csmith.sh
HELPERS := interpret
IN_TREE := no

VM_driver.sh := none
VM_csmith.sh := none
TIMEOUT_language.sh := 900
TIMEOUT_csmith.sh := 14400

include ../suite.mk
include $(TOP)/tools/lib/nvme-csd-compiler/compiler.mk

$(OUT)/interpret.o: override CPPFLAGS += $(COMPILER_FLAGS)
$(OUT)/interpret: $(OUT)/eval.o $(COMPILER_OBJS)

$(OUT)/eval.o: ../engine/eval.c
	$(COMPILE)

toolchain := $(BIN)/nvme-csd $(LIB)/nvme-csd/nvme-csd-llvm $(wildcard $(LIB)/nvme-csd/sysroot/lib/*)
names := $(patsubst %.c,$(OUT)/%,$(wildcard programs/*.c))

all: $(names:=.want) $(names:=.O2.o)
all: $(addprefix $(OUT)/,programs/jumps.O0.o faults.o faults.g.o csmith/1.o csmith/2.o)

# $(call build,FLAGS)
define build
$(call step,BPF)
$(Q)$(BIN)/nvme-csd cc $(1) -o $@ $< -lm
endef

$(OUT)/%.O2.o: %.c programs/common.h $(toolchain)
	$(call build,-O2 -g -Wall)

$(OUT)/%.O0.o: %.c programs/common.h $(toolchain)
	$(call build,-O0 -g)

$(OUT)/faults.o: faults.c $(toolchain)
	$(call build,-O2)

$(OUT)/faults.g.o: faults.c $(toolchain)
	$(call build,-O2 -g --stack=64K)

# These run on this machine, also if the target is of another kind
$(OUT)/%.want: %.c programs/common.h
	$(call step,GEN)
	$(Q)gcc -O1 -fsigned-char -ffp-contract=off -o $(@:.want=.native) $< -lm
	$(Q)$(@:.want=.native) >$@ || echo "status $$?" >>$@

$(OUT)/csmith/%.o: generate.sh programs/arguments.h $(toolchain)
	$(call step,GEN)
	$(Q)PATH=$(BIN):$$PATH ./generate.sh $* $(@D)
