#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd up" and "down".  The suite "passthru" has --passthru.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:up
client=nqn.2026-12.com.example:client

tt_cleanup()
{
	nvme-csd down --all --force 2>/dev/null
}

state()
{
	echo $configfs/*/* /dev/csd* /sys/class/nvme/* /run/nvme-csd*
}

modprobe nvmet-csd
before=$(state)

test_in_ram_repeated_and_undone()
{
	local listing disk memory subsystem

	listing=$(nvme-csd up --memory 1M)
	read -r memory _ _ _ disk subsystem < <(grep ' memory ' <<<"$listing")
	tt_match "^/dev/csd[0-9]+n2 /dev/nvme[0-9]+n1" "$memory $disk"
	tt_equal "1 1 1" "$(cd "$configfs/subsystems/$subsystem" &&
		cat csd/{streams,accelerators}/enable namespaces/3/compute/downloads | xargs)"
	echo "kept data" >"$disk"

	tt_equal "$listing" "$(nvme-csd up --memory 1MiB)"
	exits 1 'already set up with size "1048576"' nvme-csd up --memory 2M
	tt_equal "kept data" "$(nvme-csd run --length 10 grep "$disk" kept)"

	nvme-csd down
	tt_equal "$before" "$(state)"
	exits 0 'nothing is up' nvme-csd down
}

test_a_disk_keeps_its_data()
{
	local image=$TT_SCRATCH/image dir=$TT_SCRATCH/mnt disk loop

	mkdir "$dir"
	mkfs.ext4 -q -b 4096 -O ^has_journal "$image" 2M
	cp "$image" "$image.before"
	modprobe loop
	loop=$(losetup --find --show "$image")
	mount -o ro "$loop" "$dir"
	exits 1 'mounted or in use' nvme-csd up --disk "$loop"
	umount "$dir"
	losetup -d "$loop"

	cd "$TT_SCRATCH"
	disk=$(nvme-csd up --nqn "$nqn" --disk image --no-downloads -m 1M | grep -om1 '/dev/nvme\w*')
	exits 1 'takes no downloads' nvme-csd run "$samples/hello.bpf.o" "$disk" --length 1
	tt_equal 0 "$(tt_get "$nqn" csd/accelerators/enable)"
	mount -o ro "$disk" "$dir"
	exits 1 'mounted or in use' nvme-csd down
	umount "$dir"
	nvme-csd down
	cmp "$image" "$image.before"
	tt_equal "$before" "$(state)"
}

test_a_failure_is_undone()
{
	exits 1 'No such file' nvme-csd up --disk /nowhere
	exits 1 'neither a block device nor a file' nvme-csd up --disk /dev/null
	exits 1 'not an NVMe controller' nvme-csd up --passthru /dev/null
	# These two fail late: after connecting, and with all but the port in place
	exits 1 'Cannot allocate memory' nvme-csd up --memory 1000T
	exits 1 'cannot add' nvme-csd up -m 1M --tcp 192.0.2.77:4420 --allow-host "$client"
	tt_equal "$before" "$(state)"
}

connect()
{
	echo "transport=tcp,traddr=127.0.0.1,trsvcid=4420,nqn=$1,hostnqn=$2,hostid=$(
		</proc/sys/kernel/random/uuid)" >/dev/nvme-fabrics
}

test_tcp_only_listens_and_admits_named_hosts()
{
	modprobe nvme-tcp
	exits 0 "nvme connect -t tcp -a 127.0.0.1 -s 4420 -n $nqn" \
		nvme-csd up -m 1M -n "$nqn" --tcp 127.0.0.1:4420 --allow-host "$client"
	tt_equal "/dev/csd*" "$(echo /dev/csd*)"
	tt_refused 'Input/output error' connect "$nqn" "$client"-2
	tt_match "connect by host $client-2 for subsystem $nqn not allowed" "$(dmesg | tail)"
	connect "$nqn" "$client"

	# A second subsystem shares the port, and outlives the first
	nvme-csd up -m 1M -n "$nqn"-2 --tcp 127.0.0.1:4420
	exits 2 'made 2 subsystems' nvme-csd down
	nvme-csd down --nqn "$nqn"
	connect "$nqn"-2 "$client"-2
	nvme-csd down --all
	tt_equal "$before" "$(state)"
}

test_others_are_left_alone()
{
	local other

	other=$(tt create)
	exits 1 'not made by up' nvme-csd up --nqn "$other"
	exits 1 'not made by up' nvme-csd down --nqn "$other"
	nvme-csd down --all
	[[ -d $configfs/subsystems/$other ]]
}

tt_main
