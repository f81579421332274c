#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A JavaScript interpreter of 100,000 lines prints on the target what it does natively

if [[ ${1:-} != in-vm ]]; then
	make -s interpreter >&2 || exit
	exec "$CSD_TOP"/scripts/vm --no-build ${CSD_VM_KERNEL:+"$CSD_VM_KERNEL"} -- \
		env CSD_OUT="$CSD_OUT" CSD_BUILD="$CSD_BUILD" CSD_TRANSPORT=loop "$0" in-vm
fi

# shellcheck source=tools/testing/selftests/nvme-csd/libc/common.sh
. "$(dirname "$0")/common.sh"

test_duktape()
{
	local kind arguments

	read -r _ kind arguments < <(grep ^script filters/cases)
	eval "arguments=($arguments)"
	"$CSD_OUT/input" "$kind" 50000 >"$mnt/input"
	same "$CSD_OUT/filters/script" "$mnt/input" "${arguments[@]}"
}

tt_main
