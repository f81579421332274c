# SPDX-License-Identifier: GPL-2.0

include ../../../tools/scripts/nvme-csd.mk

all: $(OUT)/network.bpf.o $(OUT)/digits.model

$(OUT)/digits: $(OUT)/network.o
$(OUT)/digits: LDLIBS += -lm

$(OUT)/digits.model: $(OUT)/digits
	$(call step,TRAIN)
	$(Q)$< train >$@
