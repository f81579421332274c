#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Other people's libraries, and probes of the C library, print on the target what
# their native builds print

# shellcheck source=tools/testing/selftests/nvme-csd/libc/common.sh
. "$(dirname "$0")/common.sh"

size=100000
rounds=30
if [[ ${CSD_LONG:-} ]]; then
	size=2500000
	# shellcheck disable=SC2034
	rounds=3000
fi

# try PROGRAM KIND ARGUMENTS
try()
{
	local arguments

	eval "arguments=($3)"
	[[ -e $mnt/$2 ]] || "$CSD_OUT/input" "$2" "$size" >"$mnt/$2"
	same "$CSD_OUT/$1" "$mnt/$2" "${arguments[@]}"
}

for folder in filters probes; do
	while read -r -u 3 name kind arguments; do
		check "$name on $kind" try "$folder/$name" "$kind" "$arguments"
	done 3< <(grep '^[a-z]' "$folder/cases" | grep -v ^script)
done
end_checks
