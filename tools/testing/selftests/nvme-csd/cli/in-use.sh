#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd up" and "restore" export nothing that has another user.  drives.sh
# has the passthru cases.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:in-use
cd "$TT_SCRATCH"
mkdir mnt
modprobe -a nvmet-csd loop dm-mod

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

export_as()
{
	nvme-csd up --nqn "$nqn-$1" -m 4K --tcp 127.0.0.1:4420 --disk "$2" "${@:3}"
}

# refused USER PATH...
refused()
{
	local path

	for path in "${@:2}"; do
		exits 1 "is mounted or in use \\($1" export_as second "$path"
	done
	[[ ! -e $TT_SUBSYSTEMS/$nqn-second ]]
}

taken()
{
	export_as second "$1"
	nvme-csd down --nqn "$nqn-second"
}

test_mounts_and_loop_devices()
{
	local loop other

	mkfs.ext4 -q -b 4096 -O ^has_journal image 2M
	ln image hard
	ln -s image soft
	loop=$(losetup --find --show image)
	refused ".*/image is behind the loop device $loop" image hard "$PWD/soft"

	mount "$loop" mnt
	other=$(losetup --find --show hard)
	refused "$loop is mounted on $PWD/mnt" image hard "$loop" "$other"
	losetup -d "$other"

	# Still mounted, but no longer in the table of mounts
	exec 3<mnt
	umount -l mnt
	refused '.* has claimed it' "$loop"
	exec 3<&-
	taken "$loop"
	losetup -d "$loop"

	refused 'it is open for writing' image 3>>hard
	taken image 3<hard
}

test_partitions_and_swap()
{
	local loop

	truncate -s 8M parted
	printf ',4M\n,\n' | sfdisk -q parted
	loop=$(losetup --find --show --partscan parted)
	mkfs.ext4 -q -O ^has_journal "${loop}p1"
	mount "${loop}p1" mnt
	refused "${loop}p1 is mounted on" "$loop" parted
	taken "${loop}p2"

	dd if=/dev/zero of=mnt/swap bs=64K count=4 status=none
	chmod 600 mnt/swap
	mkswap -q mnt/swap
	swapon mnt/swap
	refused "$PWD/mnt/swap is swap space" mnt/swap
	swapoff mnt/swap
	umount mnt

	mkswap -q "${loop}p2"
	swapon "${loop}p2"
	refused "${loop}p2 is swap space" "${loop}p2" "$loop"
	swapoff "${loop}p2"

	export_as first "$loop"
	refused ".*$nqn-first/namespaces/1 exports $loop" "${loop}p1" parted
	nvme-csd down
	export_as first "${loop}p1"
	refused ".* exports ${loop}p1" "$loop"
	taken "${loop}p2"
	nvme-csd down
	losetup -d "$loop"
}

test_volumes_and_arrays()
{
	local loop md=/sys/block/md7/md

	truncate -s 2M member
	loop=$(losetup --find --show member)
	dmsetup create one --table "0 2048 linear $loop 0"
	dmsetup create two --table "0 2048 linear $loop 2048"
	dmsetup mknodes
	refused 'the mapped device (one|two), /dev/dm-[0-9]+, is built on it' "$loop"
	export_as first /dev/mapper/one
	refused '.* exports /dev/mapper/one' member
	taken /dev/mapper/two
	nvme-csd down
	dmsetup remove one two

	modprobe md-mod
	echo md7 >/sys/module/md_mod/parameters/new_array
	echo none >"$md/metadata_version"
	cat "/sys/block/${loop#/dev/}/dev" >"$md/new_dev"
	refused '/dev/md7 is built on it' "$loop"
	echo clear >"$md/array_state"
	losetup -d "$loop"
}

test_what_is_exported()
{
	local size

	truncate -s 1M file
	for size in 4096 512; do
		export_as first file --sector-size "$size"
		refused ".*$nqn-first/namespaces/1 exports $PWD/file" file
		nvme-csd save saved.conf
		nvme-csd restore saved.conf
		mv file moved
		refused '(it is open for writing|.* exports .*/moved)' moved
		mv moved file
		nvme-csd down

		{
			cat saved.conf
			echo "[subsystems/$nqn-first/namespaces/4]"
			grep -E '^(device_path|sector_size)' saved.conf
			echo 'enable = yes'
		} >twice.conf
		exits 1 "twice.conf:[0-9]+: .*in use .*namespaces/1 exports $PWD/file" \
			nvme-csd restore twice.conf
		[[ ! -e $TT_SUBSYSTEMS/$nqn-first ]]
		tt_equal "" "$(losetup --associated file)"
	done
}

tt_main
