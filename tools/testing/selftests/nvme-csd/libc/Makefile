# SPDX-License-Identifier: GPL-2.0
#
# Most programs are built twice from the same source: X.o for the target, and
# X.native with gcc and glibc.

TESTS := native.sh limits.sh samples.sh
LONG_TESTS := more.sh
HELPERS := input
TIMEOUT := 900
IN_TREE := no

# The other filters take too long for every build, so more.sh has them made
quick := hash image inflate json words
VM_more.sh := none
TIMEOUT_more.sh := 3600

include ../suite.mk

samples := $(TOP)/samples/nvme-csd/filters
toolchain := $(BIN)/nvme-csd $(LIB)/nvme-csd/nvme-csd-llvm $(wildcard $(LIB)/nvme-csd/sysroot/lib/*)
headers := $(wildcard */*.h $(samples)/*.h)

names = $(basename $(wildcard $(1)))
twins := $(quick:%=filters/%) $(call names,probes/*.c) \
	$(addprefix samples/,$(notdir $(call names,$(samples)/*.c)))

all: $(twins:%=$(OUT)/%.native) $(patsubst %,$(OUT)/%.o,$(twins) $(call names,limits/*.c))

.PHONY: more
more: $(foreach filter,$(call names,filters/*.c),$(OUT)/$(filter).o $(OUT)/$(filter).native)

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
