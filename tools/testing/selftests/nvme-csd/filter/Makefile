# SPDX-License-Identifier: GPL-2.0

TESTS := run.sh
BPF_PROGS := box

include ../suite.mk
