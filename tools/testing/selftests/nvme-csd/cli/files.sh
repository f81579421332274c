#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Jobs on files: ext4 and XFS, each on a partition, as a user in the nodes' group.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

memory_size=$((256 << 10))
start_target 400M $memory_size
data=$TT_SCRATCH/data
ext4=$TT_SCRATCH/ext4
xfs=$TT_SCRATCH/xfs
group=4420
trap 'umount "$ext4" "$xfs"; tt_exit' EXIT

# The checkout may be closed to other users
cp "$(command -v nvme-csd)" "$samples/line_count.bpf.o" "$TT_SCRATCH"
chmod 755 "$TT_SCRATCH"
mkdir "$ext4" "$xfs"
text $((10 * memory_size + 123)) >"$data"
grep -F needle "$data" >"$data.found"

exec 9<"$disk"
tt_wait_for tt partition "$disk" 1 2049 $((80 << 11))
tt partition "$disk" 2 $((90 << 11)) $((300 << 11))
mkfs.ext4 -q -b 4096 -J size=4 -O inline_data,encrypt,verity "${disk}p1"
mkfs.xfs -qK "${disk}p2"
mount "${disk}p1" "$ext4"
mount "${disk}p2" "$xfs"
chgrp $group "$memory" "$compute" "$disk"p[12]
chmod 660 "$memory" "$compute"
chmod 640 "$disk"p[12]

as_user()
{
	setpriv --reuid 65534 --regid 65534 --groups "$group" "$TT_SCRATCH/nvme-csd" "$@"
}

two_jobs_on_a_fragmented_file()
{
	local file=$1/fragmented first

	"$CSD_OUT/fragment" "$data" "$file"
	as_user run grep "$file" needle >"$data.1" &
	first=$!
	as_user run grep "$file" needle >"$data.2"
	wait "$first"
	cmp "$data.found" "$data.1"
	cmp "$data.found" "$data.2"
	(($(filefrag "$file" | grep -oP '\d+(?= extents)') > 600))
}

test_fragmented_on_ext4()
{
	two_jobs_on_a_fragmented_file "$ext4"
}

test_fragmented_on_xfs()
{
	two_jobs_on_a_fragmented_file "$xfs"
}

# More extents in a chunk than one FIEMAP returns
test_a_large_chunk_of_small_extents()
{
	tt add "$nqn" memory 4 4M
	tt_wait_for test -c "${memory%2}4"
	cmp "$data" <(nvme-csd run --memory "${memory%2}4" copy "$ext4/fragmented")
	tt_set "$nqn" namespaces/4/enable=0
}

# The blocks under the unwritten extent still hold the old data
test_holes_and_unwritten_extents()
{
	local file

	for file in "$ext4/sparse" "$xfs/sparse"; do
		head -c 700000 "$data" >"$file"
		sync "$file"
		fallocate --zero-range --offset 100001 --length 150000 "$file"
		fallocate --punch-hole --offset 0 --length 9000 "$file"
		fallocate --punch-hole --offset 400000 --length 200000 "$file"
		truncate --size 900003 "$file"
		tt_match unwritten "$(filefrag -v "$file")"
		cmp "$file" <(as_user run copy "$file")
	done
}

test_awkward_files()
{
	local file=$xfs/awkward

	: >"$file"
	tt_equal 0 "$(as_user run -c grep "$file" '')"
	tt_equal "$(sha256sum "$file")" "$(as_user run sha256 "$file")"

	# A match across every boundary, and a line longer than the first chunk
	{
		head -c 150000 < <(yes needle)
		printf '%100000s\nno newline needle' needle
	} >"$file"
	cmp <(grep -F needle "$file") <(as_user run grep "$file" needle)
	printf '\n%300000s' needle >>"$file"
	tt_equal "$(grep -c needle "$file")" "$(as_user run -c grep "$file" needle)"
	exits 1 'record at byte 250019 is too long' \
		as_user run "$TT_SCRATCH/line_count.bpf.o" "$file" needle
}

