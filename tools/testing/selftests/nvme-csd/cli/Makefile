# SPDX-License-Identifier: GPL-2.0

TESTS := run.sh files.sh commands.sh many.sh up.sh restore.sh udev.sh demo.sh
TESTS += sectors.sh drives.sh offline.sh reader.sh
TESTS += warnings.sh outfile.sh lines.sh volumes.sh stored.sh stored-ext4.sh small.sh
TESTS += wide.sh

LONG_TESTS := sixteen.sh
VM_sixteen.sh := --cpus 16
TIMEOUT_sixteen.sh := 900

# The debug kernel has no swap
STOCK_TESTS := in-use.sh
HELPERS := fragment
BPF_PROGS := noisy spin

IN_TREE_demo.sh := no

# These would wipe a real machine's udev database and its RAM disks
IN_TREE_udev.sh := no
IN_TREE_restore.sh := no

TRANSPORTS_stored.sh := tcp
TIMEOUT_stored.sh := 600
TRANSPORTS_stored-ext4.sh := tcp
NEEDS_stored-ext4.sh := include/uapi/linux/falloc.h:FALLOC_FL_WRITE_ZEROES

VM_offline.sh := none
VM_reader.sh := none
TIMEOUT_reader.sh := 900

blank := if=none,driver=null-co,read-zeroes=on,size=4M
drives := -drive $(blank),id=a -device nvme,serial=a,addr=1a,drive=a
drives += -drive $(blank),id=b -device nvme,serial=b,addr=1b,drive=b
VM_drives.sh := $(addprefix --qemu ,$(drives))

include ../suite.mk
