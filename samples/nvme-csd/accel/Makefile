# SPDX-License-Identifier: GPL-2.0

include ../../../tools/scripts/nvme-csd.mk

all: $(OUT)/network.bpf.o $(OUT)/digits $(OUT)/digits.model

$(OUT)/digits: $(OUT)/network.o
$(OUT)/digits: LDLIBS += -lm

# In a cross build, HOSTCC makes a copy that can run here
$(OUT)/host-digits: digits.c network.c network.h
	$(call step,HOSTCC)
	$(Q)$(HOSTCC) $(CPPFLAGS) -O2 -o $@ $(filter %.c,$^) -lm

$(OUT)/digits.model: $(OUT)/$(if $(HOSTCC),host-)digits
	$(call step,TRAIN)
	$(Q)$< train >$@
