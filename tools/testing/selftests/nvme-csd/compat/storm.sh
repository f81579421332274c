#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A short chaos/storm with the release's CLI, which has the release's library
# linked in.  The driver must keep it from every wrong answer.  That library
# neither repeats lost work nor waits for a program slot, so fewer jobs finish.

# shellcheck source=tools/testing/selftests/nvme-csd/compat/common.sh
. "$(dirname "$0")/common.sh"

cd ../chaos
CSD_OUT=${CSD_OUT%/*}/chaos CSD_CLI=$old_cli CSD_JOBS=${CSD_JOBS:-150} \
	CSD_FINISH=${CSD_FINISH:-50} ./storm.sh
