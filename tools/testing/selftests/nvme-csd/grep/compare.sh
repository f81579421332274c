#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Random patterns, options and files give what GNU grep gives, on the simulated device.
# CSD_CASES sets their number.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

cases=${CSD_CASES:-${CSD_LONG:+30000}}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

check same_as_gnu_grep python3 -B "$(dirname "$0")/compare.py" "$scratch" "${CSD_SEED:-1}" \
	"${cases:-1000}" "$CSD_OUT/simulated"
end_checks
