#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The machine has two NVMe drives of its own, and no udev.  No name, printed or
# saved, may lead to the wrong one.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:drives
driver=/sys/bus/pci/drivers/nvme
pinned=$PWD/device-id.conf
cd "$TT_SCRATCH"

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

# controller SERIAL
controller()
{
	grep -ls "^$1 *$" /sys/class/nvme/*/serial | sed 's|/sys/class/nvme|/dev|; s|/serial||'
}

has_disk()
{
	[[ -b $(controller "$1")n1 ]]
}

# plug SERIAL...: these drives alone, numbered in this order
plug()
{
	local -A slot=([a]=0000:00:1a.0 [b]=0000:00:1b.0)
	local serial

	for serial in a b; do
		[[ ! -e $driver/${slot[$serial]} ]] || echo "${slot[$serial]}" >"$driver/unbind"
	done
	tt_wait_for test ! -e /sys/class/nvme-subsystem/nvme-subsys0 \
		-a ! -e /sys/class/nvme-subsystem/nvme-subsys1
	for serial; do
		echo "${slot[$serial]}" >"$driver/bind"
		tt_wait_for has_disk "$serial"
	done
}

listen()
{
	nvme-csd up -m 4K --tcp 127.0.0.1:4420 --nqn "$@"
}

test_a_stale_name_leads_nowhere()
{
	local disk names=/dev/nvme-csd/by-nqn/$nqn

	disk=$(nvme-csd up --nqn "$nqn" -m 4K --show disk)
	tt_equal "$names-disk1 /dev/nvme0n1" "$disk $(realpath "$disk")"
	tt_equal /dev/csd0n2 "$(realpath "$(nvme-csd name --nqn "$nqn" memory)")"
	tt_equal "$names-disk1 $names-memory2 $names-compute3" \
		"$(nvme-csd up --nqn "$nqn" -m 4K -o json | jq -r '.names[].name' | xargs)"

	# Behind the tool's back, a drive takes the kernel's name
	echo 1 >/sys/class/nvme/nvme0/delete_controller
	tt_wait_for test ! -e /sys/class/nvme-subsystem/nvme-subsys0
	modprobe nvme
	tt_wait_for has_disk a
	tt_wait_for has_disk b
	[[ -b /dev/nvme0n1 && -L $disk ]]
	tt_refused 'No such file' head -c 1 "$disk"
	tt_refused 'No such file' dd if=/dev/zero of="$disk" count=1
	exits 5 'has no disk namespace' nvme-csd name --nqn "$nqn" disk

	tt_match "^$disk /dev/nvme2n[123]\$" \
		"$(nvme-csd up --nqn "$nqn" -m 4K --show disk) $(realpath "$disk")"
	nvme-csd down
	[[ ! -e /dev/nvme-csd ]]
}

test_saved_disks_follow_their_drives()
{
	plug a b
	listen "$nqn-disk" --disk /dev/nvme0n1
	listen "$nqn-drive" --passthru /dev/nvme1n1
	nvme-csd save saved.conf
	[[ $(<saved.conf) != */dev/* ]]
	diff <(grep ^device_id "$pinned") <(grep ^device_id saved.conf)
	nvme-csd restore saved.conf
	nvme-csd down --all

	plug b a
	for file in saved.conf "$pinned"; do
		nvme-csd restore "$file"
		tt_equal /dev/nvme1n1 "$(tt_get "$nqn-disk" namespaces/1/device_path)"
		tt_equal /dev/nvme0 "$(tt_get "$nqn-drive" passthru/device_path)"
		nvme-csd down --all
	done

	plug a
	exits 1 'the disk nvme:QEMU%20NVMe%20Ctrl:b:0 is missing' nvme-csd restore -k saved.conf
	tt_equal "$nqn-disk" "$(ls "$TT_SUBSYSTEMS")"
	nvme-csd down
}

test_a_drive_has_one_user()
{
	local loop

	plug a
	listen "$nqn-1" --passthru /dev/nvme0
	exits 1 "in use .*$nqn-1/passthru exports /dev/nvme0" listen "$nqn-2" --disk /dev/nvme0n1
	exits 1 "in use .*$nqn-1/passthru exports" listen "$nqn-2" --passthru /dev/nvme0
	nvme-csd save saved.conf
	nvme-csd down

	listen "$nqn-2" --disk /dev/nvme0n1
	exits 1 "in use .*$nqn-2/namespaces/1 exports /dev/nvme0n1" nvme-csd restore saved.conf
	nvme-csd down

	modprobe loop
	loop=$(losetup --find --show /dev/nvme0n1)
	exits 1 "/dev/nvme0n1 is behind the loop device $loop" listen "$nqn-1" --passthru /dev/nvme0
	losetup -d "$loop"
}

tt_main
