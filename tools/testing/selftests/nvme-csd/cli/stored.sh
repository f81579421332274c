#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run -O" to a file on the same target, which writes it for itself.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

# The input is on ext4.  The memory gives chunks of about 500 KiB.
start_target 16M 6M
slow=test-$$-slow
whole=test-$$-disk
ext4=$TT_SCRATCH/ext4
xfs=$TT_SCRATCH/xfs
log=$ext4/log
data=$TT_SCRATCH/data
size=2000003
tracing=/sys/kernel/tracing/instances/$slow
trap 'dmsetup resume "$slow"; umount "$ext4" "$xfs"; remove_disk; tt_exit' EXIT

remove_disk()
{
	tt_set "$nqn" namespaces/4/enable=0
	dmsetup remove --noudevsync --retry "$whole"
}

mountpoint -q /sys/kernel/tracing || mount -t tracefs none /sys/kernel/tracing
modprobe -a loop dm-mod
truncate -s 300M "$TT_SCRATCH/image"
loop=$(losetup --find --show "$TT_SCRATCH/image")

# The part that can be held up has the files' data, but none of the metadata of XFS
first=512 end=$((150 << 11))
dmsetup create --noudevsync "$slow" --table "0 $((end - first)) linear $loop $first"
dmsetup mknodes "$slow"
dmsetup create --noudevsync "$whole" <<END
0 $first linear $loop 0
$first $((end - first)) linear /dev/mapper/$slow 0
$end $end linear $loop $end
END
dmsetup mknodes "$whole"
losetup --detach "$loop"
tt add "$nqn" nvm 4 "/dev/mapper/$whole"
other=$(tt block-node "$ctrl" 4)

mkdir "$ext4" "$xfs"
mkfs.ext4 -q -b 4096 -J size=4 "$disk"
mkfs.xfs -qK -d agcount=2 "$other"
mount "$disk" "$ext4"
mount "$other" "$xfs"
text $size >"$data"
cp "$data" "$log"
sync

# Of all that the host has sent or got over TCP, whatever the command says of itself
wire_bytes()
{
	cat /sys/class/net/lo/statistics/tx_bytes
}

# moves_under BYTES COMMAND...
moves_under()
{
	local moved

	moved=$(wire_bytes)
	"${@:2}"
	moved=$(($(wire_bytes) - moved))
	echo "$moved bytes crossed the link"
	((moved < $1)) || tt_fail "line ${BASH_LINENO[0]}: $moved bytes, not under $1"
}

# holds EXPECTED FILE: both in the page cache and on the disk
holds()
{
	cmp "$1" "$2"
	dd if="$2" iflag=direct bs=1M status=none | cmp "$1" -
}

test_on_xfs_almost_nothing_crosses_the_link()
{
	moves_under $((size / 10)) nvme-csd run -O "$xfs/copy" copy "$log"
	holds "$data" "$xfs/copy"
	moves_under $((size / 10)) nvme-csd run -O "$xfs/log.lz4" lz4 "$log"
	lz4 -dc "$xfs/log.lz4" | cmp "$data" -
	moves_under $((size / 10)) nvme-csd run -O "$xfs/copy" unlz4 "$xfs/log.lz4"
	holds "$data" "$xfs/copy"
	tt_wait_for is_clean
}

# Before Linux 6.17, ext4 needs as many zeros.  Through the host it would be twice that.
test_on_ext4_at_most_zeros_cross_it()
{
	moves_under $((size * 9 / 8)) nvme-csd run -O "$ext4/copy" copy "$log"
	holds "$data" "$ext4/copy"
}

# Each chunk's output ends anywhere in a block, and some are too short to be stored
test_pieces_of_any_length_join_up()
{
	local dir

	grep -v 'ipsum 17' "$data" >"$data.kept"
	cat "$data.kept" "$data.kept" >"$data.twice"
	for dir in "$ext4" "$xfs"; do
		nvme-csd run -O "$dir/kept" --chunk-size 68k -v grep "$log" 'ipsum 17'
		holds "$data.kept" "$dir/kept"
	done
	nvme-csd run -O "$xfs/kept" -i "$log" -i "$log" -v grep 'ipsum 17'
	holds "$data.twice" "$xfs/kept"
}

