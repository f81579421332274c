# SPDX-License-Identifier: GPL-2.0

TESTS := decompress.sh fuzz.sh
HELPERS := pieces

VM_fuzz.sh := none
TIMEOUT_fuzz.sh := 900

include ../suite.mk
include fuzz/fuzz.mk

all: $(OUT)/compressed.list

# Also makes compressed.img
$(OUT)/compressed.list: compressed.py
	$(call step,GEN)
	$(Q)python3 -B $< $(@D)/compressed.img >$@

$(OUT)/pieces: $(LIB)/libnvme-csd.a
$(OUT)/pieces: LDLIBS += -lnvme -pthread
