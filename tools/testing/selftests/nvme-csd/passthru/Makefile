# SPDX-License-Identifier: GPL-2.0

TESTS := drive job.sh old.sh
TRANSPORTS_drive := loop tcp
TRANSPORTS_old.sh := tcp

# An emulated PCI drive: NSID 1 has 512-byte blocks, and NSID 2 is zoned
blank := if=none,driver=null-co,read-zeroes=on,snapshot=on
zoned := zoned=on,zoned.zone_size=4M,logical_block_size=4096,physical_block_size=4096
qemu := -drive $(blank),id=plain,size=128M -drive $(blank),id=zoned,size=32M
qemu += -device nvme,serial=passthru
qemu += -device nvme-ns,drive=plain,nsid=1 -device nvme-ns,drive=zoned,nsid=2,$(zoned)

VM_drive := $(addprefix --qemu ,$(qemu))
VM_job.sh := $(VM_drive)

# A kernel that has not loaded nvmet-csd
VM_old.sh := --memory 640M

include ../suite.mk
