# SPDX-License-Identifier: GPL-2.0

include ../../scripts/user.mk

all: $(patsubst %.c,$(OUT)/%.bpf.o,$(wildcard *.c))
