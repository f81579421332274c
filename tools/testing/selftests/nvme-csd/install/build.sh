#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "make install", the graft script, and what the build says to a wrong kernel.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/install/tree.sh
. "$(dirname "$0")/tree.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
stock=$("$top"/scripts/kernel stock)/build
unset KDIR KSRC

install_to_destdir()
{
	local root=$scratch/root prefix=$scratch/root/opt/csd flags

	kmake -C "$top" install DESTDIR="$root" PREFIX=/opt/csd
	[[ -z $(find "$root" ! -type d ! -path "$prefix/*") ]]
	grep -rlI "$root" "$root" && die "DESTDIR has leaked into these files"
	LD_LIBRARY_PATH=$prefix/lib "$prefix/bin/nvme-csd" --help

	read -ra flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config \
		--define-variable includedir="$prefix/include" --variable bpf_cflags libnvme-csd)
	clang-19 "${flags[@]}" -o "$scratch/hello.o" \
		-c "$prefix/share/doc/nvme-csd/examples/hello.c"
	LD_LIBRARY_PATH=$prefix/lib "$prefix/bin/nvme-csd" check "$scratch/hello.o"

	LD_LIBRARY_PATH=$prefix/lib "$prefix/bin/nvme-csd" cc -o "$scratch/csv_sum.o" \
		"$prefix/share/doc/nvme-csd/examples/filters/csv_sum.c"
	grep -q 'Rich Felker' "$prefix/share/doc/nvme-csd/licenses/musl"
}

# fake_headers RELEASE [SED-SCRIPT for .config]: enough for the build to judge
fake_headers()
{
	local dir=$scratch/headers

	rm -rf "$dir"
	mkdir -p "$dir/include"
	cp -r "$stock/include/generated" "$dir/include"
	touch "$dir/Module.symvers"
	sed "${2:-}" "$stock/.config" >"$dir/.config"
	echo "#define UTS_RELEASE \"$1\"" >"$dir/include/generated/utsrelease.h"
	echo "$dir"
}

