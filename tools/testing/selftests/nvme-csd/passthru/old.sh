#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Passthru of a drive from before NVMe 1.3, without our namespaces and with them

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

# Made before nvmet-csd is loaded, so it shows what nvmet does by itself
stock=$(tt create-plain)
[[ ! -e $TT_SUBSYSTEMS/$stock/csd ]] || tt_fail "nvmet-csd is loaded already"

old=$(tt create-plain)
tt_set "$old" attr_version=1.2.1
tt add "$old" disk 1 1M 512
tt_relay "$(dirname "$0")/old.py" "$old"

cd "$TT_SCRATCH"
head -c 64K /dev/urandom >text
dd if=text of="$(tt backing "$old" 1)" conv=notrunc status=none

pass_through()
{
	tt_set "$1" "passthru/device_path=$TT_DRIVE" passthru/clear_ids=1 passthru/enable=1
}

reads_the_drive()
{
	dd if="$(tt block-node "$1" 1)" bs=64K count=1 iflag=direct status=none | cmp - text
}

# Everything but the subsystem's name, and how each refusal reads
describe()
{
	local ctrl

	pass_through "$1"
	ctrl=$(tt connect "$1")
	reads_the_drive "$ctrl"
	{
		nvme get-property "$ctrl" --offset=0
		nvme id-ctrl "$ctrl" | grep -v ^subnqn
		nvme id-ns "$ctrl" -n 1
		nvme effects-log "$ctrl" --csi=0
		for cns in 3 6 0x1c; do
			nvme admin-passthru "$ctrl" --opcode=6 -n 1 --cdw10="$cns" -r -l 4096 || true
		done
		nvme admin-passthru "$ctrl" --opcode=0x80 -n 5000 || true
		nvme get-log "$ctrl" --log-id=0x1a --log-len=512 || true
	} 2>&1
	tt destroy "$1"
}

test_without_our_namespaces_it_is_as_on_stock_nvmet()
{
	describe "$stock" >expected
	describe "$(tt create)" >seen
	diff expected seen
}

test_ours_work_beside_it()
{
	local nqn ctrl memory

	nqn=$(tt create)
	pass_through "$nqn"
	tt_set "$nqn" csd/cross_namespace_copy=1
	tt add "$nqn" memory 1025 64K
	ctrl=$(tt connect "$nqn")
	reads_the_drive "$ctrl"

	# Memory Copy of 128 blocks of NSID 1, then Memory Read
	memory=$(tt node "$ctrl" 1025)
	tt_bytes range 32 01 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 7f
	nvme io-passthru "$memory" --opcode=1 -n 1025 --cdw2=65536 --cdw12=0x200 -w -l 32 -i range
	nvme io-passthru "$memory" --opcode=2 -n 1025 --cdw12=65536 -r -l 65536 -b >seen
	cmp seen text

	# The target stands in for what came with NVMe 2.0
	tt_match '^ver *: 0x20000$' "$(nvme id-ctrl "$ctrl" | grep '^ver ')"
	tt_match 'nstat *: 0x1' "$(nvme cmdset-ind-id-ns "$ctrl" -n 1)"
	tt_equal '[   0]:0x1' "$(nvme list-ns "$ctrl" --csi=0 | grep -F '[')"
	tt destroy "$nqn"
}

tt_main
