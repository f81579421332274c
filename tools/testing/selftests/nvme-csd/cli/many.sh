#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One job on three targets.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

size=$((1 << 20))
text $((3 * size)) | split -db $size - "$TT_SCRATCH/part"
parts=("$TT_SCRATCH"/part0[012])
for i in 0 1 2; do
	start_target $size 128K
	cat "${parts[i]}" >"$disk"
	nqns[i]=$nqn
	disks[i]=$disk
	computes[i]=$compute
	inputs+=(-i "$disk")
done

is_running()
{
	[[ $(nvme-csd programs "$1") =~ yes ]]
}

has_finished()
{
	[[ $(nvme-csd stats "$1") =~ runs ]] && ! is_running "$1"
}

# The first is held up by its reader, and the others finish meanwhile
test_all_run_at_once_and_answer_in_order()
{
	exec 3< <(nvme-csd run "${inputs[@]}" copy)
	tt_wait_for has_finished "${computes[1]}"
	tt_wait_for has_finished "${computes[2]}"
	is_running "${computes[0]}"
	cmp <(cat "${parts[@]}") - <&3
}

test_answers_are_labelled()
{
	local expected=

	for i in 0 1 2; do
		expected+=${disks[i]}:$(grep -cF needle "${parts[i]}")$'\n'
	done
	tt_equal "$expected" "$(nvme-csd run "${inputs[@]}" "$samples/line_count.bpf.o" needle)"$'\n'
}

test_one_is_removed_midway()
{
	local pipe=$TT_SCRATCH/pipe out=$TT_SCRATCH/out job status=0 lost

	mkfifo "$pipe"
	nvme-csd run "${inputs[@]}" copy >"$pipe" 2>"$out.errors" &
	job=$!
	exec 3<"$pipe"
	head -c 1 <&3 >"$out"
	tt destroy "${nqns[0]}"
	cat <&3 >>"$out"
	wait "$job" || status=$?

	tt_equal 5 "$status"
	tt_match "^nvme-csd: ${disks[0]}: " "$(<"$out.errors")"
	tt_equal 1 "$(grep -c ^nvme-csd: "$out.errors")"
	lost=$((3 * size - $(stat -c %s "$out")))
	((lost > 0 && lost < size))
	cmp "$out" <(head -c $((size - lost)) "${parts[0]}" | cat - "${parts[@]:1}")
}

tt_main
