# SPDX-License-Identifier: GPL-2.0
#
# The target's own linker and lowering, for "nvme-csd check" and for tests.
# Link with $(COMPILER_OBJS); a file that calls them needs $(COMPILER_FLAGS).

compiler := $(TOP)/drivers/nvme/target/csd/bpf
include $(compiler)/Kbuild.inc

COMPILER_OBJS := $(bpf-compiler:%=$(OUT)/compiler/%)
COMPILER_FLAGS := -I$(compiler) -include $(TOP)/tools/lib/nvme-csd-compiler/user-port.h

$(OUT)/compiler/%.o: override CPPFLAGS += $(COMPILER_FLAGS)
$(OUT)/compiler/%.o: $(compiler)/%.c
	$(COMPILE)