# dkms_takes RELEASE
dkms_takes()
{
	[[ $1 =~ $(sed -n "s/^BUILD_EXCLUSIVE_KERNEL='\(.*\)'/\1/p" "$top"/debian/*.dkms) ]]
}

unsupported_kernels()
{
	local release

	for release in 6.1.0-37-amd64 6.120.1 6.13.0 5.6.12 7.2.6+deb13-amd64 7.30.1; do
		refuses "Linux ${release/+/.} is not supported.*needs Linux 6\.12\.x or 7\.3\.x" \
			kmake -C "$top" modules KDIR="$(fake_headers "$release")"
		dkms_takes "$release" && die "DKMS would build for $release"
	done
	refuses "Linux 7.2 is not supported" kmake -C "$top" modules KVER=7.2
	refuses "KVER takes a series .* not 'new'" kmake -C "$top" modules KVER=new
}

packages_know_each_series()
{
	local series

	for series in $(supported_series); do
		dkms_takes "$series.9+deb13-amd64"
		grep "^Depends:.* linux-source-${series}[ ,]" "$top/debian/control"
	done
}

unsuitable_kernels()
{
	refuses "no kernel headers" kmake -C "$top" modules KDIR="$scratch/none"
	refuses "needs CONFIG_NVME_TARGET=m" kmake -C "$top" modules \
		KDIR="$(fake_headers 6.12.1 s/NVME_TARGET=m/NVME_TARGET=y/)"
	refuses "does not offer Linux 6.12.1;" kmake -C "$top" modules KVER=6.12.1
}

wrong_source()
{
	local tree

	tree=$(small_tree "$scratch"/old)
	sed -i 's/^SUBLEVEL = .*/SUBLEVEL = 1/' "$tree/Makefile"
	refuses "is Linux $(source_version "$tree"), not" kmake -C "$top" modules KDIR="$stock" KSRC="$tree"
}

graft_into_git()
{
	local tree hooks file

	tree=$(small_tree "$scratch"/git)
	hooks=("$(patches_for "$(source_version "$tree")")"/*.patch)
	cd "$tree"
	git init -q
	git config user.name Test
	git config user.email test@example.org
	git add .
	git commit -qm base

	"$top"/scripts/graft .
	(($(git rev-list --count HEAD) == 1 + ${#hooks[@]} + 8))
	[[ -z $(git status --porcelain) ]]
	for file in $(kernel_files); do
		cmp "$file" "$top/$file"
	done
	refuses "already has nvme-csd" "$top"/scripts/graft .
}

# The kernel's own script must lead from each new file to our entry
maintainers_cover_the_graft()
{
	local source new

	source=$("$top"/scripts/kernel source)
	cd "$scratch/git"
	new=$(git diff --name-only --diff-filter=A HEAD~8)
	sed -n '/^NVM EXPRESS COMPUTATIONAL STORAGE$/,/^$/p' MAINTAINERS >"$scratch/MAINTAINERS"

	# shellcheck disable=SC2086
	"$source"/scripts/get_maintainer.pl --no-tree --mpath "$scratch/MAINTAINERS" \
		--no-git-fallback --no-keywords --no-remove-duplicates --sections -f $new \
		>"$scratch/sections"
	[[ $(grep -c '^NVM EXPRESS COMP' "$scratch/sections") == "$(wc -l <<<"$new")" ]]
}

# Each ioctl is inside the range that the graft has registered
ioctls_are_registered()
{
	local row type first last

	row=$(grep -F nvme_csd.h "$scratch/git/Documentation/userspace-api/ioctl/ioctl-number.rst")
	IFS=' -' read -r type first last _ <<<"$row"
	{
		echo '#include <linux/nvme_csd.h>'
		sed -n 's/^#define \(NVME_CSD_IOC_\w*\)\s*NVME_CSD_IOC(.*/CHECK(\1);/p' \
			"$top/include/uapi/linux/nvme_csd.h" | grep .
	} | gcc -fsyntax-only -I"$top/include/uapi" -xc - -D"CHECK(n)=_Static_assert( \
		_IOC_TYPE(n) == $type && _IOC_NR(n) >= 0x$first && _IOC_NR(n) <= 0x$last, #n)"
}

graft_into_plain_tree()
{
	"$top"/scripts/graft "$(small_tree "$scratch"/plain)"
	diff -r -x .git "$scratch/git" "$scratch/plain"
}

graft_conflict()
{
	local tree

	tree=$(small_tree "$scratch"/conflict)
	: >"$tree/drivers/nvme/target/admin-cmd.c"
	cp -r "$tree" "$tree.before"
	refuses "patches/.* does not apply" "$top"/scripts/graft "$tree"
	diff -r "$tree.before" "$tree"
}

# The outermost line of a hunk's context, which fuzz would overlook
changed_context()
{
	local tree

	tree=$(small_tree "$scratch"/changed)
	patch_nvmet "$tree" "$scratch/patched"
	sed -i 's|^#include <generated/utsrelease.h>$|& /* changed */|' \
		"$tree/drivers/nvme/target/admin-cmd.c"
	refuses "patches/.* does not apply" patch_nvmet "$tree" "$scratch/refused"
	refuses "patches/.* does not apply" "$top"/scripts/graft "$tree"
}

check "make install keeps to DESTDIR and PREFIX" install_to_destdir
check "an unsupported kernel is refused, naming the supported" unsupported_kernels
check "the packages allow each series in patches/" packages_know_each_series
check "an unsuitable kernel is refused with the reason" unsuitable_kernels
check "the source of another release is refused" wrong_source
check "the graft commits a series" graft_into_git
check "MAINTAINERS covers every file of the graft" maintainers_cover_the_graft
check "the graft registers every ioctl number" ioctls_are_registered
check "the graft gives a plain tree the same files" graft_into_plain_tree
check "a graft that fails changes nothing" graft_conflict
check "a patch whose context has changed is refused" changed_context
end_checks
