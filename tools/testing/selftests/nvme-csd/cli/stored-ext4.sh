#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run -O" to ext4 on a disk that zeroes blocks by unmapping them.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 1M 4M
tt add "$nqn" scsi 4 lbpu=1 lbpws=1 lbprz=1
thin=$(tt block-node "$ctrl" 4)
mnt=$TT_SCRATCH/mnt
size=1500001
trap 'umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q -b 4096 -N 16 -O ^has_journal,^resize_inode "$thin"
mount "$thin" "$mnt"
text $size >"$mnt/log"
sync

test_no_zeros_cross_the_link()
{
	local counter=/sys/class/net/lo/statistics/tx_bytes moved

	moved=$(<$counter)
	nvme-csd run -O "$mnt/copy" copy "$mnt/log"
	moved=$(($(<$counter) - moved))
	((moved < size / 8)) || tt_fail "$moved bytes crossed the link"
	cmp "$mnt/log" "$mnt/copy"
	dd if="$mnt/copy" iflag=direct bs=1M status=none | cmp "$mnt/log" -
}

tt_main
