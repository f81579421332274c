#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A short chaos/storm with the release's CLI, which has the release's library
# linked in.  The driver must keep it from every wrong answer.  That library
# neither repeats lost work nor waits for a program slot, so fewer jobs finish.

# shellcheck source=tools/testing/selftests/nvme-csd/compat/common.sh
. "$(dirname "$0")/common.sh"

# Every fault but "fill".  The release's library does not ask for exclusive
# reservations, so another process of its host may still write to them.
faults='cut strand reset late_copy late_load slow_disk stalled_disk broken_disk kill stop'
faults+=' slow_reader sanitize format new_memory new_compute unplug restart'
export CSD_FAULTS=${CSD_FAULTS:-$faults}

cd ../chaos
CSD_OUT=${CSD_OUT%/*}/chaos CSD_CLI=$old_cli CSD_JOBS=${CSD_JOBS:-150} \
	CSD_FINISH=${CSD_FINISH:-80} ./storm.sh
