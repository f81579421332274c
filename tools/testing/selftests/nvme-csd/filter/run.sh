#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run" with a filter gives what the Unix tool of the same name does

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"

start_target 16M 8M
box=$CSD_OUT/box.bpf.o
trap 'cd /; umount "$TT_SCRATCH/mnt"; tt_exit' EXIT

cd "$TT_SCRATCH"
mkdir mnt
mkfs.ext4 -q -b 4096 -O ^has_journal "$disk"
mount "$disk" mnt
text 100000 >mnt/text
seq 3000 >mnt/numbers
head -c 1500001 /dev/urandom >mnt/random
: >mnt/empty

# gives EXPECTED_FILE OPTION...: and says nothing
gives()
{
	nvme-csd run "${@:2}" >out 2>err
	cmp "$1" out
	tt_equal '' "$(<err)"
}

# status_of OPTION...
status_of()
{
	local status=0

	nvme-csd run "$@" >out 2>err || status=$?
	echo "$status"
}

set_deadline()
{
	tt_set "$nqn" namespaces/3/enable=0 "namespaces/3/compute/deadline_ms=$1" \
		namespaces/3/enable=1
	tt_wait_for nvme-csd run "$box" mnt/empty cat
}

test_any_input_comes_whole()
{
	gives mnt/random "$box" mnt/random cat
	gives mnt/text --chunk-size 4K --output-size 5000 "$box" mnt/text cat
	gives mnt/empty "$box" mnt/empty cat
	tt_equal '0 0' "$(nvme-csd run "$box" mnt/empty wc)"
}

test_state_outlasts_chunks()
{
	grep -n '' mnt/numbers >expected
	gives expected --chunk-size 512 "$box" mnt/numbers nl
	tt_equal "$(wc -l <mnt/text) 100000" "$(nvme-csd run --chunk-size 8K "$box" mnt/text wc)"
}

test_input_larger_than_the_memory()
{
	truncate -s 20M mnt/sparse
	echo end >>mnt/sparse
	gives mnt/sparse "$box" mnt/sparse cat
}

test_arguments()
{
	tt_equal '[box][echo]' "$(nvme-csd run "$box" mnt/empty echo)"
	tt_equal '[box][echo][][-c][--help][a b][--][-][]' \
		"$(nvme-csd run -q "$box" mnt/empty echo '' -c --help 'a b' -- - '')"
	tt_equal '[box][echo][-x]' "$(nvme-csd run "$box" mnt/empty -- echo -x)"
	tt_equal '[box][echo][-x]' "$(nvme-csd run -- "$box" mnt/empty echo -x)"
	tt_equal '[box][echo][-x]' "$(POSIXLY_CORRECT=1 nvme-csd run "$box" mnt/empty echo -x)"
	tt_equal '[box][echo][-i]' "$(nvme-csd run -i mnt/empty "$box" echo -i)"
	tt_equal '[box][echo][-i]' "$(nvme-csd run "$box" -i mnt/empty echo -i)"
}

test_other_programs_still_take_options_anywhere()
{
	exits 0 'scanned' nvme-csd run "$samples/line_count.bpf.o" mnt/numbers 7 --stats
}

test_exit_status()
{
	tt_equal 3 "$(status_of "$box" mnt/text exit 3)"
	tt_equal 255 "$(status_of "$box" mnt/text return 255)"
	tt_equal 1 "$(status_of "$box" mnt/text exit 257)"
	tt_equal '' "$(<err)"
	tt_equal 125 "$(status_of "$box" mnt/missing cat)"
	tt_match 'No such file' "$(<err)"
}

test_two_streams_keep_their_order()
{
	nvme-csd run --output-size 512 "$box" mnt/numbers split &>both
	cmp mnt/numbers both
	printf 'a\n\033\377\n' >mnt/bytes
	nvme-csd run "$box" mnt/bytes split >out 2>err
	cmp <(sed -n 1p mnt/bytes) out
	cmp <(sed -n 2p mnt/bytes) err
}

test_seeking()
{
	tac mnt/numbers >expected
	gives expected --chunk-size 8K "$box" mnt/numbers tac
}

test_output_far_larger_than_the_input()
{
	perl -0777 -ne 'print $_ x 1000' mnt/numbers >expected
	gives expected "$box" mnt/numbers sponge 1000
}

test_state_that_grows()
{
	gives mnt/random --chunk-size 256K "$box" mnt/random sponge 1
}

test_stopping_early_reads_no_further()
{
	nvme-csd run -o json -O out --chunk-size 16K "$box" mnt/random head 20000 >report
	cmp <(head -c 20000 mnt/random) out
	tt_equal '0 20000 2' "$(jq -r '.results[0] | "\(.result) \(.bytes_scanned) \(.chunks)"' report)"
}

