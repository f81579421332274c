# SPDX-License-Identifier: GPL-2.0

TESTS := calls codecs columns formats hashes lines
LONG_TESTS := expiry
BPF_PROGS := pipeline relay

include ../suite.mk

# FIXTURE_SETUP() defines a global function without a prototype
$(OUT)/codecs.o: override CFLAGS += -Wno-missing-prototypes

$(programs): $(OUT)/common.o
