#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The Streams commands of nvme-csd, and through them the library

. "$(dirname "$0")/../lib/tt.sh"

nqn=$(tt create)
tt_set "$nqn" csd/streams/max_streams=4 csd/streams/enable=1
tt add "$nqn" disk 1 1M 512
tt add "$nqn" file 2 1M
ctrl=$(tt connect "$nqn")
disk=$(tt block-node "$ctrl" 1)
other=$(tt node "$ctrl" 2)
backing=$(tt backing "$nqn" 1)

cd "$TT_SCRATCH"
head -c 300K /dev/urandom >data

show()
{
	nvme-csd streams "$1" -o json | tr -d ' \n'
}

test_needs_enabling()
{
	tt_equal '{"enabled":false}' "$(show "$disk")"
	tt_refused 'not enabled' nvme-csd streams-allocate "$disk" 1
	tt_refused 'not enabled' nvme-csd streams-write "$disk" 1 0 data
	nvme-csd streams-enable --subsystem "$disk"
	tt_match '"enabled":true,"limit":4' "$(show "$other")"
}

test_write()
{
	nvme-csd streams-enable "$disk"

	# Held open, so that its cache stays and would be stale afterwards
	exec 3<"$disk"
	cmp -n 1M "$disk" "$backing"
	nvme-csd streams-write "$disk" 6 512 data
	cmp -n 300K data "$backing" 0 512
	cmp -n 1M "$disk" "$backing"
	tt_match '"id":6,"writes":3,"blocks":600,"hint":"medium"' "$(show "$disk")"

	nvme-csd streams-release "$disk" 6
	tt_match '"streams":\[\]' "$(show "$disk")"
}

test_bad_writes_change_nothing()
{
	nvme-csd streams-enable "$disk"
	cp "$backing" before
	tt_refused 'multiples of 512' nvme-csd streams-write "$disk" 1 100 data
	tt_refused 'ends past' nvme-csd streams-write "$disk" 1 800K data
	tt_refused 'from 1' nvme-csd streams-write "$disk" 0 0 data
	tt partition "$disk" 1 1024 1024
	tt_refused 'partition' nvme-csd streams-write "${disk}p1" 1 0 data
	cmp before "$backing"
}

test_resources()
{
	nvme-csd streams-enable --subsystem "$disk"
	tt_equal 4 "$(nvme-csd streams-allocate "$disk" 9)"
	tt_refused 'has 4 resources' nvme-csd streams-allocate "$disk" 1
	tt_refused 'are allocated' nvme-csd streams-allocate "$other" 1
	nvme-csd streams-free "$disk"
	tt_equal 1 "$(nvme-csd streams-allocate "$other" 1)"
	nvme-csd streams-disable "$other"
	tt_match '"available":4' "$(show "$disk")"
}

test_other_devices()
{
	tt_refused 'not an NVMe namespace' nvme-csd streams data
	tt_set "$nqn" csd/streams/enable=0
	tt_refused 'does not offer Streams' nvme-csd streams-enable "$disk"
}

tt_main "$@"
