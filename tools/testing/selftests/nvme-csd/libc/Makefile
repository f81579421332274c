# SPDX-License-Identifier: GPL-2.0
#
# Most programs are built twice from the same source: X.o for the target, and
# X.native with gcc and glibc.

TESTS := native.sh limits.sh samples.sh
LONG_TESTS := interpreter.sh
HELPERS := input
TIMEOUT := 900
IN_TREE := no

# It has "make interpreter" to run first, which takes too long for every build
VM_interpreter.sh := none

include ../suite.mk

samples := $(TOP)/samples/nvme-csd/filters
toolchain := $(BIN)/nvme-csd $(LIB)/nvme-csd/nvme-csd-llvm $(wildcard $(LIB)/nvme-csd/sysroot/lib/*)
headers := $(wildcard */*.h $(samples)/*.h)

names = $(basename $(wildcard $(1)))
twins := $(filter-out filters/script,$(call names,filters/*.c probes/*.c)) \
	$(addprefix samples/,$(notdir $(call names,$(samples)/*.c)))

all: $(twins:%=$(OUT)/%.native) $(patsubst %,$(OUT)/%.o,$(twins) $(call names,limits/*.c))

.PHONY: interpreter
interpreter: $(OUT)/filters/script.o $(OUT)/filters/script.native

$(OUT)/input: LDLIBS += -lm

# A probe must call the library, and not have the compiler work out the answer
$(OUT)/probes/%: flags := -fno-builtin -w
$(OUT)/samples/%: flags := -Wall $(WERROR)
$(OUT)/limits/limits.o: flags := -fno-builtin --heap=64K -lnosys
$(OUT)/filters/script.o: flags := /usr/share/duktape/duktape.c -lnosys
$(OUT)/filters/script.native: flags := -lduktape

# $(call rules,FOLDER,SOURCES)
define rules
$(OUT)/$(1)/%.o: $(2)/%.c $(headers) $(toolchain)
	$$(call step,BPF)
	$(Q)$(BIN)/nvme-csd cc -O2 -o $$@ $$< $$(flags) -lm

$(OUT)/$(1)/%.native: $(2)/%.c $(headers)
	$$(call step,CC)
	$(Q)$(CC) -ffp-contract=off -o $$@ $$< $$(flags) -lm
endef

$(foreach folder,filters limits probes,$(eval $(call rules,$(folder),$(folder))))
$(eval $(call rules,samples,$(samples)))
