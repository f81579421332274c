# SPDX-License-Identifier: GPL-2.0

TESTS := access two-vms.sh

VM_two-vms.sh := none
TIMEOUT_two-vms.sh := 900

include ../suite.mk
