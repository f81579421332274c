# SPDX-License-Identifier: GPL-2.0

TESTS := decompress.sh csv.sh fuzz.sh
HELPERS := pieces
BPF_PROGS := cuts cuts-filter

VM_fuzz.sh := none
TIMEOUT_fuzz.sh := 900

include ../suite.mk
include fuzz/fuzz.mk

all: $(OUT)/compressed.list $(OUT)/sheets.img

# Also makes compressed.img
$(OUT)/compressed.list: compressed.py image.py
	$(call step,GEN)
	$(Q)python3 -B $< $(@D)/compressed.img >$@

# Also makes ends/
$(OUT)/sheets.img: sheets.py image.py
	$(call step,GEN)
	$(Q)python3 -B $< $@ $(@D)/ends

$(OUT)/pieces: $(LIB)/libnvme-csd.a
$(OUT)/pieces: LDLIBS += -lnvme -pthread
