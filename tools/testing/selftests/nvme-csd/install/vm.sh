#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What scripts/vm shows of the machine's /tmp, where a checkout may be.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

scratch=$(mktemp -d /tmp/nvme-csd-test.XXXXXX)
trap 'rm -rf "$scratch" "$scratch".*' EXIT

churn()
{
	while touch "$scratch".{1..100}; do
		rm -f "$scratch".{1..100}
	done
}

busy_tmp()
{
	local files=("$scratch/a" "$scratch.b" "$scratch. c'd/e" "$scratch.link") churner

	mkdir "${files[2]%/*}"
	echo 1 >"${files[0]}"
	echo 2 >"${files[1]}"
	echo 3 >"${files[2]}"
	ln -s "${files[0]}" "${files[3]}"

	churn &
	churner=$!
	# shellcheck disable=SC2064
	trap "kill $churner" EXIT
	[[ $("$top"/scripts/vm --cpus 1 -- cat "${files[@]}") == $'1\n2\n3\n1' ]]
}

check "the VM sees /tmp while other files come and go" busy_tmp
end_checks
