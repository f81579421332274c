# SPDX-License-Identifier: GPL-2.0

TESTS := files.sh device.sh
HELPERS := simulated

VM_files.sh := none
# It is built with the target's sources, and its cases with NumPy
IN_TREE := no

include ../suite.mk
include $(TOP)/tools/lib/nvme-csd-builtin/builtin.mk

all: $(OUT)/cases/list

$(OUT)/cases/list: cases.py
	$(call step,GEN)
	$(Q)rm -rf $(@D) && mkdir $(@D) && cd $(@D) && $(CURDIR)/$< >list

$(eval $(call builtin-library,builtin,$(CC),-O2 -g -fno-strict-overflow))

# The tool's own objects, with a device that is simulated in the process
tool := $(TOP)/tools/nvme-csd
sources := $(wildcard $(tool)/knn/*.c $(tool)/util/*.c)
$(OUT)/simulated.o: override CPPFLAGS += $(BUILTIN_FLAGS) -I$(tool) \
	$(shell pkg-config --cflags json-c)
$(OUT)/simulated.o: $(BUILTIN_HEADERS)
$(OUT)/simulated: $(sources:$(TOP)/%.c=$(BUILD)/%.o) $(OUT)/builtin/libbuiltin.a \
	$(LIB)/libnvme-csd.a
$(OUT)/simulated: LDLIBS += $(shell pkg-config --libs json-c libnvme) -pthread
