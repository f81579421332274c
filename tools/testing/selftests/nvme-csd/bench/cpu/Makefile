# SPDX-License-Identifier: GPL-2.0
#
# "make bench-native" at the top builds this and starts ./run.

include ../../suite.mk
include $(TOP)/tools/lib/nvme-csd-builtin/builtin.mk

all: $(OUT)/input

$(OUT)/input: $(SELFTESTS)/libc/input.c
	$(call step,CC)
	$(Q)$(CC) $(CPPFLAGS) $(CFLAGS) -o $@ $< -lm

# The built-in programs, as Kbuild compiles them.  A command that runs them is linked with
# $(built-in), and compiled with $(BUILTIN_FLAGS).
$(eval $(call builtin-library,builtin,$(CC),$(BUILTIN_LIKE_KERNEL)))
built-in := $(OUT)/builtin/libbuiltin.a $(OUT)/timer.o

include $(wildcard *.mk)
