#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Grafts the project into a kernel tree, and links a small kernel from it in
# each configuration, with warnings as errors.  For arm64 it only compiles.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

work=$CSD_OUT/in-tree
declare -A compiler=([x86_64]=gcc [arm64]=aarch64-linux-gnu-gcc)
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

# kbuild ARCH TARGET...
kbuild()
{
	kmake -s -C "$work/linux" O="$work/$1" ARCH="$1" \
		CC="${compiler[$1]}" CROSS_COMPILE="${binutils[$1]}" "${@:2}"
}

# configure ARCH NVME TARGET HOST: the last three are y, m or n
configure()
{
	printf 'CONFIG_%s\n' 64BIT=y MODULES=y WERROR=y CC_OPTIMIZE_FOR_SIZE=y \
		BPF_SYSCALL=y BPF_JIT=y UNWINDER_FRAME_POINTER=y CONFIGFS_FS=y \
		NVME_TARGET="$2" NVME_TARGET_LOOP="$2" \
		NVME_TARGET_CSD="$3" NVME_CSD="$4" >"$work/wanted.config"
	kbuild "$1" KCONFIG_ALLCONFIG="$work/wanted.config" allnoconfig
}

# links NVME TARGET HOST
links()
{
	configure x86_64 "$@"
	kbuild x86_64 vmlinux modules

	cd "$work/x86_64"
	expect "$2" nvmet-csd target
	expect "$3" nvme-csd host
}

cross_compiles()
{
	configure arm64 m m m
	kbuild arm64 drivers/nvme/

	cd "$work/arm64/drivers/nvme"
	readelf -h target/csd/main.o | grep AArch64
	readelf -h host/csd/main.o | grep AArch64
}

# Kconfig drops an option whose dependencies are missing, and does not say so
takes_selftest_config()
{
	local wanted=$work/linux/tools/testing/selftests/nvme-csd/config option

	kbuild x86_64 defconfig
	cat "$wanted" >>"$work/x86_64/.config"
	kbuild x86_64 olddefconfig

	# An option that something else selects may be built in instead
	for option in $(<"$wanted"); do
		grep -qx "${option%=*}=[ym]" "$work/x86_64/.config" || die "$option is dropped"
	done
}

"$top"/scripts/setup kernel cross
check "the series applies" graft
check "defconfig takes the options of the selftests" takes_selftest_config
check "for arm64" cross_compiles
check "as modules" links m m m
check "without the host driver" links m m n
check "without the target" links m n m
check "built in" links y y y
check "built in, with both options off" links y n n
end_checks
