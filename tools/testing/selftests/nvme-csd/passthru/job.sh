#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd up --passthru": a job on a file of the drive, with fio beside it

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

nqn=nqn.2014-08.invalid.nvme-csd:passthru
cd "$TT_SCRATCH"

tt_cleanup()
{
	! grep -q " $TT_SCRATCH/mnt " /proc/mounts || umount -l "$TT_SCRATCH/mnt"
	nvme-csd down --nqn "$nqn" >/dev/null
}

modprobe nvme
drive=$(tt block-node /dev/nvme0 1)
nvme-csd up --nqn "$nqn" --passthru /dev/nvme0 --memory 2M >/dev/null
plain=$(tt block-node /dev/nvme1 1)
zoned=$(tt block-node /dev/nvme1 2)
seq 900000 >text

test_line_filter_equals_grep_beside_fio()
{
	local fio

	mkdir mnt
	mkfs.ext4 -q -E nodiscard "$plain" 64M
	mount "$plain" mnt
	trap 'umount mnt' EXIT
	cp text mnt/text

	fio --direct=1 --ioengine=io_uring --verify=crc32c --verify_state_save=0 --bs=32k \
		--name=plain --filename="$plain" --rw=randwrite --iodepth=8 --offset=64M --size=16M \
		--name=zoned --filename="$zoned" --rw=write --zonemode=zbd --offset=16M --size=8M &
	fio=$!

	grep -F 123 text >expected
	while :; do
		nvme-csd run grep mnt/text 123 >seen
		cmp expected seen
		kill -0 "$fio" 2>/dev/null || break
	done
	wait "$fio"
}

test_a_downloaded_program_reads_a_zone()
{
	head -c 1M text >part
	dd if=part of="$zoned" bs=64k oflag=direct status=none
	tt_equal "$(grep -cF 123 part)" "$(nvme-csd run --length 1M \
		"$CSD_BUILD/samples/nvme-csd/line_count.bpf.o" "$zoned" 123)"
}

test_down_leaves_the_drive_and_its_data()
{
	dd if=text of="$plain" bs=64k count=4 oflag=direct status=none
	nvme-csd down --nqn "$nqn"
	[[ ! -e $TT_SUBSYSTEMS/$nqn ]]
	dd if="$drive" bs=64k count=4 iflag=direct status=none | cmp -n 256K - text
}

tt_main
