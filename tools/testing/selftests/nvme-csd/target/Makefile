# SPDX-License-Identifier: GPL-2.0

TESTS := plain unpatched.sh
TRANSPORTS := loop tcp

# These two need a kernel that has not loaded nvmet-csd
TRANSPORTS_plain := tcp
VM_plain := --memory 512M
TRANSPORTS_unpatched.sh := tcp
VM_unpatched.sh := --memory 512M --unpatched

include ../suite.mk

LDLIBS += -pthread
