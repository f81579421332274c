#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The test of frames, with every program in every compiler configuration
set -euo pipefail

make -s -j"$(nproc)" frame-matrix >/dev/null
exec ../../../../../scripts/vm --timeout 14400 -- "$CSD_OUT/frames" frame-matrix
