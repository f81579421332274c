# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The test sets $scratch, and the array $ours to the command under test.  Its current
# directory has the files that a search names.

corpus=$CSD_OUT/cases
declare -A listed
while IFS='|' read -r name rest; do
	listed[$name]=$rest
done <"$corpus/list"

# search NAME [OPTION...]: a case of cases.py ends as it should
# shellcheck disable=SC2154
search()
{
	local expected message line words errors status=0

	IFS='|' read -r expected message line <<<"${listed[$1]}"
	read -ra words <<<"$line"
	errors=$("${ours[@]}" "${words[@]}" "${@:2}" 2>&1 >"$scratch/out") || status=$?
	if [[ $status != "$expected" || ! $errors =~ $message ]]; then
		echo "$1: status $status, not $expected with '$message': $errors"
		return 1
	fi
	cmp "$corpus/$1.out" "$scratch/out"
}
