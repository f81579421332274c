#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds the Debian packages from a clone of the last commit, and has
# packages-vm.sh install them in a VM that cannot see the checkout.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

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

# stand_in FILE PACKAGE VERSION: a package with no files
stand_in()
{
	mkdir -p "$1/DEBIAN"
	printf '%s\n' "Package: $2" "Version: $3" "Architecture: all" \
		"Maintainer: none" "Description: stand-in" >"$1/DEBIAN/control"
	dpkg-deb -b "$1" "$1.deb"
}

# Under emulation dpkg takes many minutes over the kernel's headers.  So the VM
# gets the files of Debian's kernel packages as links, and stand-ins for dpkg.
fetch_dependencies()
{
	local version series apt package

	version=$("$top"/scripts/kernel version)
	series=$(series_of "$version")
	apt=("$top"/scripts/apt "$("$top"/scripts/kernel archive)" amd64)
	package=$("${apt[@]}" apt-cache show --no-all-versions "linux-kbuild-$version" |
		  sed -n 's/^Version: //p')
	mkdir "$scratch/debian"
	cd "$scratch/debian"
	apt-get download dkms lsb-release
	"${apt[@]}" apt-get download "linux-source-$series=$package"
	dpkg -x linux-source-*.deb source-files
	ln -s "$("$top"/scripts/kernel stock)/build" header-files
	stand_in headers "linux-headers-$version-amd64" "$package"
	stand_in source "linux-source-$series" "$package"
	stand_in old-source "linux-source-$series" "$series.1-1"
}

"$top"/scripts/setup deb lintian postgres
check "make install works in a clone" clone_and_install
check "make deb works in a clone" make_packages
check "lintian finds no error" lintian --fail-on error \
	"$scratch/ours/nvme-csd_$(<"$top/VERSION")_amd64.changes"
check "the dependencies download" fetch_dependencies
[[ -d $scratch/ours ]] || end_checks

cp packages-vm.sh application.c "$top/scripts/common.sh" "$scratch"
install -D -t "$scratch/lib" ../lib/cases.sh
install -D -t "$scratch/manual" ../manual/tutorial.sh
install -D -t "$scratch/Documentation" "$top/Documentation/tutorial.rst"
cd "$scratch"
"$top"/scripts/vm --unpatched --memory 4G --timeout 0 -- \
	./packages-vm.sh "$KTAP_CNT_PASS" "$KTAP_CNT_FAIL"
