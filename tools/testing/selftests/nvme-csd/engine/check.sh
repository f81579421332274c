#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd check" answers as a target does

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

programs=$CSD_OUT/programs

nqn=$(tt create)
tt add "$nqn" compute 1 compute/max_private_memory=2M
controller=$(tt connect "$nqn")
node=/dev/csd${controller##*nvme}n1
tt node "$controller" 1 >/dev/null
modprobe nvme-csd
nvme-csd list >/dev/null

# Runs a command, and sets $status and $output
capture()
{
	status=0
	output=$("$@" 2>&1) || status=$?
}

test_refusals_have_the_words_of_the_target()
{
	local name message

	for name in recursion unknown map no_entry huge; do
		capture nvme-csd check --max-memory 2M "$programs/$name.bpf.o"
		tt_equal 4 "$status"
		message=${output#*.bpf.o: }
		[[ $message ]]

		capture nvme-csd load "$node" "$programs/$name.bpf.o"
		tt_equal 4 "$status"
		grep -qF "$message" <<<"$output"
	done
}

test_a_good_program_has_its_sizes_shown()
{
	capture nvme-csd check -o json "$programs/huge.bpf.o"
	tt_equal 0 "$status"
	tt_equal $((128 << 20)) "$(jq .memory_per_run <<<"$output")"

	# r0 = 42; exit
	printf '\xb7\0\0\0\x2a\0\0\0\x95\0\0\0\0\0\0\0' >"$TT_SCRATCH/bare"
	tt_equal 2 "$(nvme-csd check -o json "$TT_SCRATCH/bare" | jq .instructions)"
	capture nvme-csd check --max-instructions 1 "$TT_SCRATCH/bare"
	tt_equal 4 "$status"
}

memory_of()
{
	nvme-csd check -o json "$CSD_OUT/frame-subset/deep.$1.o" "${@:2}" | jq .memory_per_run
}

test_only_unstated_frames_have_margins_and_only_within_the_limit()
{
	tt_equal $((64 << 10)) "$(memory_of 19.O2.v3.stated)"
	tt_equal $((128 << 10)) "$(memory_of 22.Os.v4.unstated)"
	tt_equal $((64 << 10)) "$(memory_of 22.Os.v4.unstated --max-memory 48K)"
}

test_firmware_has_helpers_of_its_own()
{
	# call 1; exit
	printf '\x85\0\0\0\1\0\0\0\x95\0\0\0\0\0\0\0' >"$TT_SCRATCH/firmware"
	nvme-csd check --firmware "$TT_SCRATCH/firmware" >/dev/null
	capture nvme-csd check "$TT_SCRATCH/firmware"
	tt_equal 4 "$status"
}

tt_main
