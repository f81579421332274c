#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The paths in Documentation/ABI are those that a running kernel has.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

# same_files PREFIX: standard input names the files that the pages have under it
same_files()
{
	diff <(sed -n "s|^What:\s*\($1.*[^/]\)\$|\1|p" "$CSD_TOP"/Documentation/ABI/*/* | sort) \
		<(sort -u)
}

modprobe nvme-csd
nqn=$(tt create)

test_configfs()
{
	local subsystem=$TT_SUBSYSTEMS/$nqn

	tt add "$nqn" compute 1
	mkdir "$subsystem/csd/reachability/associations/1"
	{
		find "$subsystem"/{csd,namespaces/1/command_set} -type f
		find "$subsystem/namespaces/1" -mindepth 2 -type f
	} | sed "s|/$nqn/|/<nqn>/|; s|/namespaces/1/|/namespaces/<nsid>/|; s|/1/|/<id>/|" |
		same_files /sys/kernel/config/
}

test_sysfs()
{
	local node

	tt add "$nqn" memory 2 4K device_nguid=01234567-89ab-cdef-0123-456789abcdef
	node=$(tt connect "$nqn")
	node=csd${node#/dev/nvme}n2
	tt_wait_for test -c "/dev/$node"

	# Every device has dev and uevent
	find "/sys/class/nvme-csd/$node/" -maxdepth 1 -type f ! -name dev ! -name uevent |
		sed "s|/$node/|/csd<X>n<Y>/|" | same_files /sys/class/
}

test_module_parameters()
{
	find /sys/module/{nvme,nvmet}_csd/parameters -type f | same_files /sys/module/
}

tt_main "$@"
