# SPDX-License-Identifier: GPL-2.0

TESTS := commands firmware faults cli.sh
BPF_PROGS := alkali probe
TRANSPORTS_cli.sh := loop tcp

include ../suite.mk

$(programs): $(OUT)/common.o
