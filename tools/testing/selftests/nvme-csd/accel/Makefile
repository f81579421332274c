# SPDX-License-Identifier: GPL-2.0

TESTS := commands firmware faults erase cli.sh
BPF_PROGS := alkali probe
TRANSPORTS_cli.sh := loop tcp
LONG_OVER_cli.sh := loop
TRANSPORTS_erase := loop tcp

include ../suite.mk

$(programs): $(OUT)/common.o
