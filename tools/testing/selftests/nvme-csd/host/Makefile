# SPDX-License-Identifier: GPL-2.0

TESTS := memory copy ioctls ownership uring abort lifetime reset integrity library fuzz \
	tickets cursor cursor-faults store abi.sh
BPF_PROGS := records cursor

TRANSPORTS := loop
TRANSPORTS_memory := loop tcp
TRANSPORTS_copy := loop tcp
TRANSPORTS_lifetime := tcp
TRANSPORTS_integrity := tcp
TRANSPORTS_reset := loop tcp
TRANSPORTS_abort := loop tcp
TRANSPORTS_cursor-faults := tcp
TRANSPORTS_abi.sh :=
VM_abi.sh := none

include ../suite.mk

$(OUT)/cursor $(OUT)/cursor-faults $(OUT)/store: $(OUT)/cursor-rig.o
$(programs): $(OUT)/node.o $(LIB)/libnvme-csd.a
LDLIBS += -lnvme -pthread
$(OUT)/abort $(OUT)/uring $(OUT)/integrity: LDLIBS += -luring

# The harness declares none for a fixture's functions
$(OUT)/ownership.o $(OUT)/lifetime.o: override CFLAGS += -Wno-missing-prototypes