test_a_part_of_the_input()
{
	tail -c +1002 mnt/random >rest
	gives <(head -c 30001 rest) --exact --offset 1001 --length 30001 --chunk-size 4K \
		"$box" mnt/random cat
	gives <(seq 6 -1 3) --offset 3 --length 8 "$box" mnt/numbers tac
}

test_many_inputs()
{
	nvme-csd run -i mnt/numbers -i mnt/empty -i mnt/numbers "$box" split &>both
	cmp <(cat mnt/numbers mnt/numbers) both
	tt_equal 49 "$(status_of -i mnt/empty -i mnt/numbers -i mnt/empty "$box" first)"
}

test_a_closed_output_ends_the_job()
{
	local forever=(nvme-csd run "$box" mnt/numbers sponge 1000000000000) status=0

	env --default-signal=PIPE "${forever[@]}" | head -n 1 >out || status=${PIPESTATUS[0]}
	tt_equal '141 1' "$status $(<out)"
	"${forever[@]}" >&- 2>err || status=$?
	tt_match '^125 .*cannot write the output' "$status $(<err)"
	tt_wait_for is_clean
}

# A node would get the number of the standard error, and be written to in its place
test_closed_descriptors_spoil_nothing()
{
	nvme-csd run --chunk-size 512 "$box" mnt/numbers split <&- 2>&- >out
	cmp <(seq 1 2 3000) out
}

test_a_fault_has_last_words_and_a_place()
{
	tt_equal '125 so far' "$(status_of "$box" mnt/text abort) $(<out)"
	tt_match '^last words.*aborted: on purpose.*inner' "$(<err)"
	tt_equal 125 "$(status_of -O never "$box" mnt/text abort)"
	[[ ! -e never ]]
}

test_stray_stores_fail_the_job()
{
	exits 125 'null pointer' nvme-csd run "$box" mnt/empty store 8
	exits 125 'stray pointer, at address 0xfff00' \
		nvme-csd run "$box" mnt/empty store $((0xfff00))
}

test_each_chunk()
{
	gives mnt/text --each-chunk --chunk-size 4K --output-size 1K "$box" mnt/text cat
	gives mnt/empty --each-chunk "$box" mnt/empty cat

	# Each chunk has whole lines, and a count of its own
	nvme-csd run --each-chunk --chunk-size 4K "$box" mnt/numbers nl >out
	cmp mnt/numbers <(cut -d : -f 2 out)
	tt_equal 4 "$(grep -c '^1:' out)"

	seq -f '%07g' 1500 >mnt/even
	gives <(seq 0 4096 8192) --each-chunk --chunk-size 4K "$box" mnt/even origin

	{ seq 1000; printf '%0511d\n' 0 | tr 0 z; seq 1000; } >mnt/mixed
	tt_equal 122 "$(status_of --each-chunk --chunk-size 512 "$box" mnt/mixed first)"
	exits 125 'on purpose' nvme-csd run --each-chunk --chunk-size 4K "$box" mnt/text abort
}

test_each_chunk_with_long_lines_and_large_states()
{
	tr -d '\n' <mnt/text >mnt/line
	gives mnt/line --each-chunk --chunk-size 4K "$box" mnt/line cat
	gives mnt/random --each-chunk --chunk-size 400K "$box" mnt/random sponge 1
}

test_mistakes()
{
	exits 2 'is for a program with main' nvme-csd run --each-chunk grep mnt/text x
	exits 2 'options go after FILE' nvme-csd run -c "$box" mnt/text cat
}

is_running()
{
	[[ $(nvme-csd programs "$compute") =~ downloaded.*yes ]]
}

test_ctrl_c_stops_it()
{
	local status=0

	env --default-signal=INT nvme-csd run "$box" mnt/empty spin 0 &
	tt_wait_for is_running
	kill -INT $!
	wait $! || status=$?
	tt_equal 130 "$status"
	tt_wait_for is_clean
}

test_disabling_the_namespace_fails_it_cleanly()
{
	survives_disabling 125 mnt/random --chunk-size 64K "$box" mnt/random cat
}

# The work takes many deadlines on any CPU, with no input or output to break it up
test_the_deadline_is_that_of_a_step()
{
	local rounds=20000000

	set_deadline 20
	nvme-csd run -o json -O out "$box" mnt/empty spin $rounds >report
	tt_equal "$(python3 -c "print(pow(48271, $rounds, 2**31 - 1))")" "$(<out)"
	(($(jq '.results[0].chunks' report) > 4))
}

tt_main "$@"
