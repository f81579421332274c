#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each test that Documentation/conformance.rst names as PROGRAM.CASE exists

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

cd "$(dirname "$0")" || exit
page=../../../../../Documentation/conformance.rst

named_tests_exist()
{
	local program case named=0 missing=0

	while IFS=. read -r program case; do
		named=$((named + 1))
		if ! grep -qsE "^(TEST\($case\)|test_$case\(\))" {.,../streams,../passthru}/"$program".{c,sh}; then
			echo "there is no $program.$case"
			missing=1
		fi
	done < <(tr "\140" @ <"$page" | grep -oE "@@[a-z_]+\.[a-z0-9_]+@@" | tr -d @)
	((named && !missing))
}

run_cases named_tests_exist
