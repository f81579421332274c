#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: packages-vm.sh PASSED FAILED
#
# The half of packages.sh inside the VM, which has the kernel's own modules.
# Our packages are in ours/, and Debian's in debian/.  It goes on counting
# from the cases that packages.sh has run.

# shellcheck source=scripts/common.sh
. ./common.sh
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. ./lib/cases.sh

resume_checks "$1" "$2"
modules=/lib/modules/$(uname -r)
series=$(series_of "$(uname -r)")
replaced=(nvmet nvme-loop nvmet-tcp nvmet-rdma nvmet-fc nvme-fcloop)
examples=/usr/share/doc/nvme-csd/examples
text=/usr/share/common-licenses/GPL-3

# DKMS looks for the original modules without following links
prepare()
{
	local originals

	originals=$(realpath "$modules/kernel")
	rm "$modules/kernel"
	mkdir "$modules/kernel"
	mount --bind "$originals" "$modules/kernel"
	mount -t tmpfs nothing "$CSD_TOP"

	rm -f /var/lib/man-db/auto-update ours/*-dbgsym_*
	command -v lsb_release || dpkg -i debian/lsb-release*.deb
	dpkg -i debian/dkms*.deb debian/headers.deb
	ln -s "$(realpath debian/header-files)" "$modules/build"
	ln -sf "$PWD"/debian/source-files/usr/src/*.tar.xz /usr/src
}

# come_from kernel|updates MODULE...
come_from()
{
	local module

	for module in "${@:2}"; do
		[[ $(modinfo -n "$module") == "$modules/$1"/* ]] || die "$module is not in $1"
	done
}

stock_modules_in_use()
{
	come_from kernel "${replaced[@]}"
	refuses "not found" modinfo nvmet-csd
	refuses "not found" modinfo nvme-csd
	modprobe nvme-loop
	[[ ! $(</sys/module/nvmet/taint) ]]
	rmmod nvme-loop nvmet
}

wrong_source()
{
	refuses "it needs linux-source-$series $series.*, and $series.1-1 is installed" \
		dpkg -i debian/old-source.deb ours/*.deb
	stock_modules_in_use
}

# Its headers are those of the running kernel, since DKMS goes by the name
other_series()
{
	local release=6.1.0-37-amd64 status=0

	mkdir "/lib/modules/$release"
	ln -s "$modules/build" "/lib/modules/$release/build"
	dkms install "$(basename /usr/src/nvme-csd-* | sed 's|csd-|csd/|')" -k "$release" \
		2>/run/said || status=$?
	cat /run/said
	((status == 77))
	[[ $(grep -c "Linux $release is not supported: .* keeps its own NVMe target" /run/said) == 1 ]]
	[[ $(ls "/lib/modules/$release") == build ]]
	rm -r "/lib/modules/${release:?}"
	stock_modules_in_use
}

right_source()
{
	dpkg -i debian/source.deb
	dpkg --configure nvme-csd-dkms || {
		cat /var/lib/dkms/nvme-csd/*/build/make.log
		return 1
	}
	come_from updates "${replaced[@]}" nvmet-csd nvme-csd
	[[ $(modinfo -F signer nvmet) == *DKMS* ]]
}

main_job()
{
	[[ $(command -v nvme-csd) == /usr/bin/nvme-csd ]]
	disk=$(nvme-csd up --show disk)
	mkfs.ext4 -qF "$disk"
	mount "$disk" /mnt
	cp "$text" /mnt/text
	[[ $(nvme-csd run "$examples/line_count.c" /mnt/text work) == "$(grep -cF work "$text")" ]]
}

# shellcheck disable=SC2046
build_with_pkg_config()
{
	clang-19 $(pkg-config --variable bpf_cflags libnvme-csd) -c "$examples/line_count.c"
	[[ $(nvme-csd run line_count.o /mnt/text GNU) == "$(grep -cF GNU "$text")" ]]

	cc -o application application.c $(pkg-config --cflags --libs libnvme-csd)
	[[ $(./application | sort | xargs) == "/dev/csd0n2 /dev/csd0n3" ]]
}

remove()
{
	local tries=0

	umount /mnt
	nvme-csd down
	until rmmod nvmet-csd; do
		((++tries < 100))
		sleep 0.5
	done
	rmmod nvme-csd nvme-loop nvmet

	dpkg --purge nvme-csd nvme-csd-dkms libnvme-csd-dev libnvme-csd1 postgresql-nvme-csd
	stock_modules_in_use
}

check "the kernel's headers and DKMS install" prepare
check "with the wrong source, DKMS says so and the stock modules stay" wrong_source
check "for a kernel of another series, DKMS says why it builds nothing" other_series
check "with the right source, DKMS replaces and signs the modules" right_source
check "the tutorial works as written" env CSD_TOP="$PWD" manual/tutorial.sh
check "the installed packages run the main job" main_job
check "a program and an application build with pkg-config alone" build_with_pkg_config
check "removal restores the stock modules" remove
end_checks
