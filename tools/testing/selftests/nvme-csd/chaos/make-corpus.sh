#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: make-corpus.sh IMAGE >CATALOGUE
#
# Makes the disk that the jobs read, and lists jobs with the answers that other
# tools give.  This is part of the build because it would be slow in the VM.
#
# The disk has 4 MiB of ext4 with the files a, b and c and some made of them, and
# then 2 MiB of lines of 64 bytes.  Only the job sha256-spare reads the last MiB.
# Jobs that the first release cannot do are called NAME-new.  A job's line is
#
#	NAME|FORM|ANSWER|OPTIONS AND PROGRAM|FILE, or "disk"|ARGUMENTS
#
# FORM is "line" if ANSWER is the output, "digest" if it is the first word, and
# "data" if it is the output's MD5; "zstd" and "lz4" are "data", but compressed.

set -euo pipefail
export LC_ALL=C PATH=$PATH:/usr/sbin

image=$1
KiB=1024
MiB=$((1024 * KiB))
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# text SEED BYTES [WIDTH]: ERROR is unevenly spread, so that chunks' counts differ
text()
{
	awk -v seed="$1" -v bytes="$2" -v width="${3-0}" 'BEGIN {
		srand(seed)
		for (n = 0; bytes > 0; n++) {
			if (n % 100 == 0)
				odds = rand() / 25
			line = sprintf("%06d", rand() * 1000000)
			size = width ? width - 1 : 20 + int(rand() * 100)
			while (length(line) < size)
				line = line " " (rand() < odds ? "ERROR" : int(rand() * 100000))
			print substr(line, 1, size)
			bytes -= size + 1
		}
	}'
}

# RFC 3720, a bit at a time
crc32c()
{
	perl -0777 -ne '
		$crc = 0xffffffff;
		for $byte (unpack "C*") {
			$crc ^= $byte;
			$crc = $crc >> 1 ^ ($crc & 1 ? 0x82f63b78 : 0) for 1 .. 8;
		}
		printf "%08x\n", $crc ^ 0xffffffff'
}

# Of each line's first byte, which is a digit
aggregate()
{
	awk '{
		value = 48 + substr($0, 1, 1)
		sum += value
		if (NR == 1 || value < min) min = value
		if (value > max) max = value
	} END { printf "count=%d sum=%d min=%d max=%d\n", NR, sum, min, max }'
}

occurrences()
{
	grep -oF "$1" | wc -l
}

records()
{
	python3 -c 'import csv, sys; print(len(list(csv.reader(sys.stdin))) - 1)'
}

# job NAME FORM 'OPTIONS AND PROGRAM' ARGUMENTS TOOL...: on the current input
job()
{
	local answer

	case $2 in
	line | digest) answer=$("${@:5}" <"$work/input") ;;
	*) answer=$("${@:5}" <"$work/input" | md5sum) ;;
	esac
	echo "$1-$label|$2|${answer%%  *}|$options $3|$place|$4"
}

# choose LABEL FILE|disk CHUNK [OFFSET LENGTH]: sets the current input
choose()
{
	local source=$work/files/$2

	label=$1 place=$2 options="--chunk-size $3"
	[[ $place != disk ]] || source=$image
	if (($# == 3)); then
		cp "$source" "$work/input"
		return
	fi
	options+=" --offset $4 --length $5"
	dd if="$source" of="$work/input" iflag=skip_bytes,count_bytes skip="$4" count="$5" \
		status=none
}

byte_jobs()
{
	job copy data copy '' cat
	job sha256 digest sha256 '' sha256sum
	job xxh64 digest xxh64 '' xxhsum -H1
	job crc32c digest crc32c '' crc32c
	job zstd zstd zstd 1 cat
	job lz4 lz4 lz4 '' cat
}

line_jobs()
{
	job count line '-c grep' ERROR grep -cF ERROR
	job grep data grep ERROR grep -F ERROR
	job others data '-v grep' 77 grep -vF 77
	job lines line ./line_count.bpf.o ERROR grep -cF ERROR
	job occurrences line ./occurrences.bpf.o ERROR occurrences ERROR
	job tails data '--filter ./tails.bpf.o' ERROR grep -o 'ERROR.*'
	job numbered data ./box.bpf.o nl grep -n ''
	job pieces data '--each-chunk ./box.bpf.o' cat cat
}

mkdir "$work/files"
text 1 $((100 * KiB)) >"$work/files/a"
text 2 $((150 * KiB)) >"$work/files/b"
text 3 $((200 * KiB)) >"$work/files/c"
gzip -c "$work"/files/{a,b} >"$work/files/gz"
zstd -qc "$work"/files/{a,b} >"$work/files/zst"
cat "$work"/files/{a,b} | lz4 -q -B4 -BD >"$work/files/lz4"
awk '{ printf NR % 5 == 1 ? "\"%s\n" : NR % 5 ? "%s\n" : "%s\",1\n", $0 }
	END { if (NR % 5) print "\",1" }' "$work/files/b" >"$work/files/csv"
rm -f "$image"
truncate -s 4M "$image"
mkfs.ext4 -q -b 4096 -O ^has_journal -d "$work/files" "$image"
text 4 $((2 * MiB)) 64 >>"$image"

for input in 'a a 32K' 'b b 32K' 'c c 64K'; do
	# shellcheck disable=SC2086
	choose $input
	byte_jobs
	line_jobs
done

choose new gz 32K
job gunzip data gunzip '' gzip -dc
choose new zst 32K
job unzstd data unzstd '' zstd -dc
choose new lz4 32K
job unlz4 data unlz4 '' lz4 -dc
choose new csv 32K
job records line '--csv ./records.bpf.o' '' records

choose part c 32K 12345 100001
byte_jobs

for n in 1 2 3; do
	choose "raw$n" disk 32K $((4 * MiB + n * 200 * KiB + n * 64)) $((128 * KiB))
	byte_jobs
	line_jobs
	job aggregate line column-aggregate 'record=64 value=0:u8' aggregate
done

# What follows is only run by name
echo
choose small disk 4K $((4 * MiB + 4 * KiB)) $((4 * KiB))
job lines line ./line_count.bpf.o 7 grep -cF 7
choose long disk 32K $((4 * MiB)) $((512 * KiB))
job copy data copy '' cat
job numbered data ./box.bpf.o nl grep -n ''
choose spare disk 32K $((5 * MiB - 64 * KiB)) $((128 * KiB))
job sha256 digest sha256 '' sha256sum