# The free space is in holes between another file's blocks, and fills up
test_no_other_block_is_written()
{
	local block

	rm "$ext4/copy" "$ext4/kept"
	tr '\0' x </dev/zero >"$ext4/rest" 2>/dev/null || true
	sync
	for block in $(seq 0 8 400); do
		echo "fpunch $((block << 12)) $((5 << 12))"
	done | xfs_io "$ext4/rest" >/dev/null
	sync
	cp "$ext4/rest" "$data.rest"

	nvme-csd run -O "$ext4/part" --exact --length 600001 copy "$log"
	exits 1 'No space left.*is not written' nvme-csd run -O "$ext4/part" copy "$log"
	head -c 600001 "$data" >"$data.part"
	holds "$data.part" "$ext4/part"
	holds "$data.rest" "$ext4/rest"
	umount "$ext4"
	e2fsck -fn "$disk"
	mount "$disk" "$ext4"
	rm "$ext4/rest"
}

test_otherwise_the_host_writes_it()
{
	cp "$(command -v nvme-csd)" "$TT_SCRATCH"
	chmod 755 "$TT_SCRATCH"
	chmod 666 "$memory" "$compute"
	chmod 644 "$disk" "$other"
	chmod 777 "$xfs"
	exits 0 "through this host: a file needs write access to its disk, $other" \
		setpriv --reuid 65534 --regid 65534 --clear-groups \
		"$TT_SCRATCH/nvme-csd" run --stats -O "$xfs/mine" copy "$log"
	holds "$data" "$xfs/mine"
	exits 0 'through this host: .*not on an NVMe' \
		nvme-csd run --stats -O "$data.copy" copy "$log"
	cmp "$data" "$data.copy"
}

used_blocks()
{
	xfs_io -c 'statfs -c' "$xfs" | awk '/freedata/ { print -$3 }'
}

# Leaves a job in the background, whose first copy to its file is held up at the disk
start_held_job()
{
	echo precious >"$xfs/old"
	sync
	used=$(used_blocks)
	mkdir "$tracing"
	echo 'opcode == 0x19' >"$tracing/events/nvme/nvme_setup_cmd/filter"
	echo 1 >"$tracing/events/nvme/nvme_setup_cmd/enable"
	dmsetup suspend --nolockfs "$slow"
	nvme-csd run -O "$xfs/old" copy "$log" &
	job=$!
	tt_wait_for grep -q 'nsid=4' "$tracing/trace"
	rmdir "$tracing"
}

has_freed_them()
{
	xfs_io -c syncfs "$xfs"
	(($(used_blocks) <= used + 100))
}

reconnect()
{
	echo 1 >"/sys/class/nvme/${ctrl#/dev/}/reset_controller"
}

# Were the blocks freed, the late copy would land in whatever file got them next
test_a_killed_job_keeps_its_blocks_until_the_copy_ends()
{
	local kept

	start_held_job
	kill -KILL "$job"
	wait "$job" || true
	reconnect
	kept=$(used_blocks)
	dmsetup resume "$slow"
	((kept > used + 100))
	tt_wait_for has_freed_them
	tt_equal precious "$(<"$xfs/old")"
	tt_wait_for is_clean
}

test_a_lost_connection_loses_nothing()
{
	start_held_job
	reconnect
	dmsetup resume "$slow"
	wait "$job"
	holds "$data" "$xfs/old"
}

# The file system stops as in a power cut, and then recovers from its log
test_a_crash_leaves_the_old_file()
{
	start_held_job
	kill -STOP "$job"
	dmsetup resume "$slow"
	xfs_io -x -c 'shutdown -f' "$xfs"
	kill -CONT "$job"
	! wait "$job" || tt_fail 'the job succeeded'
	tt_wait_for umount "$xfs"
	mount "$other" "$xfs"
	tt_equal precious "$(<"$xfs/old")"
	tt_wait_for has_freed_them
}

tt_main
