#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An image is exported with the sector size that it was made for.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:sectors
cd "$TT_SCRATCH"
modprobe loop

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

# partition SECTOR_SIZE SCRIPT: makes a new image
partition()
{
	local loop

	rm -f image
	truncate -s 32M image
	loop=$(losetup --find --show --sector-size "$1" image)
	printf %b "$2" | sfdisk -q --no-reread --no-tell-kernel "$loop"
	losetup -d "$loop"
}

format_first_partition()
{
	mkfs.ext4 -qF -b 4096 -O ^has_journal -E offset=$((1 << 20)) image 1M
}

# gets SECTOR_SIZE WARNING [OPTION...]
gets()
{
	local disk

	disk=$(nvme-csd up --nqn "$nqn" -m 4K --disk image --show disk "${@:3}" 2>said)
	tt_equal "$1" "$(blockdev --getss "$disk")"
	tt_match "$2" "$(<said)"
	nvme-csd down
	tt_equal "" "$(losetup --associated image)"
}

has_partition()
{
	[[ -b $(realpath "$1")p1 ]]
}

test_a_gpt_image_through_save_and_restore()
{
	local disk up=(nvme-csd up --nqn "$nqn" -m 1M --disk image --show disk)

	partition 512 'label: gpt\n,2M\n'
	format_first_partition
	cp image before
	disk=$("${up[@]}")
	tt_wait_for has_partition "$disk"
	tt_equal ext4 "$(blkid -p -o value -s TYPE "$(realpath "$disk")p1")"
	tt_equal "$(head -c 2M image | sha256sum | cut -c-64)" \
		"$(nvme-csd run --length 2M sha256 "$disk" | cut -c-64)"
	exits 1 'already set up with sector_size "512"' "${up[@]}" --sector-size 4096

	nvme-csd save saved.conf
	grep -A9 -x "device_path = $PWD/image" saved.conf | grep -x 'sector_size = 512'
	nvme-csd down
	nvme-csd restore saved.conf
	nvme-csd save - | diff saved.conf -
	tt_equal "$disk 512" "$("${up[@]}") $(blockdev --getss "$disk")"
	cmp before image
	echo written | dd of="$disk" bs=512 seek=9001 conv=sync,fsync status=none
	nvme-csd down
	tt_equal written "$(dd if=image bs=1 skip=$((512 * 9001)) count=7 status=none)"

	# Without the key a file means what it always did
	sed /^sector_size/d saved.conf >old.conf
	exits 0 'has sectors of 4096 bytes, but looks made for "sector_size = 512"' \
		nvme-csd restore old.conf
	tt_equal "$PWD/image" "$(tt_get "$nqn" namespaces/1/device_path)"
	nvme-csd down
}

test_tables_of_either_size()
{
	local size

	partition 4096 'label: gpt\n,2M\n'
	truncate -s +512 image
	gets 4096 'not see the last 512 bytes'

	for size in 512 4096; do
		partition "$size" ',\n'
		gets "$size" '^$'
		partition "$size" ',2M\n'
		format_first_partition
		gets "$size" '^$'
	done
}

test_a_table_that_does_not_tell()
{
	partition 512 ',2M\n'
	gets 4096 'does not show its sector size'
	gets 512 '^$' --sector-size 512
}

test_file_systems_and_sizes()
{
	rm -f image
	truncate -s 2M image
	gets 4096 '^$'
	truncate -s +512 image
	gets 512 '^$'
	truncate -s 2M image
	mkfs.ext4 -q -b 1024 -O ^has_journal image
	gets 512 '^$'
}

tt_main
