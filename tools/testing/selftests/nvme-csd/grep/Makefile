# SPDX-License-Identifier: GPL-2.0

TESTS := compare.sh commands.sh fuzz.sh device.sh
HELPERS := simulated

VM_compare.sh := none
VM_commands.sh := none
VM_fuzz.sh := none
TIMEOUT_compare.sh := 1800
TIMEOUT_fuzz.sh := 1800

include ../suite.mk

tool := $(TOP)/tools/nvme-csd
include $(tool)/grep/grep.mk

override CPPFLAGS += -I$(tool) -I$(TOP)/tools/lib/nvme-csd $(shell pkg-config --cflags json-c)

# The tool's own objects, with a device that is simulated in the process
sources := $(wildcard $(addprefix $(tool)/,grep/*.c pattern/*.c util/*.c))
$(OUT)/simulated: $(sources:$(TOP)/%.c=$(BUILD)/%.o) $(matcher:%=$(BUILD)/tools/nvme-csd/%) \
	$(OUT)/program.o $(LIB)/libnvme-csd.a
$(OUT)/simulated: LDLIBS += $(shell pkg-config --libs json-c libnvme) -pthread

FUZZ_CC := $(CLANG) -O1 -g -fsanitize=address,undefined,fuzzer -fno-sanitize-recover=all

fuzzed := $(filter-out libc.o,$(patsubst %.c,%.o,$(notdir $(wildcard $(tool)/pattern/*.c))))
vpath %.c $(tool)/pattern $(tool)/util

all: $(OUT)/fuzz/fuzz

$(OUT)/fuzz/fuzz: $(addprefix $(OUT)/fuzz/,fuzz.o program.o alloc.o $(matcher) $(fuzzed))
	$(call step,LD)
	$(Q)$(FUZZ_CC) -o $@ $^ $(LDLIBS)

$(eval $(call matcher-rules,$(OUT)/fuzz,$(FUZZ_CC)))

$(OUT)/fuzz/%.o: %.c
	$(call step,CC)
	$(Q)$(FUZZ_CC) $(CPPFLAGS) $(DEPEND) -c -o $@ $<
