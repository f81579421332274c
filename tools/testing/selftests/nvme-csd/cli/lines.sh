#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Lines that are longer than the device's memory, or that a range cuts.  GNU grep
# has the answers.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 32M 64K
mnt=$TT_SCRATCH/mnt
file=$mnt/file
trap 'umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q "$disk" 16M
mount "$disk" "$mnt"
RANDOM=${CSD_SEED-1}

# filler COUNT
filler()
{
	head -c "$1" /dev/zero | tr '\0' x
}

# same_as_grep WORD: given the empty word alone, grep -cv would print no count
same_as_grep()
{
	local flags

	for flags in '' -v -c -cv; do
		nvme-csd run ${flags:+"$flags"} grep "$file" "$1" >"$TT_SCRATCH/ours"
		cmp <(grep -a ${flags:+"$flags"} -e "${1:-^}" "$file" || true) "$TT_SCRATCH/ours"
	done
}

test_long_lines_and_holes()
{
	echo first needle >"$file"
	truncate -s 1M "$file"
	{
		echo 'a needle after a hole'
		filler 100000
		printf '\nshort needle\nneedle'
		filler 200000
		echo
		filler 70000
		printf 'needle without a newline'
	} >>"$file"
	same_as_grep needle
	same_as_grep ''
	tt_wait_for is_clean
}

# The parts of a line are at most 64 KiB, and begin and end with a block
test_a_match_across_the_parts_of_a_line()
{
	local string at

	string=$(seq -s '' 300)
	for at in $((65536 - 1)) $((65536 - ${#string} + 1)) $((RANDOM * 4)); do
		{ filler "$at"; printf %s "$string"; filler 70000; echo; } >"$file"
		tt_equal 1 "$(nvme-csd run -c grep "$file" "$string")"
		tt_equal 0 "$(nvme-csd run -c grep "$file" "${string}y")"
	done
}

# in_ranges MOST ARG...: runs a job on each of some ranges that make up the file
in_ranges()
{
	local at length size

	size=$(stat -c %s "$file")
	for ((at = 0; at < size; at += length)); do
		length=$((1 + (RANDOM << 15 | RANDOM) % $1))
		nvme-csd run --offset "$at" --length $((length < size - at ? length : size - at)) \
			"${@:2}"
	done
}

sum()
{
	awk '{ sum += $1 } END { print sum }' "$1"
}

test_ranges_that_meet()
{
	local out=$TT_SCRATCH/out

	text 20000 >"$file"
	in_ranges 5000 "$samples/line_count.bpf.o" "$file" needle >"$out"
	tt_equal "$(grep -c needle "$file")" "$(sum "$out")"

	truncate -s 120000 "$file"
	text 20000 >>"$file"
	in_ranges 30000 grep "$file" '' >"$out"
	cmp <(grep -a '' "$file") "$out"

	printf 'a\n\nbc\nd' >"$file"
	in_ranges 1 grep "$file" '' >"$out"
	cmp <(grep '' "$file") "$out"
	tt_equal c "$(nvme-csd run --exact --offset 4 --length 1 grep "$file" '')"
}

test_text_in_the_unused_space_of_a_disk()
{
	printf 'one\ntwo' | dd of="$disk" bs=1M seek=20 conv=fsync status=none
	tt_equal $'one\ntwo' "$(nvme-csd run --offset 20M --length 7 grep "$disk" o)"
	tt_equal $'one\ntwo' "$(nvme-csd run --offset 20M --length 5 grep "$disk" o)"
	tt_equal two "$(nvme-csd run --offset $((20 << 20 | 1)) --length 6 grep "$disk" o)"
}

tt_main
