# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests that run on the machine itself, where lib/tt.sh has no place.

set -uo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

top=$(realpath "$(dirname "$0")/../../../../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
PATH=$top/build/bin:$PATH
