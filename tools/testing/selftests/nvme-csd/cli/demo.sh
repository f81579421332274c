#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# scripts/demo, on a file with all that could trip it.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

export FILE="$TT_SCRATCH/a file" PATTERN='-a b'

# Lines: one across the end of the first chunk of 4 MiB, one longer than a
# chunk, and the last without a newline
test_long_lines_crlf_and_no_final_newline()
{
	{
		printf -- '-a b\r\n%4194000s\n%297s-a b\r\n' '' ''
		head -c 5M /dev/zero
		printf -- '-a b\n-a\nb -a b'
	} >"$FILE"
	exits 0 'device: +4.*grep -cF: +4.*link: +[1-9].*agree' "$CSD_TOP/scripts/demo"
}

test_an_empty_file()
{
	: >"$FILE"
	exits 0 'device: +0.*agree' "$CSD_TOP/scripts/demo"
	FILE=/nowhere exits 1 'not a readable file' "$CSD_TOP/scripts/demo"
}

tt_main
