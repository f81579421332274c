# SPDX-License-Identifier: GPL-2.0
#
# Each X.c but common.c compares a built-in program's vector forms with its plain C, in
# user space.  It is built for this machine and, for neon.sh, for arm64.

compared := $(filter-out common,$(basename $(wildcard *.c)))

TESTS := $(compared) kbuild.sh neon.sh
$(foreach test,$(TESTS),$(eval VM_$(test) := none))

include ../suite.mk
include $(TOP)/tools/lib/nvme-csd-builtin/builtin.mk

ARM64_CC := aarch64-linux-gnu-gcc

$(eval $(call builtin-library,builtin,$(CC),-O2 -g -fno-strict-overflow))
$(eval $(call builtin-library,arm64/builtin,$(ARM64_CC),-O2 -fno-strict-overflow))

ours := $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c))
$(ours): override CPPFLAGS += $(BUILTIN_FLAGS)
$(ours): $(BUILTIN_HEADERS)
$(programs): $(OUT)/common.o $(OUT)/builtin/libbuiltin.a
$(programs): LDLIBS += -lm

all: $(compared:%=$(OUT)/arm64/%)

$(OUT)/arm64/%.o: %.c $(BUILTIN_HEADERS)
	$(call step,CC)
	$(Q)$(ARM64_CC) $(CPPFLAGS) $(BUILTIN_FLAGS) $(CFLAGS) $(DEPEND) -c -o $@ $<

$(compared:%=$(OUT)/arm64/%): %: %.o $(OUT)/arm64/common.o $(OUT)/arm64/builtin/libbuiltin.a
	$(call step,LD)
	$(Q)$(ARM64_CC) -static -o $@ $^ -lm
