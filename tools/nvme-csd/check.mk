# SPDX-License-Identifier: GPL-2.0

include check-compiler.inc

$(BIN)/nvme-csd: $(COMPILER_OBJS)
$(OUT)/check.o: override CPPFLAGS += $(COMPILER_FLAGS)
