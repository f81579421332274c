#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Today's CLI and modules open the pinned file of each format.  Those stand for
# the files that users already have, so a failure here is never mended by making
# one again.  This test needs no git history.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

stem=nqn.2026-12.com.example

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

test_the_files_are_unchanged()
{
	sha256sum --check --strict pinned.sha256
}

# It returns the CRC-32C of its argument, whose check value is that of 123456789
test_program_abi_1()
{
	local disk

	disk=$(nvme-csd up --nqn "$stem:pinned" --disk-size 1M --memory 1M --show disk)
	tt_equal $((0xe3069283)) \
		"$(nvme-csd run --length 512 ../engine/pinned/abi-1.elf "$disk" 123456789)"
	nvme-csd down --all
}

test_program_abi_2()
{
	local filter=(nvme-csd run --exact --length 1008 --chunk-size 512 ../engine/pinned/abi-2.elf)
	local disk status=0 text=$TT_SCRATCH/text out=$TT_SCRATCH/out err=$TT_SCRATCH/err

	disk=$(nvme-csd up --nqn "$stem:pinned" --disk-size 1M --memory 1M --show disk)
	printf '(()((%1000s)))' '' >"$text"
	dd if="$text" of="$disk" conv=fsync status=none
	"${filter[@]}" "$disk" -x '' >"$out" 2>"$err" || status=$?
	tt_equal "3 $(<"$text"))" "$status $(<"$out")"
	tt_equal 'abi-2.elf|-x||' "$(tr '\0' '|' <"$err")"

	printf '((!' | dd of="$disk" conv=fsync status=none
	"${filter[@]}" "$disk" >"$out" 2>"$err" || status=$?
	tt_match '^125 .*aborted: bang.*in copy_group at .*:22.*from copy_group at abi-2.c:25' \
		"$status $(tr -d '\0' <"$err")"
	nvme-csd down --all
}

test_configuration_version_1()
{
	local nqn=$stem:saved

	nvme-csd restore ../cli/version-1.conf
	tt_equal 8388608 "$(stat -c %s "$(tt_get "$nqn" namespaces/1/device_path)")"
	tt_equal 2097152 "$(tt_get "$nqn" namespaces/2/memory/size)"
	tt_equal 1234 "$(tt_get "$nqn" namespaces/10/compute/deadline_ms)"
	tt_equal '1 2' "$(tt_get "$nqn" csd/reachability/associations/7/groups)"
	tt_equal 5 "$(tt_get "$nqn" csd/streams/max_streams)"
	[[ -L $TT_SUBSYSTEMS/$nqn/allowed_hosts/$stem:client ]]
	[[ -L $TT_SUBSYSTEMS/../ports/60000/subsystems/$nqn ]]
	nvme-csd down --all
}

has_both_drives()
{
	local disks=(/dev/nvme*n1)

	((${#disks[@]} == 2))
}

# serial_of DEVICE
serial_of()
{
	nvme id-ctrl "$1" | awk '$1 == "sn" { print $3 }'
}

test_device_ids()
{
	modprobe nvme
	tt_wait_for has_both_drives
	nvme-csd restore ../cli/device-id.conf
	tt_equal a "$(serial_of "$(tt_get "$stem:drives-disk" namespaces/1/device_path)")"
	tt_equal b "$(serial_of "$(tt_get "$stem:drives-drive" passthru/device_path)")"
	nvme-csd down --all
}

tt_main "$@"
