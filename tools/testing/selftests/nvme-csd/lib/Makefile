# SPDX-License-Identifier: GPL-2.0

include ../../../../scripts/nvme-csd.mk

all: $(OUT)/libtt.a $(BIN)/tt

$(OUT)/libtt.a: $(patsubst %.c,$(OUT)/%.o,$(filter-out tt.c,$(wildcard *.c)))
	$(call step,AR)
	$(Q)$(RM) $@ && $(AR) rcs $@ $^

$(BIN)/tt: $(OUT)/tt.o $(OUT)/libtt.a
	$(LINK)
