#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs libFuzzer, with sanitizers, on the linker from objects and on the lowering
# from their bare code.  Each gets a fixed number of inputs or, in the long test,
# CSD_FUZZ_SECONDS (600).  An input that fails is left in the build directory.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

length=-runs=4000
[[ -z ${CSD_LONG:-} ]] || length=-max_total_time=${CSD_FUZZ_SECONDS:-600}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch"/{linker,lowering}

cp "$CSD_OUT"/subset/*.g0.o "$CSD_OUT"/programs/*.o "$scratch/linker"
for object in "$CSD_OUT"/subset/*.g0.o; do
	llvm-objcopy-19 --dump-section .text="$scratch/lowering/${object##*/}" "$object" /dev/null
done

# Inputs that have failed
for source in "$(dirname "$0")"/findings/*.s; do
	clang-19 -target bpfel -c -o "$scratch/linker/${source##*/}.o" "$source"
done

# The fuzzer's last lines say how far it got, and are worth showing on success
fuzz()
{
	if ! "$CSD_OUT/fuzz/fuzz" -seed=1 "$length" -timeout=120 -max_len=16384 \
		-artifact_prefix="$CSD_OUT/fuzz/" "$scratch/$1" 2>"$scratch/log"; then
		tail -n 60 "$scratch/log"
		return 1
	fi
	tail -n 2 "$scratch/log" | sed 's/^/# /' >&3
}

exec 3>&1
plan_checks 2
check linker fuzz linker
check lowering fuzz lowering
end_checks
