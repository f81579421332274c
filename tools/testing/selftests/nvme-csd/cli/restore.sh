#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd save" and "restore".  offline.sh has the syntax.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:saved
saved=$TT_SCRATCH/saved.conf

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

modprobe nvmet-csd
empty=$(nvme-csd save -)

test_the_first_version_is_restored()
{
	nvme-csd restore version-1.conf
	tt_equal 2097152 "$(tt_get "$nqn" namespaces/2/memory/size)"
	tt_equal 1234 "$(tt_get "$nqn" namespaces/10/compute/deadline_ms)"
	tt_equal "1 2" "$(tt_get "$nqn" csd/reachability/associations/7/groups)"
	tt_equal "5 1" "$(tt_get "$nqn" csd/streams/max_streams) $(tt_get "$nqn" csd/streams/enable)"
	tt_equal 8388608 "$(stat -c %s "$(tt_get "$nqn" namespaces/1/device_path)")"
	[[ -L $configfs/subsystems/$nqn/allowed_hosts/nqn.2026-12.com.example:client ]]
	grep -q ' 0100007F:1144 00000000:0000 0A ' /proc/net/tcp
}

test_a_round_trip_changes_nothing()
{
	nvme-csd save "$saved"
	tt_equal 600 "$(stat -c %a "$saved")"
	nvme-csd restore "$saved"
	nvme-csd restore version-1.conf
	nvme-csd save - | diff "$saved" -

	nvme-csd down
	tt_equal "$empty" "$(nvme-csd save -)"
	nvme-csd restore "$saved"
	nvme-csd save - | diff "$saved" -
}

test_the_file_needs_no_newer_kernel()
{
	nvme-csd save "$saved"
	tt_match 'buffered_io = 0' "$(<"$saved")"
	tt_equal '' "$(sed -nE '/^(resv_enable|param_mdts|attr_.*vendor_id) /p' "$saved")"
}

# The limit kills it with SIGXFSZ at its first write
test_a_killed_save_leaves_only_the_old_file()
{
	local dir=$TT_SCRATCH/killed

	mkdir "$dir"
	echo old >"$dir/file"
	chown nobody "$dir/file"
	exits $((128 + $(kill -l XFSZ))) '^$' prlimit --fsize=0 --core=0 nvme-csd save "$dir/file"
	tt_equal 'file old' "$(ls -A "$dir") $(<"$dir/file")"

	nvme-csd save "$dir/file"
	tt_equal 'file root 600' "$(ls -A "$dir") $(stat -c '%U %a' "$dir/file")"
	diff "$saved" "$dir/file"
}

# refused LINE REGEX SED_SCRIPT
refused()
{
	sed "$3" version-1.conf >"$TT_SCRATCH/wrong.conf"
	exits 1 "wrong.conf:$1: .*$2" nvme-csd restore "$TT_SCRATCH/wrong.conf"
}

test_a_conflict_changes_nothing()
{
	refused 40 'already set up with deadline_ms "1234"' 's/= 1234/= 99/; s/client/other/'
	nvme-csd save - | diff "$saved" -
}

test_a_wrong_file_changes_nothing()
{
	nvme-csd down
	refused 40 'no attribute deadline$' 's/deadline_ms/deadline/'
	refused 33 'refuses this value of size' 's/= 2M/= much/'
	refused 39 'refuses a directory' 's|10/compute|10/computer|'
	refused 24 'cannot enable' 's|ram_disk = 8M|device_path = /nowhere|'
	refused 49 'cannot add' 's/= 127.0.0.1/= 192.0.2.77/'
	tt_equal "$empty" "$(nvme-csd save -)"
	[[ ! -e /run/nvme-csd ]]
}

listen()
{
	nvme-csd up -m 4K --tcp 127.0.0.1:4420 --nqn "$nqn-$1" --disk "$2"
}

