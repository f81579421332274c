#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd run" warns of input and command lines that are not what they seem,
# answers all the same, and is silent otherwise.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 16M 1M
mnt=$TT_SCRATCH/mnt
count=$samples/line_count.bpf.o
trap 'cd /; umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q "$disk"
mount "$disk" "$mnt"
printf '%s\n' ERROR fine error Error >"$mnt/a.log"
cp "$mnt/a.log" "$mnt/b.log"
a=$mnt/a.log b=$mnt/b.log

# answers OUTPUT REGEX ARG...: exit 0 with that output, and that on standard error
answers()
{
	local output

	output=$(nvme-csd run "${@:3}" 2>"$TT_SCRATCH/errors")
	tt_equal "$1" "$output"
	tt_match "$2" "$(<"$TT_SCRATCH/errors")"
}

test_compressed_input()
{
	local tool inputs=() errors

	seq 3000 >"$mnt/plain"
	for tool in gzip zstd lz4 xz lzma bzip2; do
		"$tool" -c <"$mnt/plain" >"$mnt/$tool"
		inputs+=(-i "$mnt/$tool")
	done
	errors=$(nvme-csd run -c "${inputs[@]}" -i "$mnt/plain" grep absent 2>&1 >/dev/null)
	for tool in gzip zstd lz4 xz lzma bzip2; do
		grep -qi "warning: $mnt/$tool is compressed with $tool," <<<"$errors"
	done
	tt_equal 6 "$(wc -l <<<"$errors")"
	tt_equal 3 "$(grep -cE 'with (gzip|zstd|LZ4),.*"nvme-csd grep"' <<<"$errors")"
	tt_equal 3 "$(grep -c 'decompress it first' <<<"$errors")"

	answers 0 'compressed with gzip' "$count" "$mnt/gzip" absent
	answers '' 'compressed with gzip' --offset 1K grep "$mnt/gzip" absent
}

test_wide_text()
{
	local code inputs=() errors

	for code in UTF-{16,32}{LE,BE}; do
		printf '\xef\xbb\xbfa' | iconv -f UTF-8 -t "$code" >"$mnt/marked-$code"
		iconv -f UTF-8 -t "$code" "$a" >"$mnt/bare-$code"
		printf '\xd0\xb4\xd0\xb0\xd0\xb4\xd0\xb0\n%.0s' {1..9} |
			iconv -f UTF-8 -t "$code" >"$mnt/cyrillic-$code"
		inputs+=(-i "$mnt/marked-$code" -i "$mnt/bare-$code" -i "$mnt/cyrillic-$code")
	done
	errors=$(nvme-csd run -c "${inputs[@]}" grep error 2>&1 >/dev/null)
	tt_equal 12 "$(grep -cE 'warning: .*-(UTF-....) is \1 text' <<<"$errors")"
}

test_no_alarm_where_such_input_is_meant()
{
	answers "$(sha256sum "$mnt/gzip")" '^$' sha256 "$mnt/gzip"
	answers "$(seq 3000)" '^$' unzstd "$mnt/zstd"
	answers 0 '^$' --record-size 1 "$count" "$mnt/gzip" absent

	printf '%s\0' a b c d e f >"$mnt/letters"
	answers 1 '^$' --null "$count" "$mnt/letters" c
	printf '\xef\xbb\xbfBZh9 \xe9t\xe9\n' >"$mnt/latin"
	truncate --size 4K "$mnt/hole"
	answers "$mnt/latin:1"$'\n'"$mnt/hole:0" '^$' -c -i "$mnt/latin" -i "$mnt/hole" grep t
}

test_dash_i()
{
	local warning='-i is --input here, and does not ignore case'

	answers error "$warning" grep -i "$a" error
	answers 1 "$warning" grep -ci "$a" error
	exits 1 "$warning.*error: cannot open" nvme-csd run grep -i error "$a"
	exits 2 "$warning.*-i needs a value" nvme-csd run grep "$a" error -i

	answers error '^$' -i "$a" grep error
	answers error '^$' grep --input "$a" error
	answers $'error\nerror' '^$' grep -i "$a" -i "$b" error
	answers '' '^$' grep "$a" -- -i
}

test_other_letters_of_grep()
{
	exits 2 '-r is --record-size here' nvme-csd run grep -r "$mnt" error
	exits 2 '-f is --filter here' nvme-csd run grep -f "$a" error
	exits 2 '-z is only for' nvme-csd run grep -z "$a" error
	exits 2 '-o is --output-format here' nvme-csd run grep -o "$a" error
	exits 0 '-h is --help here' nvme-csd run grep -h "$a" error

	answers '' 'nothing matched' grep -q "$a" absent
	answers error '^$' grep -q "$a" error
	answers 0 '^$' grep -qc -o normal "$a" absent
	answers '' '^$' -q grep "$a" absent
}

test_globs()
{
	answers '' "$b is not read as an input, but taken as the string" grep "$mnt"/*.log
	answers 0 "$b is not read.*an argument" "$count" "$mnt"/*.log error
	answers 0 "$b is not read.*an argument" "$count" error -i "$mnt"/*.log
	exits 2 "$b is not read.*too many" nvme-csd run grep "$mnt"/*.log error
	exits 1 'file comes before the string' nvme-csd run grep error "$a"

	answers '' '^$' grep "$a" -- "$b"
	answers '' '^$' grep "$a" /etc/passwd
	cd "$mnt"
	answers '' 'b.log is not read' grep a.log b.log
}

tt_main
