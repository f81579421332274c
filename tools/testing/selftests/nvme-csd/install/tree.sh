# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests of the graft that can do without a whole kernel tree.

# small_tree DIRECTORY: makes as much of one as the graft and kselftest look at
small_tree()
{
	mkdir "$1"
	(cd "$("$CSD_TOP"/scripts/kernel source)" && cp -r --parents -t "$1" \
		MAINTAINERS Makefile drivers/nvme scripts/subarch.include \
		Documentation/{subsystem-apis.rst,userspace-api/ioctl/ioctl-number.rst} \
		tools/testing/selftests/{Makefile,lib.mk,kselftest*,run_kselftest.sh})
	echo "$1"
}
