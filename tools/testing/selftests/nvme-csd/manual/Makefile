# SPDX-License-Identifier: GPL-2.0

TESTS := tutorial.sh examples.sh
IN_TREE := no

# The manual names the devices of a machine that has no others
VM_tutorial.sh := --cpus 2

# It runs the compiler three times on an emulated CPU
TIMEOUT_tutorial.sh := 900

# It also names CPUs 2 and 3, and a drive
drive := -drive if=none,driver=null-co,read-zeroes=on,id=drive,size=16M
drive += -device nvme,serial=manual,drive=drive
VM_examples.sh := --cpus 4 $(addprefix --qemu ,$(drive))

include ../suite.mk
