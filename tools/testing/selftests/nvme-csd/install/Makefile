# SPDX-License-Identifier: GPL-2.0

TESTS := build.sh vm.sh
LONG_TESTS := in-tree.sh packages.sh

VM_build.sh := none
VM_in-tree.sh := none
VM_packages.sh := none
VM_vm.sh := none
TIMEOUT_in-tree.sh := 7200
TIMEOUT_packages.sh := 7200

include ../suite.mk
