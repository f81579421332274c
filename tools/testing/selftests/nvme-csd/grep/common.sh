# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The test sets $scratch, and the array $ours to the command under test.

# outcome FILE COMMAND...: writes down all that the command gives
outcome()
{
	local status=0

	"${@:2}" >"$1" 2>"$1.err" || status=$?
	cat "$1.err" - <<<"status $status" >>"$1"
}

# same ARGUMENT...: as GNU grep.  $INPUT is the standard input, and $OURS an option of ours.
# shellcheck disable=SC2154
same()
{
	outcome "$scratch/theirs" grep "$@" <"${INPUT:-/dev/null}"
	outcome "$scratch/ours" "${ours[@]}" ${OURS:+"$OURS"} "$@" <"${INPUT:-/dev/null}"
	if ! cmp -s "$scratch/theirs" "$scratch/ours"; then
		echo "line ${BASH_LINENO[0]}: grep ${*@Q}" | cut -c -200
		diff -a "$scratch/theirs" "$scratch/ours" | head | cut -c -200
		return 1
	fi
}

# gives STATUS REGEX ARGUMENT...: the regular expression is for the output and messages
gives()
{
	local output status=0

	output=$("${ours[@]}" "${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output =~ $2 ]] && return
	echo "line ${BASH_LINENO[0]}: status $status, not $1 with '$2': ${output:0:1000}"
	return 1
}

# log_lines COUNT: one in a hundred has a timeout
log_lines()
{
	awk -v lines="$1" 'BEGIN {
		srand(1)
		for (i = 1; i <= lines; i++)
			printf "%d host%d GET /item/%d status=%s ms=%d%60s\n", i, rand() * 9,
			       rand() * 99999, i % 100 == 7 ? "Timeout" : "ok", rand() * 999, "."
	}'
}
