#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# After a sanitize the data is gone from the store underneath the namespace, and
# where that cannot be done, no sanitize is offered.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/target/stores.sh
. "$(dirname "$0")/stores.sh"

cd "$TT_SCRATCH"
mkdir mnt
printf 'a secret of 16 B%.0s' {1..512} >secret

SANITIZE_NAMESPACE='0x8c 4'
BLOCK_ERASE='0x84 2'
CRYPTO_ERASE='0x84 4'
KEEPING_BLOCKS='0x84 0x202'
FORMAT='0x80 0'
SECURE_FORMAT='0x80 0x200'

# file_system TYPE [MOUNT_OPTIONS]: on the file "image", with a sparse mnt/file
file_system()
{
	rm -f image
	truncate -s 16M image
	case $1 in
	ext4) mkfs.ext4 -q -b 4096 image ;;
	xfs) mkfs.xfs -q --unsupported image ;;
	btrfs) mkfs.btrfs -q --mixed image ;;
	esac
	trap '[[ -z ${nqn-} ]] || tt destroy "$nqn"; umount -lR mnt' EXIT
	mount -t "$1" -o "loop${2:+,$2}" image mnt
	truncate -s "${size:-1G}" mnt/file
}

# serve PATH [SETTING...]: sets $nqn, $ctrl and $disk
serve()
{
	nqn=$(tt create)
	tt add "$nqn" nvm 1 "$(realpath "$1")" csd/allow_erase=1 "${@:2}"
	ctrl=$(tt connect "$nqn")
	disk=$(tt block-node "$ctrl" 1)
}

# put DEVICE BLOCK...: writes the 8 KiB of the secret at each block of 4 KiB
put()
{
	local at

	for at in "${@:2}"; do
		dd if=secret of="$1" bs=4K seek="$at" oflag=direct conv=fsync,notrunc status=none
	done
}

# holds FILE BLOCK: the disk has the first 8 KiB of FILE there
holds()
{
	dd if="$disk" bs=4K skip="$2" count=2 iflag=direct status=none | cmp -n 8192 - "$1"
}

# secrets FILE: prints how many copies of the secret it has, even in part
secrets()
{
	local pieces

	pieces=$(LC_ALL=C grep -zoF 'a secret of 16 B' "$1" | tr -cd B | wc -c) || true
	echo $(((pieces + 511) / 512))
}

# send 'OPCODE CDW10'
send()
{
	nvme admin-passthru "$ctrl" --namespace-id=1 --opcode="${1% *}" --cdw10="${1#* }"
}

# state NSID: bits 2:0 of SSTAT
state()
{
	echo $(($(nvme get-log "$ctrl" -i 0x81 -l 4 -n "$1" -b | od -An -tu1 -j2 -N1) & 7))
}

has_ended()
{
	[[ $(state "$1") != 2 ]]
}

# erase 'OPCODE CDW10' [STATE]: and waits for a sanitize to end, by default well
erase()
{
	local nsid=1

	send "$1"
	case $1 in
	0x80*) return ;;
	0x84*) nsid=0xffffffff ;;
	esac
	tt_wait_for has_ended $nsid
	tt_equal "${2:-1}" "$(state $nsid)"
}

sanicap()
{
	nvme id-ctrl "$ctrl" -b | od -An -tx4 -j328 -N4 | tr -d ' '
}

# purges STORE 'OPCODE CDW10'...: each of them leaves nothing in the file STORE
purges()
{
	local last=$(($(blockdev --getsize64 "$disk") / 4096 - 2)) command

	for command in "${@:2}"; do
		put "$disk" 255 $last
		tt_equal 2 "$(secrets "$1")"
		erase "$command"
		tt_equal 0 "$(secrets "$1")"
		holds /dev/zero 255
	done
}

# The file is far larger than its file system, so writing all of it would fail.
test_a_file_on_ext4()
{
	file_system ext4
	serve mnt/file
	purges image "$SANITIZE_NAMESPACE" "$BLOCK_ERASE" "$FORMAT" "$SECURE_FORMAT"
	tt_equal 0 "$(stat -c %b mnt/file)"
}

