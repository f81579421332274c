#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Csmith's random programs print what gcc's builds print.  There are 4, or 1,000
# in the long test; CSD_CSMITH_COUNT and CSD_CSMITH_SEED choose others.  They run
# in the reference evaluator, and language.sh runs some on a target.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

count=4
[[ -z ${CSD_LONG:-} ]] || count=1000
count=${CSD_CSMITH_COUNT:-$count}
seed=${CSD_CSMITH_SEED:-5}

PATH=$CSD_BUILD/bin:$PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

agrees()
{
	cat "$scratch/log"
	((status == 0))
	"$CSD_OUT/interpret" "$scratch/$seed.o" 1 >"$scratch/got"
	diff "$scratch/$seed.want" "$scratch/got"
}

plan_checks "$count"
for (( ; count; seed++)); do
	status=0
	"$(dirname "$0")/generate.sh" "$seed" "$scratch" 2>"$scratch/log" || status=$?
	if ((status != 77)); then
		check "seed $seed" agrees
		count=$((count - 1))
	fi
	rm -f "${scratch:?}"/*
done
end_checks