test_the_memory_of_the_host_is_flat()
{
	local small large

	truncate --size 2M "$xfs/small"
	truncate --size 20M "$xfs/large"
	small=$(/usr/bin/time -f %M nvme-csd run copy "$xfs/small" 2>&1 >/dev/null)
	large=$(/usr/bin/time -f %M nvme-csd run copy "$xfs/large" 2>&1 >/dev/null)
	((large < small + 1024))
}

test_refusals()
{
	echo tiny >"$ext4/inline"
	exits 1 'is inline' as_user run grep "$ext4/inline" x

	: >"$ext4/compressed"
	chattr +c "$ext4/compressed"
	exits 1 'is compressed' as_user run grep "$ext4/compressed" x

	mkdir "$ext4/secret"
	xfs_io -c "set_encpolicy $(head -c 64 "$data" | xfs_io -c add_enckey "$ext4" | grep -o '[0-9a-f]*$')" \
		"$ext4/secret"
	head -c 9000 "$data" >"$ext4/secret/file"
	exits 1 encrypted nvme-csd run grep "$ext4/secret/file" x

	head -c 9000 "$data" >"$ext4/verity"
	fsverity enable "$ext4/verity"
	exits 1 fs-verity as_user run grep "$ext4/verity" x

	exits 5 'not on an NVMe namespace' as_user run grep "$data" x
	exits 1 'neither a regular file' as_user run grep "$ext4" x

	umount "$ext4"
	mount -o data=journal "${disk}p1" "$ext4"
	exits 1 journal as_user run grep "$ext4/fragmented" x
}

test_permission_is_that_of_the_files()
{
	chmod 600 "${disk}p2"
	exits 6 "read access to its disk, ${disk}p2" as_user run grep "$xfs/fragmented" x
	chmod 640 "${disk}p2" "$memory"
	exits 6 "$memory: Permission denied" as_user run grep "$xfs/fragmented" x
}

# refused_above CAUSE DEVICE: neither it nor a file on it is said to be off NVMe
refused_above()
{
	local cause="it is on $1.*, and jobs cannot follow"

	exits 5 "$cause" nvme-csd run grep "$2" x
	mount -o ro "$2" "$ext4"
	exits 5 "$cause" nvme-csd run grep "$ext4/fragmented" x
	umount "$ext4"
}

test_a_layer_above_the_namespace_is_named()
{
	local over=$TT_SCRATCH/over loop

	mkdir "$over"
	mount -t overlay -o "lowerdir=$ext4:$xfs" overlay "$over"
	exits 5 'it is on overlayfs' nvme-csd run grep "$over/fragmented" x
	umount "$over" "$ext4"

	modprobe loop
	loop=$(losetup --find --show "${disk}p1")
	refused_above 'a loop device' "$loop"
	losetup --detach "$loop"
	loop=$(losetup --find --show "$data")
	exits 5 'a loop device, which is not on an NVMe' nvme-csd run grep "$loop" x
	losetup --detach "$loop"
	mount "${disk}p1" "$ext4"
}

# Their physical offsets are not those of the disk that stat names
test_realtime_and_btrfs_files()
{
	umount "$xfs"
	tt partition "$disk" 3 $((390 << 11)) $((8 << 11))
	mkfs.xfs -fqK -r rtdev="${disk}p3" "${disk}p2"
	mount -o rtdev="${disk}p3" "${disk}p2" "$xfs"
	xfs_io -fR -c 'pwrite -q 0 9000' "$xfs/realtime"
	exits 1 'another device' nvme-csd run grep "$xfs/realtime" x
	cp "$data.found" "$xfs/ordinary"
	cmp "$data.found" <(nvme-csd run copy "$xfs/ordinary")

	umount "$xfs"
	mkfs.btrfs -fqK "${disk}p2"
	mount "${disk}p2" "$xfs"
	cp "$data.found" "$xfs/file"
	exits 1 'btrfs does not tell' nvme-csd run grep "$xfs/file" x
}

tt_main
