#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Format NVM leaves a thin disk empty, and reading as zeroes

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

cd "$TT_SCRATCH"
modprobe -a loop dm-thin-pool
pool=pool$$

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

loop_on()
{
	truncate -s "$2" "$1"
	losetup --find --show "$TT_SCRATCH/$1"
}

# thin_volume [FEATURE]: 32 MiB in a pool of 4 with blocks of 64 KiB; sets $volume
thin_volume()
{
	rm -f metadata data
	trap 'dmsetup --noudevsync remove --retry "$pool-volume" "$pool"' EXIT
	dmsetup --noudevsync create "$pool" --table "0 8192 thin-pool \
$(loop_on metadata 4M) $(loop_on data 4M) 128 0 $(($# + 1)) error_if_no_space $*"
	dmsetup message "$pool" 0 create_thin 0
	dmsetup --noudevsync create "$pool-volume" --table "0 65536 thin $(dm_node "$pool") 0"
	volume=$(dm_node "$pool-volume")
}

dm_node()
{
	echo "/dev/$(dmsetup info -c --noheadings -o blkdevname "$1")"
}

mapped_sectors()
{
	dmsetup status "$pool-volume" | cut -d ' ' -f 4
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
