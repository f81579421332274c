# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Thin block devices on files in $TT_SCRATCH, for the tests of erasing

modprobe -a loop dm-thin-pool
pool=pool$$

loop_on()
{
	truncate -s "$2" "$1"
	losetup --find --show "$TT_SCRATCH/$1"
}

# thin_volume [FEATURE]: 32 MiB in a pool of 4 with blocks of 64 KiB; sets $volume
thin_volume()
{
	rm -f metadata data
	trap 'dmsetup --noudevsync remove --retry "$pool-volume" "$pool"' EXIT
	dmsetup --noudevsync create "$pool" --table "0 8192 thin-pool \
$(loop_on metadata 4M) $(loop_on data 4M) 128 0 $(($# + 1)) error_if_no_space $*"
	dmsetup message "$pool" 0 create_thin 0
	dmsetup --noudevsync create "$pool-volume" --table "0 65536 thin $(dm_node "$pool") 0"
	# shellcheck disable=SC2034
	volume=$(dm_node "$pool-volume")
}

dm_node()
{
	echo "/dev/$(dmsetup info -c --noheadings -o blkdevname "$1")"
}

mapped_sectors()
{
	dmsetup status "$pool-volume" | cut -d ' ' -f 4
}
