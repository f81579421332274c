#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Jobs on volumes that lvm2 and mdadm have made.  What a job reads on the target must
# be what the kernel reads through the volume.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 96M 1M
tt add "$nqn" disk 4 96M 512
other=$(tt block-node "$ctrl" 4)
data=$TT_SCRATCH/data
mnt=$TT_SCRATCH/mnt
vg=csd$$
md=/dev/md77
mkdir "$mnt"
head -c 1500001 /dev/urandom >"$data"

# Each disk has a physical volume, and two members for arrays
exec 8<"$disk" 9<"$other"
for whole in "$disk" "$other"; do
	tt_wait_for tt partition "$whole" 1 2049 $((64 << 11))
	tt partition "$whole" 2 $((70 << 11)) $((3 << 11))
	tt partition "$whole" 3 $((80 << 11)) $((4 << 11))
done
exec 8<&- 9<&-

export LVM_SYSTEM_DIR=$TT_SCRATCH/lvm MDADM_NO_UDEV=1 DM_DISABLE_UDEV=1
mkdir "$LVM_SYSTEM_DIR"
cat >"$LVM_SYSTEM_DIR/lvm.conf" <<END
devices {
	global_filter = [ "a|^${disk}p1\$|", "a|^${other}p1\$|", "r|.|" ]
	obtain_device_list_from_udev = 0
	use_devicesfile = 0
	hints = "none"
}
activation {
	udev_sync = 0
	udev_rules = 0
	monitoring = 0
	polling_interval = 0
	reserved_memory = 0
}
global {
	locking_dir = "$LVM_SYSTEM_DIR"
	use_lvmpolld = 0
	notify_dbus = 0
	thin_check_executable = ""
}
backup {
	backup = 0
	archive = 0
}
END

