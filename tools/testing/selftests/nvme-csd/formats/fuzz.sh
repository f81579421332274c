#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs libFuzzer, with sanitizers, on each decompressor.  Each gets a fixed number of
# inputs or, in the long test, CSD_FUZZ_SECONDS (200).  An input that fails is left in
# the build directory.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

length=-runs=3000
[[ -z ${CSD_LONG:-} ]] || length=-max_total_time=${CSD_FUZZ_SECONDS:-200}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

: >plain.empty
echo word >plain.word
seq 1000 1300 >plain.numbers
{ cat plain.numbers; head -c 140000 /dev/zero; cat plain.numbers; } >plain.blocks

# make_seeds NAME BETWEEN COMMAND...: what each command makes of each plain file, alone
# and twice with BETWEEN.  Without checksums, a changed input is more often still valid.
make_seeds()
{
	local command file n=0

	mkdir "$1"
	for command in "${@:3}"; do
		for file in plain.*; do
			n=$((n + 1))
			$command -c "$file" >"$1/$n"
			{ cat "$1/$n"; printf '%b' "$2"; cat "$1/$n"; } >"$1/$n.twice"
		done
	done
}

skippable='\x50\x2a\x4d\x18\x02\0\0\0ab'
make_seeds gzip '' 'gzip -n' 'gzip -n1'
make_seeds zstd "$skippable" 'zstd -19' 'zstd --no-check' 'zstd --no-check --no-content-size'
make_seeds lz4 "$skippable" 'lz4 -q -B4 -BX --content-size' 'lz4 -q -B4 -BD --no-frame-crc' \
	'lz4 -q -B100 -BD --no-frame-crc' 'lz4 -q -l'

# An extra field, a name and a comment; and padding
{
	printf '\x1f\x8b\x08\x1c\0\0\0\0\0\0\x02\0abname\0comment\0'
	tail -c +11 gzip/4
	printf '\0\0\0'
} >gzip/fields

# The fuzzer's last lines say how far it got, and are worth showing on success
fuzz()
{
	if ! "$CSD_OUT/fuzz/fuzz" -seed="${CSD_SEED:-1}" "$length" -timeout=120 -max_len=4096 \
		-artifact_prefix="$CSD_OUT/fuzz/" "$1" 2>log; then
		tail -n 60 log
		return 1
	fi
	tail -n 2 log | sed 's/^/# /' >&3
}

exec 3>&1
plan_checks 3
check gzip fuzz gzip
check zstd fuzz zstd
check lz4 fuzz lz4
end_checks
