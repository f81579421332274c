#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A write to a stream reaches a backing device that has write streams as one

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

store=$(tt create)
tt add "$store" disk 1 4M 512
tt_relay "$(dirname "$0")/placed.py" "$store"
cd "$TT_SCRATCH"
below=$(tt block-node "$TT_DRIVE" 1)

nqn=$(tt create)
tt_set "$nqn" csd/streams/enable=1
tt add "$nqn" nvm 1 "$below"
disk=$(tt block-node "$(tt connect "$nqn")" 1)
nvme-csd streams-enable "$disk"
head -c 512 /dev/urandom >block

# placement BLOCK: the Placement Identifier that the drive got for it
placement()
{
	sed -n "s/^$1 //p" relay.out
}

test_the_drive_has_three()
{
	tt_equal 3 "$(<"/sys/block/${below##*/}/queue/max_write_streams")"
}

test_streams_take_them_in_turn()
{
	local id seen=

	for id in 1 2 3 4 65535; do
		nvme-csd streams-write "$disk" "$id" $((id % 100 * 512)) block
		seen+=" $(placement $((id % 100)))"
	done
	tt_equal ' 10 20 30 10 30' "$seen"
	cmp -n 512 block "$(tt backing "$store" 1)" 0 1024
}

test_a_copy_takes_one_too()
{
	# Block 2 to block 200, in stream 2
	tt_bytes range 32 00 00 00 00 00 00 00 00 02
	nvme io-passthru "$disk" --opcode=0x19 -n 1 --cdw10=200 --cdw12=$((1 << 20)) \
		--cdw13=$((2 << 16)) -w -l 32 -i range
	tt_equal 20 "$(placement 200)"
}

test_other_writes_take_none()
{
	dd if=block of="$disk" seek=300 oflag=direct status=none
	tt_equal none "$(placement 300)"
}

tt_main "$@"
