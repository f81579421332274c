#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The differential test, with every program in every compiler configuration
set -euo pipefail

make -s -j"$(nproc)" matrix >/dev/null
exec ../../../../../scripts/vm --timeout 14400 -- "$CSD_OUT/differential" matrix
