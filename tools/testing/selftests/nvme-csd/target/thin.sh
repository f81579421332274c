#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Format NVM leaves a thin disk empty, and reading as zeroes

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/target/stores.sh
. "$(dirname "$0")/stores.sh"

cd "$TT_SCRATCH"

# format DEVICE [PATH=VALUE...]: with data in two places, through a target
format()
{
	local nqn ctrl disk size

	nqn=$(tt create)
	tt add "$nqn" nvm 1 "$1" csd/allow_erase=1 "${@:2}"
	ctrl=$(tt connect "$nqn")
	disk=$(tt block-node "$ctrl" 1)
	size=$(blockdev --getsize64 "$disk")
	for at in 4096 $((size - 8192)); do
		dd if=/dev/urandom of="$disk" bs=8K count=1 seek="$at" \
			oflag=direct,seek_bytes conv=fsync status=none
	done

	nvme admin-passthru "$ctrl" --opcode=0x80 --namespace-id=1

	for at in 0 $((size - (2 << 20))); do
		dd if="$disk" bs=2M count=1 skip="$at" iflag=direct,skip_bytes status=none |
			cmp -n 2M - /dev/zero
	done
	tt destroy "$nqn"
}

test_a_loop_device_on_a_sparse_file()
{
	format "$(loop_on image 8G)"
	tt_equal 0 "$(stat -c %b image)"
}

test_dm_thin()
{
	thin_volume
	format "$volume"
	tt_equal 0 "$(mapped_sectors)"
	format "$volume" buffered_io=1
	tt_equal 0 "$(mapped_sectors)"
}

test_dm_thin_without_discards()
{
	thin_volume ignore_discard
	format "$volume"
	tt_equal 256 "$(mapped_sectors)"
}

test_scsi_with_unmap_alone()
{
	local nqn disk

	nqn=$(tt create)
	tt add "$nqn" scsi 1 lbpu=1 lbprz=1
	disk=$(tt_get "$nqn" namespaces/1/device_path)
	tt destroy "$nqn"
	format "$disk"
	tt_equal '' "$(</sys/bus/pseudo/drivers/scsi_debug/map)"
}

tt_main