remove_volumes()
{
	! mountpoint -q "$mnt" || umount "$mnt"
	[[ ! -e /sys/block/${md#/dev/} ]] || mdadm -q --stop "$md"
	vgchange -qq -an "$vg"
}
trap 'remove_volumes; tt_exit' EXIT

modprobe -a dm-mod raid0 raid1 raid456
vgcreate -qq -s 128k "$vg" "${disk}p1" "${other}p1"

# new_volume NAME OPTION...: sets $lv
new_volume()
{
	lvcreate -qq -y -Zn -Wn -n "$1" "${@:2}"
	lv=/dev/$vg/$1
}

# fill DEVICE: no two of its blocks are the same
fill()
{
	head -c "$(blockdev --getsize64 "$1")" /dev/urandom >"$data.raw"
	dd if="$data.raw" of="$1" bs=1M oflag=direct status=none
}

reads_right()
{
	fill "$1"
	nvme-csd run copy "$1" | cmp "$data.raw" -
}

# The file is still in the page cache when the job starts
put_file()
{
	! mountpoint -q "$mnt" || umount "$mnt"
	mkfs.ext4 -qF -b 4096 -N 16 -O ^has_journal,^resize_inode -E nodiscard "$1"
	mount "$1" "$mnt"
	cp "$data" "$mnt/file"
}

file_reads_right()
{
	put_file "$1"
	nvme-csd run copy "$mnt/file" | cmp "$data" -
	umount "$mnt"
}

# new_array OPTION... MEMBER...
new_array()
{
	[[ ! -e /sys/block/${md#/dev/} ]] || mdadm -q --stop "$md"
	mdadm -q --create "$md" --run --metadata=1.2 --data-offset=1M "$@" 2>"$data.log" ||
		tt_fail "$(<"$data.log")"
}

test_linear_over_two_disks()
{
	new_volume linear -L 2M "$vg" "${other}p1:9-13" "${disk}p1:3-13"
	tt_equal 2 "$(dmsetup table "$lv" | grep -c linear)"
	file_reads_right "$lv"
}

test_striped()
{
	new_volume striped -L 2M -i 2 -I 16k "$vg"
	tt_match striped "$(dmsetup table "$lv")"
	file_reads_right "$lv"
	nvme-csd run --exact --offset 12345 --length 100001 copy "$lv" |
		cmp <(tail -c +12346 "$lv" | head -c 100001) -
}

# The job waits at its full pipe while its volume moves, and the old place is wiped
test_pvmove_during_a_job()
{
	local start

	new_volume moving -L 2M "$vg" "${disk}p1"
	put_file "$lv"
	read -r _ _ _ _ start < <(dmsetup table "$lv")
	nvme-csd run --chunk-size 64k copy "$mnt/file" | {
		dd bs=1 count=1 status=none
		pvmove -qq -i 0 -n moving "${disk}p1" "${other}p1" >&2
		blkdiscard -fz -o $((start << 9)) -l 2M "${disk}p1" 2>/dev/null
		cat
	} | cmp "$data" -
	tt_match " $(<"/sys/class/block/${other#/dev/}p1/dev") " "$(dmsetup table "$lv")"
	umount "$mnt"
}

test_an_origin_is_read_and_its_snapshot_refused()
{
	local origin=/dev/$vg/linear

	modprobe dm-snapshot
	lvcreate -qq -s -L 3M -n frozen "$origin"
	reads_right "$origin"
	exits 5 'it is on a snapshot' nvme-csd run copy "/dev/$vg/frozen"
}

# refused_table REASON TYPE ARGUMENT...: for one MiB of that type, and a volume over it
refused_table()
{
	dmsetup create "$vg-lower" --table "0 2048 ${*:2}"
	dmsetup create "$vg-upper" --table "0 2048 linear /dev/mapper/$vg-lower 0"
	exits 5 "it is on $1" nvme-csd run copy "/dev/mapper/$vg-upper"
	dmsetup remove "$vg-upper" "$vg-lower"
}

test_layers_that_change_the_bytes_are_refused()
{
	local key=00112233445566778899aabbccddeeff

	modprobe -a dm-crypt dm-writecache dm-thin-pool
	refused_table 'a dm-crypt volume' crypt aes-cbc-plain $key 0 "${disk}p2" 0
	refused_table 'a cached volume' writecache s "${disk}p2" "${other}p2" 4096 0

	dmsetup create "$vg-pool" --table "0 2048 thin-pool ${other}p3 ${disk}p3 128 0"
	dmsetup message "$vg-pool" 0 create_thin 0
	refused_table 'a thin volume' thin "/dev/mapper/$vg-pool" 0
	dmsetup remove "$vg-pool"
}

test_only_root_sees_a_table()
{
	cp "$(command -v nvme-csd)" "$TT_SCRATCH"
	chmod 755 "$TT_SCRATCH"
	chmod a+r "/dev/$vg/striped"
	exits 6 'takes CAP_SYS_ADMIN' setpriv --reuid 65534 --regid 65534 --clear-groups \
		"$TT_SCRATCH/nvme-csd" run copy "$(realpath "/dev/$vg/striped")"
}

# Past the shortest member there is a second zone, which has two possible layouts
test_raid0()
{
	local layout

	for layout in original alternate; do
		new_array -l 0 -n 3 -c 16 --layout $layout "${disk}p3" "${other}p2" "${other}p3"
		fill "$md"
		tt_equal "$(sha256sum "$md")" "$(nvme-csd run sha256 "$md")"
	done
	file_reads_right "$md"
}

test_a_partition_of_raid0()
{
	new_array -l 0 -n 2 -c 8 "${disk}p2" "${other}p2"
	exec 8<"$md"
	tt partition "$md" 1 1001 2048
	reads_right "${md}p1"
}

test_raid1_reads_a_leg_that_is_current()
{
	new_array -l 1 -n 2 --bitmap=none --assume-clean "${disk}p2" "${other}p2"
	file_reads_right "$md"
	mdadm -q "$md" --fail "${disk}p2"
	reads_right "$md"

	# The first leg is back, but has not been rebuilt yet
	tt_wait_for mdadm -q "$md" --remove "${disk}p2"
	echo 8 >"/sys/block/${md#/dev/}/md/sync_max"
	mdadm -q "$md" --add "${disk}p2"
	tt_wait_for test -e "/sys/block/${md#/dev/}/md/rd0"
	nvme-csd run copy "$md" | cmp "$data.raw" -
}

test_raid1_whose_leg_on_the_target_is_stale()
{
	local local_leg

	truncate -s 3M "$data.leg"
	local_leg=$(losetup --find --show "$data.leg")
	new_array -l 1 -n 2 --bitmap=none --assume-clean "$local_leg" "${disk}p2"
	losetup --detach "$local_leg"
	reads_right "$md"

	mdadm -q "$md" --fail "${disk}p2"
	tt_wait_for mdadm -q "$md" --remove "${disk}p2"
	echo 8 >"/sys/block/${md#/dev/}/md/sync_max"
	mdadm -q "$md" --add "${disk}p2"
	tt_wait_for test -e "/sys/block/${md#/dev/}/md/rd1"
	exits 5 'leg on the target is out of sync' nvme-csd run copy "$md"
}

# during_a_job COMMAND...: on the array, which waits at its full pipe meanwhile
during_a_job()
{
	nvme-csd run --chunk-size 64k copy "$md" | {
		dd bs=1 count=1 status=none
		"$@" >&2
		cat
	} >"$data.seen"
}

lose_first_leg()
{
	mdadm -q "$md" --fail "${disk}p2"
	dd if=/dev/zero of="${disk}p2" bs=1M seek=1 count=2 oflag=direct status=none
}

# As mdadm does first when it adds a member to a RAID 0
start_reshape()
{
	mdadm -q --grow "$md" --level 4
}

test_an_array_changes_during_a_job()
{
	new_array -l 1 -n 2 --bitmap=none --assume-clean "${disk}p2" "${other}p2"
	fill "$md"
	during_a_job lose_first_leg
	cmp "$data.raw" "$data.seen"

	new_array -l 0 -n 2 -c 16 "${disk}p2" "${other}p2"
	fill "$md"
	exits 5 'an md array of the level raid4' during_a_job start_reshape
	cmp -n "$(stat -c %s "$data.seen")" "$data.raw" "$data.seen"
}

test_a_reshape_is_refused()
{
	new_array -l 4 -n 3 -c 16 --bitmap=none --assume-clean "${disk}p2" "${other}p2" "${disk}p3"
	echo 0 >"/sys/block/${md#/dev/}/md/sync_max"
	echo 32768 >"/sys/block/${md#/dev/}/md/chunk_size"
	echo reshape >"/sys/block/${md#/dev/}/md/sync_action"
	exits 5 'an md array that is being reshaped' nvme-csd run copy "$md"
}

tt_main
