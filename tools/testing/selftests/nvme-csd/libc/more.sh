#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# native.sh with every filter, among them a JavaScript interpreter, and larger inputs

set -e
make -s more >&2
exec "$CSD_TOP"/scripts/vm --no-build --timeout 0 ${CSD_VM_KERNEL:+"$CSD_VM_KERNEL"} -- \
	env CSD_OUT="$CSD_OUT" CSD_BUILD="$CSD_BUILD" CSD_TRANSPORT=loop ./native.sh more
