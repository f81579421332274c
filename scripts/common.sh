# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Sourced by the scripts in this directory.

set -euo pipefail
shopt -s inherit_errexit nullglob

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")

# The test kernel's architecture, which scripts/arm64 changes
arch=${NVME_CSD_ARCH:-amd64}
build=$top/build${NVME_CSD_ARCH:+/$arch}
cache=${NVME_CSD_CACHE:-${XDG_CACHE_HOME:-~/.cache}/nvme-csd}

PATH=$PATH:/usr/sbin:/sbin

say()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

# Prints the comment at the head of the calling script
usage()
{
	sed -n '4,/^$/s/^# \?//p' "$0"
}

# Runs a command, and shows what it printed only if it fails
quietly()
{
	local output

	output=$("$@" 2>&1) && return
	tail -n 40 <<<"$output" >&2
	return 1
}

# Runs a kernel's make, free of the variables and job server of ours
kmake()
{
	env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS make -j"$(nproc)" "$@"
}

# cached NAME FUNCTION: prints the directory NAME in the cache, which FUNCTION
# fills the first time
cached()
{
	local dir=$cache/$1

	if [[ ! -e $dir/.done ]]; then
		mkdir -p "${dir%/*}"
		(
			flock -n 9 || { say "waiting for $dir"; flock 9; }
			[[ ! -e $dir/.done ]] || exit 0
			mkdir -p "$dir"
			cd "$dir"
			"$2" >&2
			touch .done
		) 9>"$dir.lock"
	fi
	echo "$dir"
}

# packages_of GROUP...: from scripts/packages, one on each line
packages_of()
{
	local group

	for group; do
		grep -P "^$group\t" "$top/scripts/packages" | cut -f2 | tr ' ' '\n' ||
			die "scripts/packages has no group '$group'"
	done
}

# The machine's system, such as debian12
distribution()
{
	# shellcheck source=/dev/null
	(. /etc/os-release && echo "$ID${VERSION_ID:-}")
}

# The kernel series that patches/ has a folder for, oldest first
supported_series()
{
	(cd "$top/patches" && printf '%s\n' [0-9]*) | sort -V
}

# series_of VERSION: such as 6.12
series_of()
{
	sed -E 's/^([0-9]+\.[0-9]+).*/\1/' <<<"$1"
}

# require_series VERSION [CONSEQUENCE]
require_series()
{
	supported_series | grep -xF -- "$(series_of "$1")" >/dev/null ||
		die "Linux $1 is not supported: nvme-csd needs Linux" \
		    "$(supported_series | sed 's/$/.x/; 1!s/^/or /' | xargs)${2:+, $2}"
}

# patches_for VERSION: the folder of the patches that this kernel needs
patches_for()
{
	require_series "$1"
	echo "$top/patches/$(series_of "$1")"
}

# source_version TREE: such as 6.12.121
source_version()
{
	sed -n 's/^\(VERSION\|PATCHLEVEL\|SUBLEVEL\) = //p' "$1/Makefile" | paste -sd.
}

# kernel_release KDIR: what "uname -r" says in that kernel
kernel_release()
{
	cut -d'"' -f2 "$1/include/generated/utsrelease.h"
}

# own_source KDIR: its source tree, unless KDIR has only headers
own_source()
{
	local dir

	for dir in "$1/source" "$1"; do
		if [[ -f $dir/drivers/nvme/target/core.c ]]; then
			realpath "$dir"
			return
		fi
	done
	return 1
}

# Lists the project's own kernel files, relative to $top
kernel_files()
{
	(cd "$top" && find drivers include -type f \
		\( -name '*.[ch]' -o -name 'Kbuild*' -o -name Kconfig \) | sort)
}

# patch_nvmet SOURCE DIR: puts SOURCE's nvmet, with our series applied, and the
# host driver's private headers into DIR
patch_nvmet()
{
	local file patches

	patches=$(patches_for "$(source_version "$1")")
	mkdir -p "$2"/drivers/nvme/host
	cp -r "$1"/drivers/nvme/target "$2"/drivers/nvme/
	cp "$1"/drivers/nvme/host/*.h "$2"/drivers/nvme/host/
	find "$2"/drivers/nvme -type f ! -name '*.[ch]' ! -name Makefile \
		! -name Kconfig -delete -o -name '*.mod.c' -delete
	# Each of these applies only to a kernel that still has its bug
	for file in "$patches"/older/*.patch; do
		! patch -d "$2" -p1 -f -F0 --dry-run -i "$file" >/dev/null ||
			quietly patch -d "$2" -p1 -f -F0 --no-backup-if-mismatch -i "$file"
	done
	# No fuzz: nvmet's handlers end alike, so a hunk could land in the wrong one
	for file in "$patches"/*.patch; do
		quietly patch -d "$2" -p1 -f -F0 --no-backup-if-mismatch -i "$file" ||
			die "${file#"$top"/} does not apply to $1"
	done
}

# hook_up DIR SIDE: makes drivers/nvme/SIDE in kernel tree DIR descend into csd/
hook_up()
{
	local dir=drivers/nvme/$2 symbol=NVME_CSD

	[[ $2 == host ]] || symbol=NVME_TARGET_CSD
	printf '\nsource "%s"\n' "$dir/csd/Kconfig" >>"$1/$dir/Kconfig"
	printf '\n%s\t+= csd/\n' "obj-\$(CONFIG_$symbol)" >>"$1/$dir/Makefile"
}

# refuses REGEX COMMAND...: the command fails, and its output says why
refuses()
{
	local output

	output=$("${@:2}" 2>&1) && die "succeeded: ${*:2}"
	[[ $output =~ $1 ]] || die "no '$1' in: $output"
}

# A /dev/kvm without the CPU's support, as some nested machines have, hangs a VM
has_kvm()
{
	[[ ${NVME_CSD_KVM:-1} != 0 && -r /dev/kvm && -w /dev/kvm ]] &&
		grep -qwE 'vmx|svm' /proc/cpuinfo
}
