#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The release's own tests of the ioctls and the accelerator, on today's modules.
# Its host/fuzz states no behaviour, and binaries.sh has its host/library.

# shellcheck source=tools/testing/selftests/nvme-csd/compat/common.sh
. "$(dirname "$0")/common.sh"

test_memory() { passes host/memory; }
test_copy() { passes host/copy; }
test_ioctls() { passes host/ioctls; }
test_ownership() { passes host/ownership; }
test_uring() { passes host/uring; }
test_reset() { passes host/reset; }
test_lifetime() { CSD_TRANSPORT=tcp passes host/lifetime; }
test_accelerator_sample() { passes accel/cli.sh; }

tt_main "$@"