test_a_buffered_file_on_xfs()
{
	file_system xfs
	serve mnt/file buffered_io=1
	purges image "$CRYPTO_ERASE"
	tt_equal 0 "$(stat -c %b mnt/file)"
}

test_blocks_that_only_read_as_zeroes()
{
	file_system ext4
	put mnt/file 0 1000 200000
	fallocate --zero-range --offset 4000K --length 8K mnt/file
	fallocate --zero-range --offset 800000K --length 8K mnt/file
	tt_equal 3 "$(secrets image)"
	serve mnt/file
	erase "$BLOCK_ERASE"
	tt_equal 0 "$(secrets image)"
}

test_blocks_that_a_host_gives_back()
{
	file_system ext4
	serve mnt/file
	put "$disk" 0 2 4 6
	nvme dsm "$disk" --ad --slbs=100,2 --blocks=200000,2
	tt_equal 3 "$(secrets image)"
	tt_equal 48 "$(stat -c %b mnt/file)"
	nvme write-zeroes "$disk" --start-block=4 --block-count=1
	tt_equal 2 "$(secrets image)"

	holds secret 0
	holds /dev/zero 2
	holds /dev/zero 4
	holds secret 6

	tt_refused 'LBA Out of Range' nvme dsm "$disk" --ad --slbs=262143 --blocks=2
	tt_refused 'LBA Out of Range' nvme write-zeroes "$disk" -s 262143 -c 1
	nvme set-feature "$ctrl" -n 1 -f 0x84 --value=1
	tt_refused 'Write Protected' nvme dsm "$disk" --ad --slbs=0 --blocks=2
	holds secret 0
}

test_no_deallocate_after_sanitize()
{
	file_system ext4
	serve mnt/file
	purges image "$KEEPING_BLOCKS"
	tt_equal 32 "$(stat -c %b mnt/file)"
}

test_below_a_loop_device()
{
	local loop

	size=4M file_system ext4
	loop=$(losetup --find --show "$TT_SCRATCH/mnt/file")
	serve "$loop"
	purges image "$KEEPING_BLOCKS"
	tt_equal 32 "$(stat -c %b mnt/file)"
	purges image "$SANITIZE_NAMESPACE"
	tt_equal 0 "$(stat -c %b mnt/file)"
	losetup --detach "$loop"
}

# The pool keeps a discard to itself, so only a write changes the file below it.
test_below_dm_thin()
{
	thin_volume no_discard_passdown
	serve "$volume"
	purges data "$BLOCK_ERASE"
	tt_equal 0 "$(mapped_sectors)"
	tt destroy "$nqn"
}

# offers_none PATH: but Format NVM still makes it read as zeroes
offers_none()
{
	serve "$1"
	put "$disk" 0
	tt_equal 00000000 "$(sanicap)"
	tt_refused 'Invalid Command Opcode' send "$BLOCK_ERASE"
	tt_refused 'Invalid Field' send "$SANITIZE_NAMESPACE"
	tt_refused 'Invalid Field' send "$SECURE_FORMAT"
	holds secret 0
	erase "$FORMAT"
	holds /dev/zero 0
}

test_not_on_btrfs()
{
	file_system btrfs
	offers_none mnt/file
}

test_not_with_data_journalling()
{
	file_system ext4 data=journal
	offers_none mnt/file
}

test_not_on_overlayfs()
{
	size=1M file_system ext4
	mkdir mnt/{lower,upper,work,all}
	mv mnt/file mnt/lower
	mount -t overlay -o lowerdir=mnt/lower,upperdir=mnt/upper,workdir=mnt/work - mnt/all
	offers_none mnt/all/file
}

test_not_with_shared_blocks()
{
	file_system xfs
	put mnt/file 8
	cp --reflink=always mnt/file mnt/copy
	offers_none mnt/file
}

test_blocks_that_are_shared_later_fail_it()
{
	file_system xfs
	serve mnt/file
	put "$disk" 0
	tt_equal 40000003 "$(sanicap)"
	cp --reflink=always mnt/file mnt/copy
	erase "$SANITIZE_NAMESPACE" 3
	tt_equal 00000000 "$(sanicap)"
}

tt_main "$@"
