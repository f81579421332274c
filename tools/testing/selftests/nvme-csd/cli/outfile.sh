#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run -O": the file is whole or absent, and as private as the input.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 16M 1M
mnt=$TT_SCRATCH/mnt
dir=$TT_SCRATCH/out
fat=$TT_SCRATCH/fat
in=$mnt/in
out=$dir/out
trap 'umount "$mnt" "$dir"; tt_exit' EXIT

umask 022
mkdir "$mnt" "$dir"
mkfs.ext4 -q "$disk"
mount "$disk" "$mnt"
mount -t tmpfs -o size=512K,mode=777 out "$dir"
text 9000 >"$in"
text 900000 >"$mnt/large"

cp "$(command -v nvme-csd)" "$TT_SCRATCH"
chmod 755 "$TT_SCRATCH"
chmod 666 "$memory" "$compute" "$disk"

as_user()
{
	setpriv --reuid 65534 --regid 65534 --clear-groups "$TT_SCRATCH/nvme-csd" "$@"
}

# The directory holds the old file and nothing else
is_untouched()
{
	tt_equal 'out precious' "$(ls -A "$dir") $(<"$out")"
}

test_a_failed_job_leaves_the_old_file()
{
	echo precious >"$out"
	exits 1 'No space left.*is not written' nvme-csd run -O "$out" copy "$mnt/large"
	is_untouched
	exits 1 'No such file.*is not written' nvme-csd run -O "$out" -i "$in" -i "$mnt/no" copy
	is_untouched
	exits 1 'is not written' nvme-csd run -O "$dir/new" -i "$mnt/no" -i "$in" copy
	is_untouched
}

has_written()
{
	grep -qs '^pos:.9000$' "/proc/$1"/fdinfo/*
}

# kill_midway SIGNAL FILE: the job is stuck at its statistics, for want of a reader
kill_midway()
{
	local pipe=$TT_SCRATCH/pipe-$1-$RANDOM status=0 job

	mkfifo "$pipe"
	exec 3<>"$pipe"
	head -c 64K /dev/zero >&3
	env --default-signal nvme-csd run --stats -O "$2" -i "$in" -i "$in" copy 2>&3 &
	job=$!
	tt_wait_for has_written "$job"
	kill "-$1" "$job"
	wait "$job" || status=$?
	tt_equal $((128 + $(kill -l "$1"))) "$status"
}

test_a_signal_leaves_nothing()
{
	kill_midway INT "$out"
	is_untouched
	kill_midway KILL "$dir/new"
	is_untouched
}

# FAT has no unnamed files, and no modes.  This is an empty FAT12 of 64 KiB.
test_a_plainer_file_system()
{
	local signal

	tt_bytes "$fat.image" 64K eb 3c 90 0 0 0 0 0 0 0 0 0 2 1 1 0 1 10 0 80 0 f8 1 0 1 0 1
	mkdir "$fat"
	mount -t vfat -o loop "$fat.image" "$fat"
	trap 'umount "$fat"' EXIT
	for signal in TERM HUP USR1; do
		kill_midway "$signal" "$fat/out"
		tt_equal '' "$(ls -A "$fat")"
	done
	nvme-csd run -O "$fat/out" copy "$in"
	cmp "$in" "$fat/out"
	tt_equal out "$(ls -A "$fat")"
}

# access_is 'MODE USER:GROUP' COMMAND...: of a copy of the input, which is removed
access_is()
{
	"${@:2}" run -O "$out" -i "$in" copy
	cmp "$in" "$out"
	tt_equal "$1" "$(stat -c '%a %u:%g' "$out")"
	rm "$out"
}

test_the_mode_is_that_of_the_input()
{
	rm "$out"
	access_is '644 0:0' nvme-csd
	(umask 077 && access_is '600 0:0' nvme-csd)
	install -m 600 -o 7 -g 8 /dev/null "$out"
	access_is '600 7:8' nvme-csd

	install -m 600 "$in" "$mnt/secret"
	nvme-csd run -O "$out" -i "$in" -i "$mnt/secret" -i "$in" copy
	tt_equal 600 "$(stat -c %a "$out")"
	chmod 666 "$out"
	access_is '644 0:0' nvme-csd
}

test_another_group_gains_nothing()
{
	local in=$mnt/shared

	install -m 640 -o 65534 -g 4420 "$mnt/in" "$in"
	access_is '640 0:4420' nvme-csd
	access_is '600 65534:65534' as_user
	install -m 644 -g 8 /dev/null "$out"
	access_is '600 0:8' nvme-csd

	# An ACL by which user 7 may read, and the group may not
	python3 -c 'import os, struct, sys
entries = (1, 6, -1), (2, 4, 7), (4, 0, -1), (16, 4, -1), (32, 0, -1)
os.setxattr(sys.argv[1], "system.posix_acl_access",
	    b"\2\0\0\0" + b"".join(struct.pack("<HHi", *e) for e in entries))' "$in"
	access_is '600 0:4420' nvme-csd
}

test_the_standard_output()
{
	cd "$dir"
	cmp "$in" <(nvme-csd run -O - copy "$in")
	[[ ! -e - ]]
	exits 2 'cannot share the output' nvme-csd run -o json -O - copy "$in"

	echo first >log
	nvme-csd run -O /dev/stdout copy "$in" >>log
	cmp log <(echo first | cat - "$in")
	nvme-csd run -O /dev/fd/5 copy "$in" 5<>log
	cmp "$in" log
}

test_pipes_devices_and_links()
{
	cd "$dir"
	mkfifo pipe
	nvme-csd run -O pipe copy "$in" &
	cmp "$in" pipe
	wait $!
	nvme-csd run -O /dev/null copy "$in"
	[[ -p pipe && -c /dev/null ]]

	mkdir below
	ln -s ../target below/link
	nvme-csd run -O below/link copy "$in"
	cmp "$in" target
	nvme-csd run -O below/link grep "$in" absent
	[[ -L below/link && -f target && ! -s target ]]
}

test_files_that_cannot_be_replaced()
{
	cd "$dir"
	mkdir closed
	install -o 65534 /dev/null closed/file
	as_user run -O closed/file copy "$in"
	cmp "$in" closed/file

	touch source point
	mount --bind source point
	nvme-csd run -O point copy "$in"
	umount point
	cmp "$in" source

	install -m 444 -o 65534 /dev/null protected
	exits 6 'Permission denied' as_user run -O protected copy "$in"
	[[ ! -s protected && ! $(ls -A) =~ nvme-csd ]]
}

tt_main
