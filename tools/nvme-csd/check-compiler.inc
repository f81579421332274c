# SPDX-License-Identifier: GPL-2.0
#
# The target's own linker and lowering, for "nvme-csd check" and for tests.
# Link with $(COMPILER_OBJS); a file that calls them needs $(COMPILER_FLAGS).

compiler := $(TOP)/drivers/nvme/target/csd/bpf
include $(compiler)/Kbuild.inc

COMPILER_OBJS := $(csd-compiler:%=$(OUT)/compiler/%.o)
COMPILER_FLAGS := -I$(compiler) -include $(TOP)/tools/nvme-csd/check-port.h

$(OUT)/compiler/%.o: override CPPFLAGS += $(COMPILER_FLAGS)
$(OUT)/compiler/%.o: $(compiler)/%.c
	$(COMPILE)
