# SPDX-License-Identifier: GPL-2.0

TESTS := run.sh files.sh commands.sh many.sh up.sh restore.sh udev.sh demo.sh
TESTS += offline.sh reader.sh
HELPERS := fragment
BPF_PROGS := noisy

VM_offline.sh := none
VM_reader.sh := none
TIMEOUT_reader.sh := 900

include ../suite.mk
