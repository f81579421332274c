#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Grafts the project into a kernel tree, and links a small kernel from it in
# each configuration, with warnings as errors.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"

work=$CSD_OUT/in-tree
declare -A compiler=([x86_64]=gcc-12 [arm64]=aarch64-linux-gnu-gcc)
declare -A binutils=([x86_64]='' [arm64]=aarch64-linux-gnu-)

# The tree is made of hard links, which git apply replaces and never rewrites.
# They keep their times, so a second run compiles only what the graft touches.
graft()
{
	rm -rf "$work/linux"
	mkdir -p "$work"
	cp -al "$("$top"/scripts/kernel source)" "$work/linux"
	"$top"/scripts/graft "$work/linux"
}

# expect y|m|n MODULE DIRECTORY
expect()
{
	local state=n

	! grep -q "drivers/nvme/$3/csd/$2.ko" modules.builtin || state=y
	! grep -q "drivers/nvme/$3/csd/$2.o" modules.order || state=m
	[[ $state == "$1" ]] || die "$2 is '$state', not '$1'"
}

# builds ARCH NVME TARGET HOST: the last three are y, m or n
builds()
{
	local kbuild=(kmake -s -C "$work/linux" O="$work/$1" ARCH="$1"
		      CC="${compiler[$1]}" CROSS_COMPILE="${binutils[$1]}")

	printf 'CONFIG_%s\n' 64BIT=y MODULES=y WERROR=y CC_OPTIMIZE_FOR_SIZE=y \
		BPF_SYSCALL=y BPF_JIT=y UNWINDER_FRAME_POINTER=y CONFIGFS_FS=y \
		NVME_TARGET="$2" NVME_TARGET_LOOP="$2" \
		NVME_TARGET_CSD="$3" NVME_CSD="$4" >"$work/wanted.config"
	"${kbuild[@]}" KCONFIG_ALLCONFIG="$work/wanted.config" allnoconfig
	"${kbuild[@]}" vmlinux modules

	cd "$work/$1"
	expect "$3" nvmet-csd target
	expect "$4" nvme-csd host
}

"$top"/scripts/setup kernel cross
check "the series applies" graft
check "as modules" builds x86_64 m m m
check "without the host driver" builds x86_64 m m n
check "without the target" builds x86_64 m n m
check "built in" builds x86_64 y y y
check "built in, with both options off" builds x86_64 y n n
check "for arm64" builds arm64 m m m
end_checks
