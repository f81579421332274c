#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The suite's other tests, with the vector code that Kbuild has compiled for the module.  The
# kernel's flags change what the compiler makes of it, and an emulated CPU lacks AVX-512.

# shellcheck source=../lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

objects=$("$CSD_TOP"/scripts/modules)/src/drivers/nvme/target/csd/builtin

with_the_modules_code()
{
	local program=$CSD_OUT/$1.kbuild output

	gcc -no-pie -o "$program" "$CSD_OUT"/{"$1",common}.o kbuild.S \
		"$objects"/*/*-{avx2,avx512,fpu}.o "$CSD_OUT"/builtin/libbuiltin.a -lm
	output=$("$program") || { echo "$output"; return 1; }
	grep -q '^ok .*: avx2$' <<<"$output"
}

for source in *.c; do
	[[ $source == common.c ]] || check "${source%.c}" with_the_modules_code "${source%.c}"
done
end_checks
