# SPDX-License-Identifier: GPL-2.0

TESTS := abi_pages.sh build.sh vm.sh
LONG_TESTS := in-tree.sh kselftest.sh kselftest_all.sh packages.sh
IN_TREE := no

VM_build.sh := none
VM_in-tree.sh := none
VM_kselftest.sh := none
VM_kselftest_all.sh := none
VM_packages.sh := none
VM_vm.sh := none
TIMEOUT_in-tree.sh := 7200
TIMEOUT_kselftest.sh := 900
TIMEOUT_kselftest_all.sh := 7200
TIMEOUT_packages.sh := 7200

include ../suite.mk
