#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The udev rules, under a udevd that has no others.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

mkdir "$TT_SCRATCH/rules"
cp "$CSD_TOP/tools/nvme-csd/60-nvme-csd.rules" "$TT_SCRATCH/rules"
# shellcheck disable=SC2016
unshare --mount sh -c 'mount --bind "$0" /lib/udev/rules.d && exec /lib/systemd/systemd-udevd' \
	"$TT_SCRATCH/rules" 2>/dev/null &
udevd=$!

tt_cleanup()
{
	kill "$udevd"
	wait "$udevd"
	rm -rf /run/udev
}

is_unloaded()
{
	[[ ! -d /sys/module/nvme_csd ]] || rmmod nvme_csd
}

test_the_module_loads_and_links_come_and_go()
{
	local nqn by_name by_id

	tt_wait_for udevadm control --ping
	tt_wait_for is_unloaded
	nqn=$(tt create)
	tt add "$nqn" memory 5 4K
	tt add "$nqn" compute 6
	tt connect "$nqn"

	by_name=/dev/nvme-csd/by-nqn/$nqn
	by_id=/dev/nvme-csd/by-id/uuid.$(tt_get "$nqn" namespaces/5/device_uuid)
	tt_wait_for test -c "$by_name-memory5" -a -c "$by_name-compute6" -a -c "$by_id"
	tt_match '^/dev/csd[0-9]+n5$' "$(realpath "$by_id")"
	tt_equal "$(realpath "$by_id")" "$(realpath "$by_name-memory5")"
	tt_equal "660 disk" "$(stat -Lc '%a %G' "$by_id")"

	tt disconnect "$nqn"
	tt_wait_for test ! -L "$by_id" -a ! -L "$by_name-compute6"
}

test_a_disk_of_up_and_its_partitions()
{
	local nqn=nqn.2026-12.com.example:udev image=$TT_SCRATCH/image disk

	truncate -s 4M "$image"
	sfdisk -q "$image" <<<,
	disk=$(nvme-csd up --nqn "$nqn" -m 4K --disk "$image" --show disk)
	tt_wait_for test -b "$disk-part1"
	udevadm settle
	tt_equal "$(realpath "$disk")p1" "$(realpath "$disk-part1")"
	tt_equal "${disk#/dev/}" "$(udevadm info --query=symlink "$disk")"

	nvme disconnect --nqn "$nqn"
	tt_wait_for test ! -L "$disk" -a ! -L "$disk-part1"
	nvme-csd down --nqn "$nqn"
}

tt_main
