#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the C library does where a native program has more: memory, and a system

# shellcheck source=tools/testing/selftests/nvme-csd/libc/common.sh
. "$(dirname "$0")/common.sh"

program=$CSD_OUT/limits/limits.o
small=$mnt/small
echo 0x2a >"$small"

test_memory_does_not_grow_with_the_file()
{
	"$CSD_OUT/input" text 2000000 >"$mnt/text"
	nvme-csd run --chunk-size 256K "$program" "$mnt/text" copy | cmp - "$mnt/text"
}

test_a_full_heap_is_reported()
{
	exits 0 '65536 bytes had no room for 100000 more.*--heap' \
		nvme-csd run "$program" "$small" large
}

test_qsort_is_stable_without_memory()
{
	nvme-csd run "$program" "$small" sort 2>&1 |
		cmp - <(seq 0 39999 | awk '{ print int($1 / 10) % 10, $1 }' | sort -s -k1,1 | cut -c3-)
}

test_a_double_free_is_a_fault()
{
	exits 125 'the heap is damaged' nvme-csd run "$program" "$small" twice
}

test_assert()
{
	exits 125 "^limits: limits/limits.c:[0-9]+: main: Assertion .argc == 2' failed" \
		nvme-csd run "$program" "$small"
}

test_a_signal_ends_the_program()
{
	exits 125 'raised a signal' nvme-csd run "$program" "$small" signal
}

test_nosys()
{
	exits 0 $'^fopen: Function not implemented\n-1 0$' nvme-csd run "$program" "$small" system
}

test_only_the_first_chunk_has_a_header()
{
	seq 5000 >"$mnt/numbers"
	exits 0 '^H-+$' nvme-csd run --each-chunk --chunk-size 4K "$program" "$mnt/numbers" header
}

test_a_program_without_main()
{
	exits 0 $'read 0x2a\n.*42' nvme-csd run "$CSD_OUT/limits/chunked.o" "$small"
}

tt_main
