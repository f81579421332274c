#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Compressed files give what gzip, zstd and lz4 make of them, through "nvme-csd run"
# and through the library's pieces, in a memory of 1 MiB.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"

start_target 8M 1M
mnt=$TT_SCRATCH/mnt
out=$TT_SCRATCH/out
err=$TT_SCRATCH/err
list=$CSD_OUT/compressed.list
trap 'cd /; umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
dd if="$CSD_OUT/compressed.img" of="$disk" bs=1M status=none
mount -o ro "$disk" "$mnt"
cd "$mnt"

# as_the_tool LINE OPTION...: for a line of the list
as_the_tool()
{
	local name program verdict sum status=0

	read -r name program verdict sum <<<"$1"
	nvme-csd run "${@:2}" "$program" "$name" >"$out" 2>"$err" || status=$?
	case $verdict in
	good) tt_equal "$name 0 " "$name $status $(<"$err")" ;;
	garbage) tt_match "^1 nvme-csd: $name: garbage" "$status $(<"$err")" ;;
	bad) tt_match "^4 nvme-csd: $name: .*(corrupt|middle of|magic|window)" "$status $(<"$err")" ;;
	esac
	[[ $verdict == bad ]] || tt_equal "$name $sum  -" "$name $(md5sum <"$out")"
}

# each_as_the_tool REGEX OPTION...
each_as_the_tool()
{
	local lines line

	mapfile -t lines < <(grep -E "$1" "$list")
	((${#lines[@]}))
	for line in "${lines[@]}"; do
		as_the_tool "$line" "${@:2}"
	done
}

test_every_form_in_small_chunks()
{
	each_as_the_tool '^[^/]*$' --chunk-size 16K
	is_clean
}

test_chunks_of_one_block()
{
	each_as_the_tool '^(fields|padded|member-after-zeros)' --chunk-size 512
}

test_far_more_than_the_memory()
{
	each_as_the_tool '^large/(long|wide|legacy|zeros.lz4)'
}

test_what_precedes_the_damage_is_delivered()
{
	local status=0 len

	nvme-csd run gunzip cut.gz >"$out" 2>"$err" || status=$?
	tt_match '^4 .*ends in the middle of a gzip member' "$status $(<"$err")"
	len=$(stat -c %s "$out")
	((len >= $({ gzip -dc cut.gz 2>/dev/null || true; } | wc -c)))
	gzip -dc whole.gz >"$out.whole"
	cmp -n "$len" "$out" "$out.whole"

	exits 4 'checksum is wrong' nvme-csd run -O "$out.new" gunzip damaged.gz
	[[ ! -e $out.new ]]
}

test_another_format_is_refused()
{
	exits 4 'not a gzip member' nvme-csd run gunzip whole.zst
	exits 4 'not a zstd frame' nvme-csd run unzstd whole.gz
	exits 4 'not an LZ4 frame' nvme-csd run unlz4 plain
	exits 4 'input is empty' nvme-csd run gunzip empty
}

test_several_inputs()
{
	cmp <(nvme-csd run -i whole.gz -i fields.gz -i members.gz gunzip) \
		<(gzip -dc whole.gz fields.gz members.gz)
}

test_pieces_of_many_files()
{
	local names

	mapfile -t names < <(awk '!/\// { print $1 }' "$list")
	"$CSD_OUT/pieces" count 0 plain "${names[@]}" empty 2>"$err"
	diff <(cut -d ' ' -f 1,2 "$err") \
		<(echo plain plain; awk '!/\// { print $1, $3 }' "$list"; echo empty plain)
}

test_pieces_make_the_content()
{
	local mode

	{ gzip -dc members.gz; zstd -dc frames.zst; lz4 -dc frames.lz4; } >"$out"
	for mode in copy read; do
		"$CSD_OUT/pieces" "$mode" 20000 members.gz frames.zst frames.lz4 | cmp - "$out"
	done
}

test_content_does_not_cross_the_link()
{
	"$CSD_OUT/pieces" count 0 large/zeros.zst 2>"$err"
	tt_match "good length=$((64 << 20)) sum=0 .* link=([0-9]+)" "$(<"$err")"
	((BASH_REMATCH[1] < (64 << 20) / 100))
}

test_stopping_early()
{
	"$CSD_OUT/pieces" first 4096 whole.gz damaged.zst 2>"$err"
	tt_equal 2 "$(grep -c 'good length=[0-9]* sum=[0-9]* pieces=1 ' "$err")"
	is_clean
}

test_disabling_the_namespace_fails_it_cleanly()
{
	lz4 -dc large/zeros.lz4 >"$out"
	survives_disabling 5 "$out" unlz4 large/zeros.lz4
}

# Each of these takes far longer than the deadline, if it is decoded in one run
test_no_run_passes_its_deadline()
{
	local hasty=${compute%3}4 roomy=${compute%3}5

	tt add "$nqn" compute 4 compute/deadline_ms=100
	tt add "$nqn" memory 5 20M
	tt_wait_for test -c "$hasty" -a -c "$roomy"
	each_as_the_tool '^large/(zeros.gz|text|empty-blocks)' --compute "$hasty" --memory "$roomy"
}

tt_main "$@"
