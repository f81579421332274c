#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Other people's libraries, and probes of the C library, print on the target what
# their native builds print

# shellcheck source=tools/testing/selftests/nvme-csd/libc/common.sh
. "$(dirname "$0")/common.sh"

size=100000
rounds=30
wanted=$(sed -n 's/^quick := //p' Makefile | tr ' ' '|')
if [[ ${1:-} == more ]]; then
	size=1000000
	wanted='[a-z]+'
	# shellcheck disable=SC2034
	rounds=1000
fi

# try PROGRAM KIND ARGUMENTS
try()
{
	local arguments

	eval "arguments=($3)"
	[[ -e $mnt/$2 ]] || "$CSD_OUT/input" "$2" "$size" >"$mnt/$2"
	same "$CSD_OUT/$1" "$mnt/$2" "${arguments[@]}"
}

# try_cases FOLDER PATTERN
try_cases()
{
	local name kind arguments

	while read -r -u 3 name kind arguments; do
		check "$name on $kind" try "$1/$name" "$kind" "$arguments"
	done 3< <(grep -E "^($2)\s" "$1/cases")
}

try_cases filters "$wanted"
try_cases probes '[a-z]+'
end_checks
