# SPDX-License-Identifier: GPL-2.0

TESTS := lowering differential random large loader sandbox services guards inline \
	frames samples check.sh verify.sh probe.sh fuzz.sh
LONG_TESTS := matrix.sh frame_matrix.sh
BPF_PROGS := $(basename $(wildcard programs/*.c))

VM_lowering := none
VM_fuzz.sh := none
VM_matrix.sh := none
VM_frame_matrix.sh := none
IN_TREE_verify.sh := no
IN_TREE_probe.sh := no
TIMEOUT_large := 900
TIMEOUT_matrix.sh := 1800
TIMEOUT_frame_matrix.sh := 1800

include ../suite.mk
include $(TOP)/tools/lib/nvme-csd-compiler/compiler.mk

# The harness does not declare the functions of a fixture
override CFLAGS += -Wno-missing-prototypes

$(OUT)/lowering.o $(OUT)/simulate.o: override CPPFLAGS += $(COMPILER_FLAGS)
$(OUT)/lowering: $(addprefix $(OUT)/,eval.o generate.o shapes.o simulate.o) $(COMPILER_OBJS)
$(OUT)/random: $(OUT)/eval.o $(OUT)/generate.o
$(OUT)/large: $(OUT)/eval.o $(OUT)/shapes.o $(OUT)/sprawl.native.o

all: $(OUT)/sprawl.clang.o $(OUT)/sprawl.cc.o

$(OUT)/sprawl.c: sprawl.py corpus/corpus.h
	$(call step,GEN)
	$(Q)./sprawl.py >$@

$(OUT)/sprawl.clang.o: BPF_CFLAGS += -I.
$(OUT)/sprawl.clang.o: $(OUT)/sprawl.c
	$(COMPILE_BPF)

$(OUT)/sprawl.cc.o: $(OUT)/sprawl.c $(LIB)/nvme-csd/nvme-csd-llvm
	$(call step,BPF)
	$(Q)$(BIN)/nvme-csd cc -O2 -I. -o $@ $<

$(OUT)/sprawl.native.o: override CPPFLAGS += -I. -Dcsd_main=native_sprawl
$(OUT)/sprawl.native.o: override CFLAGS += -O0
$(OUT)/sprawl.native.o: $(OUT)/sprawl.c
	$(COMPILE)

all: $(OUT)/unmask.so

$(OUT)/unmask.o: override CFLAGS += -fPIC
$(OUT)/unmask.so: override LDFLAGS += -shared
$(OUT)/unmask.so: $(OUT)/unmask.o
	$(LINK)

$(OUT)/programs/big_frame.bpf.o: BPF_CFLAGS += -mllvm -bpf-stack-size=32760

FUZZ_CC := $(CLANG) -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

all: $(OUT)/fuzz/fuzz

$(OUT)/fuzz/fuzz: $(addprefix $(OUT)/fuzz/,fuzz.o eval.o simulate.o $(bpf-compiler))
	$(call step,LD)
	$(Q)$(FUZZ_CC) -fsanitize=fuzzer -o $@ $^

define COMPILE_FUZZ
$(call step,CC)
$(Q)$(FUZZ_CC) $(1) $(CPPFLAGS) $(COMPILER_FLAGS) $(DEPEND) -c -o $@ $<
endef

$(OUT)/fuzz/%.o: $(compiler)/%.c
	$(call COMPILE_FUZZ,-fsanitize=fuzzer-no-link)

$(OUT)/fuzz/%.o: %.c
	$(COMPILE_FUZZ)

# The corpus is built natively, and for the target as NAME.CLANG.OPT.CPU.DEBUG.o

comma := ,
corpus := $(sort $(basename $(notdir $(wildcard corpus/*.c))))

$(OUT)/native/%.o: override CPPFLAGS += -Dcsd_main=native_$(basename $(@F))
$(OUT)/native/%.o: corpus/%.c
	$(COMPILE)

$(OUT)/differential.o: corpus
$(OUT)/differential.o: override CPPFLAGS += '-DCORPUS=${subst ) X,)${comma} X,${corpus:%=X(%)}}'
$(OUT)/differential: $(corpus:%=$(OUT)/native/%.o)

cross = $(foreach a,$(1),$(foreach b,$(2),$(a).$(b)))

# Debian 13 has no clang 14.  Its oldest, 17, does not know -mcpu=v4 either.
old := $(if $(shell command -v clang-14),14,17)

configs := $(call cross,$(old) 19 22,$(call cross,O1 O2 Os,$(call cross,v1 v2 v3 v4,g0 g)))
configs := $(filter-out $(call cross,$(old),$(call cross,O1 O2 Os,v4.%)),$(configs))

# Each program takes the next configuration, twice round, which uses them all.
# Only the last compiler and processor have jump tables.
subset := $(join $(corpus:%=%.) $(corpus:%=%.), \
	$(wordlist 1,$(words $(corpus) $(corpus)),$(configs) $(configs)))
subset += bytecode.22.O2.v4.g0

field = $(word $(1),$(subst ., ,$*))

define COMPILE_CORPUS
$(call step,BPF)
$(Q)clang-$(call field,2) -$(call field,3) -mcpu=$(call field,4) -$(call field,5) \
	-target bpf -ffreestanding -Wall $(WERROR) $(INCLUDES) -c -o $@ $<
endef

sdk := $(TOP)/tools/lib/nvme-csd/include/nvme-csd/program.h

.PHONY: matrix
all: $(subset:%=$(OUT)/subset/%.o)
matrix: $(patsubst %,$(OUT)/matrix/%.o,$(call cross,$(corpus),$(configs)))

# The programs of "frames" are NAME.CLANG.OPT.CPU.SIZES.o.  clang 14 cannot lift
# its limit on the stack, and notices that most of them pass it.
locals := $(basename $(notdir $(wildcard locals/*.c)))
every = $(call cross,$(1),$(call cross,$(2),$(call cross,$(3),stated unstated)))

frame-subset := $(call cross,$(locals),19.O0.v1.unstated 19.O2.v3.stated 22.Os.v4.unstated)
frame-subset += aligned.$(old).O2.v2.stated end.$(old).O2.v3.stated end.$(old).O2.v3.unstated
frame-matrix := $(call cross,$(locals),$(call every,19 22,O0 O1 O2 O3 Os Oz,v1 v2 v3 v4))
frame-matrix += $(call cross,end,$(call every,$(old),O1 O2 O3 Os Oz,v1 v2 v3))

.PHONY: frame-matrix
all: $(frame-subset:%=$(OUT)/frame-subset/%.o)
frame-matrix: $(frame-matrix:%=$(OUT)/frame-matrix/%.o)

define COMPILE_LOCALS
$(call step,BPF)
$(Q)clang-$(call field,2) -$(call field,3) -mcpu=$(call field,4) \
	$(if $(filter stated,$(call field,5)),-fstack-size-section) \
	$(if $(filter-out $(old),$(call field,2)),-mllvm -bpf-stack-size=100000) \
	-target bpf -ffreestanding -Wall $(WERROR) $(INCLUDES) -c -o $@ $<
endef

.SECONDEXPANSION:
$(OUT)/subset/%.o: corpus/$$(call field,1).c corpus/corpus.h $(sdk)
	$(COMPILE_CORPUS)

$(OUT)/matrix/%.o: corpus/$$(call field,1).c corpus/corpus.h $(sdk)
	$(COMPILE_CORPUS)

$(OUT)/frame-subset/%.o: locals/$$(call field,1).c $(wildcard locals/*) $(sdk)
	$(COMPILE_LOCALS)

$(OUT)/frame-matrix/%.o: locals/$$(call field,1).c $(wildcard locals/*) $(sdk)
	$(COMPILE_LOCALS)
