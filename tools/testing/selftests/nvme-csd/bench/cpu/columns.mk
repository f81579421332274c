# SPDX-License-Identifier: GPL-2.0
#
# The command of rows_columns.py

all: $(OUT)/columns

$(OUT)/columns.o: override CPPFLAGS += $(BUILTIN_FLAGS)
$(OUT)/columns.o: $(BUILTIN_HEADERS)
$(OUT)/columns: $(OUT)/bandwidth.o $(built-in)

$(OUT)/bandwidth.o: override CFLAGS += -march=native
