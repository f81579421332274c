# SPDX-License-Identifier: GPL-2.0

TESTS := binaries.sh pinned.sh
LONG_TESTS := host.sh cli.sh storm.sh

TIMEOUT_storm.sh := 900
TIMEOUT_cli.sh := 900

# A kernel tree does not have our history
IN_TREE := no

# The two drives that cli/device-id.conf names
blank := if=none,driver=null-co,read-zeroes=on,size=4M
drives := -drive $(blank),id=a -device nvme,serial=a,drive=a
drives += -drive $(blank),id=b -device nvme,serial=b,drive=b
VM_pinned.sh := $(addprefix --qemu ,$(drives))

include ../suite.mk

all: $(BUILD)/release/built

$(BUILD)/release/built: build-release.sh
	$(call step,MAKE)
	+$(Q)CC='$(CC)' KSELFTEST='$(KSELFTEST)' ./$< '$(TOP)' $(@D)
