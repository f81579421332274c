#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A job on many small files, which share the program and the memory.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 16M 2M
mnt=$TT_SCRATCH/mnt
trap 'cd /; umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q -O inline_data,^has_journal "$disk"
mount "$disk" "$mnt"
cd "$mnt"
text 400000 >large
split -d -b 6667 large x
: >x07
files=(x*)

run_on_files()
{
	nvme-csd run "${files[@]/#/--input=}" "$@"
}

test_answers_are_those_of_each_file()
{
	diff <(grep -c needle "${files[@]}") <(run_on_files -c grep needle)
	cmp <(grep -h needle "${files[@]}") <(run_on_files grep needle)
	diff <(sha256sum "${files[@]}") <(run_on_files sha256)
	cmp <(cat "${files[@]}") <(run_on_files zstd | zstd -dc)
	diff <(grep -c needle "${files[@]}") <(run_on_files "$samples/line_count.bpf.o" needle)
	tt_wait_for is_clean
}

# On its own each would read the list of programs, and set much else up
test_a_file_costs_a_few_commands()
{
	local moved

	moved=$(run_on_files --stats -c grep needle 2>&1 | grep -oP '\d+(?= bytes crossed)' |
		sort -n | sed -n "$((${#files[@]} * 3 / 4))p")
	((moved < 1000)) || tt_fail "$moved bytes for one file"
}

test_others_among_them_keep_their_place()
{
	local all=("${files[@]}") status=0
	local files=("${all[@]:0:20}" inline missing large "${all[@]:20}")

	echo tiny >inline
	run_on_files sha256 >"$TT_SCRATCH/out" 2>"$TT_SCRATCH/err" || status=$?
	tt_equal 1 $status
	diff <(sha256sum "${all[@]:0:20}" large "${all[@]:20}") "$TT_SCRATCH/out"
	tt_match 'inline: .*is inline.*missing: .*No such file' "$(<"$TT_SCRATCH/err")"
	tt_equal 2 "$(wc -l <"$TT_SCRATCH/err")"
}

test_a_failed_output_ends_the_job()
{
	exits 1 'No space left' run_on_files -O /dev/full copy
	tt_wait_for is_clean
}

tt_main
