#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run": programs, their answers, and what the user sees.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 16M 256K 4096
data=$TT_SCRATCH/data
size=700001
text $size >"$data"
cat "$data" >"$disk"

run()
{
	nvme-csd run --length "$size" "$1" "$disk" "${@:2}"
}

test_grep()
{
	cmp <(run grep needle) <(grep -F needle "$data")
	cmp <(run grep -v needle) <(grep -vF needle "$data")
	tt_equal "$(grep -c '' "$data")" "$(run grep -c '')"
	tt_equal 0 "$(run grep -c -- -absent)"
}

test_checksums()
{
	tt_equal "$(sha256sum <"$data")" "$(run sha256 | sed "s|$disk|-|")"
	tt_equal "$(xxhsum -H1 <"$data" | cut -c -16)" "$(run xxh64 -o json | jq -r '.results[0].digest')"
	tt_equal "$(run crc32c --chunk-size 4K --length 50000)" "$(run crc32c --length 50000)"

	# The check value of CRC-32C
	printf 123456789 | dd of="$disk" bs=1 seek=$((8 << 20)) status=none
	tt_equal "e3069283  $disk" "$(nvme-csd run --offset 8M --length 9 crc32c "$disk")"
}

test_compression()
{
	cmp "$data" <(run lz4 | lz4 -d)
	cmp "$data" <(run zstd 1 | zstd -d)

	# It swells far more than is first guessed
	head -c 200000 /dev/zero | zstd >"$TT_SCRATCH/zeros"
	dd if="$TT_SCRATCH/zeros" of="$disk" bs=1M seek=9 status=none
	cmp <(head -c 200000 /dev/zero) \
		<(nvme-csd run --offset 9M --length "$(stat -c %s "$TT_SCRATCH/zeros")" unzstd "$disk")
	exits 4 'not an LZ4 frame' run unlz4
}

test_columns()
{
	local part=(--offset 10M --length 30000 --chunk-size 8K)

	# Records of three bytes: 0 to 99 over and over, and -2 in 16 bits
	awk 'BEGIN { for (i = 0; i < 10000; i++) printf "%c\377\376", i % 100 }' |
		dd of="$disk" bs=1M seek=10 status=none
	tt_equal "count=1000 sum=-2000 min=-2 max=-2" \
		"$(nvme-csd run "${part[@]}" column-aggregate "$disk" record=3 key=0:u8 min=90 value=1:s16be)"
	tt_equal 300 "$(nvme-csd run "${part[@]}" column-filter "$disk" record=3 key=0:u8 max=0 | wc -c)"
	exits 1 'whole number of 7-byte records' nvme-csd run "${part[@]}" column-filter "$disk" record=7
}

test_an_object_and_its_traffic()
{
	local count scanned moved

	read -r count scanned moved < <(run "$samples/line_count.bpf.o" ipsum 7 -o json |
		jq -r '.results[0] | "\(.result) \(.bytes_scanned) \(.bytes_moved)"')
	tt_equal "$(grep -cF 'ipsum 7' "$data") $size" "$count $scanned"
	((moved > $(stat -c %s "$samples/line_count.bpf.o") && moved < size / 20))
	exits 0 "scanned $size bytes in [0-9]+ chunks; [0-9]+ bytes crossed" run grep -sc x
	tt_wait_for is_clean
}

# hello returns the sum of its parameters, of which the first is the input's length
test_negative_results()
{
	local hello=(nvme-csd run --exact --length 1 -p 0xfffffffffffffffa
		     "$samples/hello.bpf.o" "$disk")
	local index

	tt_equal 18446744073709551611 "$("${hello[@]}")"
	tt_equal -5 "$("${hello[@]}" --signed)"
	tt_equal -5 "$("${hello[@]}" --signed -o json | jq '.results[0].result')"
	exits 0 'scanned 1 bytes' "${hello[@]}" --s
	exits 2 'not for built-in' run crc32c --signed

	index=$(nvme-csd load --activate "$compute" "$samples/hello.bpf.o")
	tt_equal -6 "$(nvme-csd execute --signed -2 0xfffffffffffffffa "$compute" "$index")"
	nvme-csd unload "$compute" "$index"
}

test_a_c_file()
{
	tt_equal "$(grep -cF needle "$data")" "$(run "$CSD_TOP/samples/nvme-csd/line_count.c" needle)"
	CLANG=false exits 4 'does not compile' run noisy.bpf.c
	CLANG=/nowhere exits 1 'not installed' run noisy.bpf.c
}

test_failed_programs()
{
	local output status=0

	exits 4 'Invalid Program Data \(0x18e\): .+nvme-csd check' run "$CSD_OUT/fragment.o"
	output=$(run "$CSD_OUT/noisy.bpf.o" -p 1 2>&1) || status=$?
	tt_equal 4 "$status"
	tt_match 'printed .*Program Failed.*gave up' "$output"
	[[ ! $output =~ [^[:print:]$'\n'] ]]

	status=0
	output=$(run "$CSD_OUT/noisy.bpf.o" -p 1 -o json 2>/dev/null) || status=$?
	tt_equal 4 "$status"
	tt_match 'gave up .*448' "$(jq -c '.results[0] | [.error, .status]' <<<"$output")"
	exits 1 'no program with PUID 0x77' run puid:0x77
	tt_wait_for is_clean
}

test_the_output_file()
{
	local out=$TT_SCRATCH/out

	echo precious >"$out"
	exits 1 'No such file' nvme-csd run -O "$out" grep /nowhere x
	exits 2 'overwrite the input' nvme-csd run -O "$disk" grep "$disk" x
	tt_equal precious "$(<"$out")"
	run grep -O "$out" absent
	[[ ! -s $out ]]
	exits 1 'No space left' run grep -O /dev/full needle
}

test_a_terminal_shows_progress_and_no_control_bytes()
{
	local seen

	# The reader of the pipe holds the job up until progress is due
	seen=$(script -qec "nvme-csd run --length $size copy $disk |
		{ head -c 1; sleep 0.3; cat; } >/dev/null" /dev/null </dev/null)
	tt_match '[0-9]+%  [0-9.]+ of 0.7 MiB' "$seen"

	printf 'a\033[2Jb\n' | dd of="$disk" bs=1M seek=11 status=none
	seen=$(script -qec "nvme-csd run -q --offset 11M --length 7 grep $disk a" /dev/null </dev/null)
	tt_equal 'a\x1b[2Jb'$'\r' "$seen"
}

test_ctrl_c_leaves_nothing()
{
	local status=0 pipe=$TT_SCRATCH/pipe

	mkfifo "$pipe"
	env --default-signal=INT nvme-csd run --length "$size" copy "$disk" >"$pipe" &
	exec 3<"$pipe"
	read -r <&3
	tt_match yes "$(nvme-csd programs "$compute")"
	kill -INT $!
	wait $! || status=$?
	tt_equal 130 "$status"
	tt_wait_for is_clean
}

tt_main
