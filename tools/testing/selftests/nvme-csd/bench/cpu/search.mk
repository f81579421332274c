# SPDX-License-Identifier: GPL-2.0
#
# The commands of rows_search.py

all: $(addprefix $(OUT)/search/,logs ours hyperscan)

cli := $(TOP)/tools/nvme-csd

$(OUT)/search/ours.o: override CPPFLAGS += $(BUILTIN_FLAGS)
$(OUT)/search/ours.o: $(BUILTIN_HEADERS)
$(OUT)/search/compile.o: override CPPFLAGS += -I$(cli) -idirafter $(builtin) \
	$(shell pkg-config --cflags json-c)
$(OUT)/search/ours: $(OUT)/search/compile.o $(built-in) \
	$(patsubst $(TOP)/%.c,$(BUILD)/%.o,$(wildcard $(cli)/pattern/*.c) $(cli)/util/alloc.c)
$(OUT)/search/ours: LDLIBS += -lpcre2-8

$(OUT)/search/hyperscan: $(OUT)/timer.o
$(OUT)/search/hyperscan: LDLIBS += -lhs
