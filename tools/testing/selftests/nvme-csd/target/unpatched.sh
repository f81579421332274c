#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Shows that what plain.c expects is what the distribution's own nvmet does

CSD_UNPATCHED=1 exec "$CSD_OUT/plain" "$@"
