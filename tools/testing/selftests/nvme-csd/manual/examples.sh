#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Types the examples of the README and the manual as they stand there, and looks
# for what the text beside them promises.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

nvmet=/sys/kernel/config/nvmet
licence=/usr/share/common-licenses/GPL-2
cd "$TT_SCRATCH"

# example PAGE START: prints an indented block, from the line that has that start
example()
{
	local page=$CSD_TOP/Documentation/$1.rst

	[[ $1 != README ]] || page=$CSD_TOP/README.md
	START=$2 awk '
		{ match($0, /^ */) }
		!indent && RLENGTH && index($0, ENVIRON["START"]) == RLENGTH + 1 {
			indent = RLENGTH
		}
		indent && NF && RLENGTH < indent { exit }
		indent { print substr($0, indent + 1) }
		END { exit !indent }' "$page"
}

# follow PAGE START [SED-SCRIPT]: runs the block in this shell
follow()
{
	local commands

	commands=$(example "$1" "$2" | sed "${3:-}")
	eval "$commands"
}

# Leaves a machine with no target, and /dev/nvme0 free again
clear_target()
{
	set +e
	cd /
	umount -q /mnt
	nvme disconnect-all
	nvme-csd down --all
	shopt -s nullglob
	rm -f "$nvmet"/{ports/*/subsystems,subsystems/*/allowed_hosts}/*
	for dir in "$nvmet"/subsystems/*/{namespaces,csd/reachability/associations}/* \
		"$nvmet"/{subsystems,ports,hosts}/*; do
		rmdir "$dir"
	done
	tt_wait_for test ! -e /sys/class/nvme-subsystem/nvme-subsys0
}

# has_nodes TYPE...: those of the host driver, in the order of their NSIDs
has_nodes()
{
	[[ $(nvme-csd list | awk 'NR > 1 { print $2 }' | xargs) == "$*" ]]
}

mount_a_file()
{
	disk=$(nvme-csd up --show disk)
	mkfs.ext4 -q "$disk"
	mount "$disk" /mnt
	printf '%s\n' ERROR error fine 'an ERROR' >/mnt/log.txt
}

test_readme()
{
	trap clear_target EXIT
	cd "$CSD_TOP"
	follow README nqn= >"$TT_SCRATCH/seen"
	diff <(grep warranty "$licence"; grep -c warranty "$licence") "$TT_SCRATCH/seen"
}

# The name is taken by a subsystem with another disk, so "up" fails
test_readme_formats_nothing_else()
{
	local commands

	trap clear_target EXIT
	commands=$(example README nqn=)
	eval "${commands%%$'\n'*}"
	truncate -s 4M image
	nvme-csd up --nqn "${nqn:?}" --disk image
	tt_refused 'already set up.*disk: parameter null' bash -c "$commands"
	cmp -n 4M image /dev/zero
}

test_target()
{
	trap clear_target EXIT
	follow target 'modprobe nvmet-csd'
	follow target 'modprobe nvme-loop'
	modprobe nvme-csd
	tt_wait_for has_nodes memory compute

	follow target "cd $nvmet/subsystems/"
	tt_match $'\n1 +unreported +10 20\n2 +unreported +20 30$' \
		"$(nvme-csd reach-assocs /dev/csd0n2)"

	follow target 'echo c >'
	mountpoint -q /sys/kernel/tracing || mount -t tracefs tracefs /sys/kernel/tracing
	follow target 'echo 1 > /sys/kernel/tracing' /trace_pipe/d
	nvme-csd run --length 4K crc32c "$(tt block-node /dev/nvme0 1)"
	tt_match 'kworker.* \[00[23]\] ' "$(grep nvmet_csd_execute /sys/kernel/tracing/trace)"
}

test_fabrics()
{
	trap clear_target EXIT
	ip address add 192.0.2.1/32 dev lo
	follow target 'modprobe nvmet-csd'
	follow fabrics host=
	follow fabrics 'modprobe nvmet-tcp'
	modprobe nvme-tcp
	tt_refused 'key (not available|is missing)' follow fabrics 'modprobe -a' 's/-S .*//'
	follow fabrics 'modprobe -a'
	tt_wait_for has_nodes memory compute
}

test_saved_configuration()
{
	trap clear_target EXIT
	modprobe nvme-loop
	example cli 'version = 1' | nvme-csd restore -
	nvme connect -t loop -n nqn.2026-12.com.example:one
	tt_wait_for has_nodes memory
	tt_equal $((64 << 20)) "$(cat /sys/class/nvme-csd/*/size)"
}

test_library_and_builtins()
{
	trap clear_target EXIT
	mount_a_file
	make -s -C "$CSD_TOP/tools/lib/nvme-csd" install
	ldconfig
	example library '#include <libnvme-csd.h>' >count.c
	follow library 'cc count.c'
	tt_equal '2 lines' "$(./a.out /mnt/log.txt)"

	example builtins '#include <linux/nvme_csd_builtin.h>' >errors.c
	tt_equal 1 "$(nvme-csd run errors.c /mnt/log.txt)"
}

test_streams()
{
	trap clear_target EXIT
	nvme-csd up
	head -c 8K /dev/urandom | tee block >segment.bin
	follow streams disk= >seen
	tt_match $'\n7 +1 ' "$(<seen)"
	cmp -n 8K -i 1M:0 "$disk" segment.bin

	follow streams 'nvme dir-send' >seen
	tt_match 'Stream Identifier[^:]*: 7' "$(<seen)"
}

accelerator_is_done()
{
	(($(nvme admin-passthru "$disk" --opcode=0xc6 -r -b -l 128 --cdw10=32 |
		od -An -td4 -j4 -N4) == 2))
}

test_accelerators()
{
	trap clear_target EXIT
	nvme-csd up
	cd "$CSD_TOP"
	follow accelerators 'cd build/' 's/^# Repeat until.*/tt_wait_for accelerator_is_done/' \
		>"$TT_SCRATCH/seen"
	tt_equal '2 7 1 8' "$(tail -n 4 "$TT_SCRATCH/seen" | awk '{ print $1 }' | xargs)"
	tt_match "frs1 .*\\($(sha256sum network.bpf.o | cut -c-8)\\)" \
		"$(follow accelerators 'nvme fw-download')"
}

# Last, since the drive takes the name nvme0 for good
test_passthru()
{
	modprobe nvme
	tt block-node /dev/nvme0 1
	follow passthru 'nvme-csd up' 's|/dev/disk/.*|/dev/nvme0n1|'
	has_nodes memory compute
	nvme-csd down

	follow passthru drive= "s/ADDRESS/$(</sys/class/nvme/nvme0/address)/"
	tt_equal '1 1' "$(cat namespaces/25[78]/enable | xargs)"
	rmdir namespaces/25[78] "$PWD"
}

tt_main