test_loop_and_mapped_devices_are_found_under_new_numbers()
{
	local first second

	cd "$TT_SCRATCH"
	modprobe -a loop dm-mod
	truncate -s 1M "it's one" two
	first=$(losetup --find --show "it's one")
	second=$(losetup --find --show two)
	dmsetup create volume --uuid LVM-saved --table "0 2048 linear $second 0"
	listen loop "$first"
	listen mapped "/dev/$(dmsetup info -c --noheadings -o blkdevname volume)"
	nvme-csd save "$saved"
	nvme-csd down --all
	dmsetup remove volume
	losetup -d "$first" "$second"

	losetup "$first" two
	dmsetup create other --table "0 1024 linear $first 1024"
	dmsetup create renamed --uuid LVM-saved --table "0 1024 linear $first 0"
	exits 1 "the disk loop:0:0:$PWD/it%27s%20one is missing" nvme-csd restore "$saved"
	losetup "$second" "it's one"
	nvme-csd restore "$saved"
	tt_equal "$second" "$(tt_get "$nqn-loop" namespaces/1/device_path)"
	tt_equal "/dev/$(dmsetup info -c --noheadings -o blkdevname renamed)" \
		"$(tt_get "$nqn-mapped" namespaces/1/device_path)"
	nvme-csd down --all

	# A link that has come to lead elsewhere
	ln -s "$second" link
	listen link "$PWD/link"
	nvme-csd save "$saved"
	nvme-csd down
	dmsetup remove other renamed
	ln -sf "$first" link
	exits 1 'link is missing, or is not the disk that was saved' nvme-csd restore "$saved"
	losetup -d "$first" "$second"
}

test_a_disk_without_a_serial_number()
{
	modprobe brd rd_nr=2 rd_size=2048
	listen ram /dev/ram0
	exits 0 'only by its place and size' nvme-csd save "$saved"
	nvme-csd down
	mkfs.ext4 -q -O ^has_journal /dev/ram0
	nvme-csd restore "$saved"
	nvme-csd save "$saved"
	nvme-csd down

	cp /dev/ram0 /dev/ram1
	mkfs.ext4 -qF -O ^has_journal /dev/ram0
	nvme-csd restore "$saved"
	tt_equal /dev/ram1 "$(tt_get "$nqn-ram" namespaces/1/device_path)"
	nvme-csd down
	rmmod brd
}

test_keep_going_restores_the_rest()
{
	local served=$configfs/ports/60000/subsystems

	cd "$TT_SCRATCH"
	truncate -s 1M kept lost extra
	listen kept kept
	listen lost lost
	mkdir "$TT_SUBSYSTEMS/$nqn-kept/namespaces/4"
	tt_set "$nqn-kept" namespaces/4/device_path="$PWD/extra" namespaces/4/enable=1
	nvme-csd save "$saved"
	nvme-csd down --all
	rm lost extra

	exits 1 '/extra: No such file' nvme-csd restore "$saved"
	tt_equal "$empty" "$(nvme-csd save -)"
	exits 1 "/extra: No such.*namespaces/4 is left out.*/lost: No such.*-lost is left out" \
		nvme-csd restore --keep-going "$saved"
	tt_equal "$nqn-kept $nqn-kept" "$(ls "$TT_SUBSYSTEMS") $(ls "$served")"
	tt_equal "1 2 3" "$(cd "$TT_SUBSYSTEMS/$nqn-kept/namespaces" && echo *)"

	truncate -s 1M lost extra
	nvme-csd restore --keep-going "$saved"
	nvme-csd save - | diff "$saved" -
	nvme-csd down --all
}

test_keep_going_admits_no_host_without_its_key()
{
	local host=$configfs/hosts/nqn.2026-12.com.example:client

	mkdir "$host"
	sed "/^.hosts/a dhchap_key = $(nvme gen-dhchap-key)" version-1.conf >"$saved"
	exits 1 "client is left out.*$nqn is left out" nvme-csd restore --keep-going "$saved"
	rmdir "$host"
	tt_equal "$empty" "$(nvme-csd save -)"
}

tt_main
