#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# kselftest.sh, for the whole collection

exec ./kselftest.sh all
