# SPDX-License-Identifier: GPL-2.0

include ../../tools/scripts/nvme-csd.mk

all: $(patsubst %.c,$(OUT)/%.bpf.o,$(wildcard *.c))
