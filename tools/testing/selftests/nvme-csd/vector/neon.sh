#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The suite's other tests, built for arm64 and run by QEMU's user mode.

# shellcheck source=../lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

with_neon()
{
	local output

	output=$(qemu-aarch64 -cpu cortex-a53 "$CSD_OUT/arm64/$1") || { echo "$output"; return 1; }
	grep -q '^ok .*: neon$' <<<"$output"
}

for source in *.c; do
	[[ $source == common.c ]] || check "${source%.c}" with_neon "${source%.c}"
done
end_checks
