#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds the Debian packages from a clone of the last commit, and has
# packages-vm.sh install them in a VM that cannot see the checkout.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"

clone_and_install()
{
	git clone -q "file://$top" "$scratch/clone"
	kmake -C "$scratch/clone" install DESTDIR="$scratch/root" PREFIX=/usr
	[[ -x $scratch/root/usr/bin/nvme-csd ]]
}

make_packages()
{
	kmake -C "$scratch/clone" deb
	[[ -z $(git -C "$scratch/clone" status --porcelain) ]]
	mkdir "$scratch/ours"
	cp "$scratch"/clone/build/deb/*.{deb,changes,buildinfo} "$scratch/ours"
	rm -rf "$scratch/clone" "$scratch/root"
}

# What a machine that runs this kernel would have, or get as dependencies
fetch_dependencies()
{
	local version package

	version=$("$top"/scripts/kernel version)
	package=$(apt-cache show --no-all-versions "linux-kbuild-$version" |
		  sed -n 's/^Version: //p')
	mkdir "$scratch/debian"
	cd "$scratch/debian"
	apt-get download dkms lsb-release "linux-kbuild-$version" \
		"linux-headers-$version-"{amd64,common} "linux-source-$series=$package"
}

"$top"/scripts/setup deb lintian
check "make install works in a clone" clone_and_install
check "make deb works in a clone" make_packages
check "lintian finds no error" lintian --fail-on error \
	"$scratch/ours/nvme-csd_$(<"$top/VERSION")_amd64.changes"
check "the dependencies download" fetch_dependencies
[[ -d $scratch/ours ]] || end_checks

cp packages-vm.sh application.c "$top/scripts/common.sh" "$scratch"
cd "$scratch"
"$top"/scripts/vm --unpatched --memory 4G --timeout 0 -- \
	./packages-vm.sh "$tap_cases" || tap_failed=1
exit "$tap_failed"
