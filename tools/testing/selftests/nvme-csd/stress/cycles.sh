#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Loading the modules, using them and unloading them leaves nothing behind.  On
# the debug kernel, kmemleak has the last word.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

cycles=3
[[ ${CSD_LONG:-} != 1 ]] || cycles=100

disk=$TT_SCRATCH/disk
seq 20000 >"$disk"
truncate -s 64K "$disk"

# What the modules register, and the programs and maps that the engine makes
traces()
{
	ls /sys/class /sys/devices/virtual/workqueue /sys/kernel/config /dev
	grep -c 'bpf_\|csd_' /proc/vmallocinfo || true
}

same_traces()
{
	[[ $(traces) == "$1" ]]
}

cycle()
{
	nvme-csd up --disk "$disk" --memory 4M >/dev/null
	tt_equal "$(grep -cF 77 "$disk")" \
		"$(nvme-csd run "$CSD_BUILD/samples/nvme-csd/line_count.bpf.o" /dev/nvme0n1 77)"
	nvme-csd down >/dev/null
	tt_wait_for rmmod nvmet-csd
	tt_wait_for rmmod nvme-csd
}

test_nothing_is_left()
{
	local before i

	modprobe nvme-loop
	before=$(traces)
	for ((i = 0; i < cycles; i++)); do
		cycle
	done
	tt_wait_for same_traces "$before"
}

tt_main
