#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run --csv" cuts only where Python's csv module says that a record ends.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"

start_target 5M 1M
mnt=$TT_SCRATCH/mnt
out=$TT_SCRATCH/out
ends=$CSD_OUT/ends
cuts=$CSD_OUT/cuts.bpf.o
trap 'cd /; umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
dd if="$CSD_OUT/sheets.img" of="$disk" bs=1M status=none
mount -o ro "$disk" "$mnt"
cd "$mnt/good"
dd if=mark of="$disk" bs=1M seek=4 conv=fsync status=none

# are_records NAME LEAST: $out has the lines of cuts.h, for at least so many chunks
are_records()
{
	awk -v name="$1" -v least="$2" '
		function fail(why) { print name ": " why; failed = 1; exit }
		FILENAME == ARGV[1] { is_end[size = $1] = 1; next }
		$1 != (FNR == 1) { fail("chunk " FNR " is wrong about the header") }
		(at += $2) && !is_end[at] { fail("a cut at " at) }
		END { exit failed || at != size || FNR < least }' "$ends/$1" "$out"
}

# is_cut_right NAME OPTION...
is_cut_right()
{
	nvme-csd run --filter --chunk-size 512 "${@:2}" "$cuts" "$1" >"$out"
	are_records "$1" 3
}

# first_end NAME OFFSET: the first end of a record from there on
first_end()
{
	awk -v offset="$2" '$1 >= offset { print; exit }' "$ends/$1"
}

# part NAME FROM TO
part()
{
	dd if="$1" iflag=skip_bytes,count_bytes skip="$2" count=$(($3 - $2)) status=none
}

test_files_as_people_save_them()
{
	local name

	for name in *; do
		[[ $name == named-* || $name == empty ]] || is_cut_right "$name" --csv
	done
	tt_equal '1 0000000000' "$(nvme-csd run --csv --filter "$cuts" empty)"
	is_clean
}

test_asking_for_the_header_implies_the_option()
{
	is_cut_right crlf
}

test_filter_on_each_chunk()
{
	local name

	for name in mark aligned long-record; do
		nvme-csd run --csv --each-chunk --chunk-size 1K "$CSD_OUT/cuts-filter.bpf.o" "$name" >"$out"
		are_records "$name" 3
	done
}

test_separator_in_doubt()
{
	exits 1 'none of the usual separators.*--separator' is_cut_right named-colon
	exits 1 'both commas and semicolons.*--separator' is_cut_right named-both
	exits 1 'text after a closing quote.*--separator' is_cut_right named-comma
	is_cut_right named-colon --separator :
	is_cut_right named-comma --separator ,
	is_cut_right tab --separator '\t'
}

test_built_in_programs()
{
	local run=(nvme-csd run --csv --chunk-size 2K) end

	"${run[@]}" copy mark | cmp - mark
	"${run[@]}" grep crlf word | cmp - <(grep -a word crlf)
	tt_equal "$(sha256sum crlf)" "$("${run[@]}" sha256 crlf)"

	# Bytes 13:6 of an LZ4 frame are the size of its content
	"${run[@]}" lz4 crlf >"$out"
	lz4 -dc "$out" | cmp - crlf
	read -r end < <(od -An -j6 -N8 -tu8 "$out")
	tt_equal "$end" "$(first_end crlf "$end")"
	((end > 1024 && end < 2048))
}

# Of the offsets in "split-crlf", 512 lies between CR and LF, and 513 after them
test_ranges_have_the_records_that_start_in_them()
{
	local name from to

	while read -r name from to; do
		nvme-csd run --csv --offset "$from" --length $((to - from)) copy "$name" >"$out"
		((!from)) || from=$(first_end "$name" "$from")
		part "$name" "$from" "$(first_end "$name" "$to")" | cmp - "$out"
	done <<-'END'
	semicolon 0 5000
	semicolon 5000 9001
	mark 0 1
	mark 2 2000
	cr 3000 7000
	split-crlf 512 1024
	split-crlf 513 1025
	long-record 20000 30000
	long-record 20000 50000
	END

	from=$(first_end comma 4096)
	tt_equal "$(tail -c +$((from + 1)) comma | sha256sum | cut -c -64)" \
		"$(nvme-csd run --csv --offset 4096 sha256 comma | cut -c -64)"
	tt_equal '0 1024' \
		"$(nvme-csd run --offset 4K --length 1000 --filter "$cuts" aligned |
			awk '{ headers += $1; len += $2 } END { print headers, len }')"
}

test_a_device_needs_an_exact_range()
{
	local size

	size=$(stat -c %s mark)
	exits 1 'range must be exact' nvme-csd run --csv --length 1K copy "$disk"
	nvme-csd run --filter --chunk-size 512 --exact --offset 4M --length "$size" "$cuts" \
		"$disk" | sed '1s/^0/1/' >"$out"
	are_records mark 3
}

test_refusals()
{
	exits 1 'record at byte 4 .* quote that is not closed' \
		nvme-csd run --csv -O /dev/null copy ../unclosed
	exits 1 'UTF-16' nvme-csd run --csv copy ../utf-16
	exits 1 'is compressed' nvme-csd run --csv copy ../gzip
	exits 2 'not for a decompressor' nvme-csd run --csv gunzip ../gzip
	exits 2 'not for a CSV file' nvme-csd run --null "$cuts" comma
	exits 2 'one ASCII character' nvme-csd run --separator '"' copy comma
	exits 2 'one ASCII character' nvme-csd run --separator ';;' copy comma
}

tt_main "$@"
