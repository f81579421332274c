# SPDX-License-Identifier: GPL-2.0

include $(TOP)/tools/lib/nvme-csd-compiler/compiler.mk

$(BIN)/nvme-csd: $(COMPILER_OBJS)
$(OUT)/check.o: override CPPFLAGS += $(COMPILER_FLAGS)
