#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs libFuzzer, with sanitizers, on the pattern compiler and on the built-in program.
# Each gets a fixed number of inputs or, in the long test, CSD_FUZZ_SECONDS (600).  An
# input that fails is left in the build directory.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch"/{compiler,program}

# fuzz.c has the formats
number=0
for pattern in 'ab\(c\|d\)*\1$' '^(é|[^a-c[:digit:]]){2,3}\<s' '(?i)k\d+(?=b)[^\W]|\x41$' 'a.b'; do
	for flags in 0 1 2 3 '\x45' '\x4b' '\x71' '\xc7'; do
		number=$((number + 1))
		printf '%b%s\nabcd\néé s\nK12bA\na.b\0b\n' "$flags" "$pattern" \
			>"$scratch/compiler/$number"
	done
done
printf '\0\0\1\1\0\0\1\0\2\4\1\1\1a\3\2\0\3\1\0\0b\nab\na\n\nbb' >"$scratch/program/table"

# fuzz NAME RUNS
fuzz()
{
	local length=-runs=$2

	[[ -z ${CSD_LONG:-} ]] || length=-max_total_time=${CSD_FUZZ_SECONDS:-600}
	if ! CSD_FUZZ=$1 "$CSD_OUT/fuzz/fuzz" -seed="${CSD_SEED:-1}" "$length" -timeout=120 \
		-max_len=400 -artifact_prefix="$CSD_OUT/fuzz/" "$scratch/$1" 2>"$scratch/log"; then
		tail -n 60 "$scratch/log"
		return 1
	fi
	tail -n 2 "$scratch/log" | sed 's/^/# /' >&3
}

exec 3>&1
plan_checks 2
check compiler fuzz compiler 1500
check program fuzz program 20000
end_checks
