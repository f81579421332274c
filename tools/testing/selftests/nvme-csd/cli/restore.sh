#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd save" and "restore".  offline.sh has the syntax.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:saved
saved=$TT_SCRATCH/saved.conf

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

modprobe nvmet-csd
empty=$(nvme-csd save -)

test_the_first_version_is_restored()
{
	nvme-csd restore version-1.conf
	tt_equal 2097152 "$(tt_get "$nqn" namespaces/2/memory/size)"
	tt_equal 1234 "$(tt_get "$nqn" namespaces/10/compute/deadline_ms)"
	tt_equal "1 2" "$(tt_get "$nqn" csd/reachability/associations/7/groups)"
	tt_equal "5 1" "$(tt_get "$nqn" csd/streams/max_streams) $(tt_get "$nqn" csd/streams/enable)"
	tt_equal 8388608 "$(stat -c %s "$(tt_get "$nqn" namespaces/1/device_path)")"
	[[ -L $configfs/subsystems/$nqn/allowed_hosts/nqn.2026-12.com.example:client ]]
	grep -q ' 0100007F:1144 00000000:0000 0A ' /proc/net/tcp
}

test_a_round_trip_changes_nothing()
{
	nvme-csd save "$saved"
	tt_equal 600 "$(stat -c %a "$saved")"
	nvme-csd restore "$saved"
	nvme-csd restore version-1.conf
	nvme-csd save - | diff "$saved" -

	nvme-csd down
	tt_equal "$empty" "$(nvme-csd save -)"
	nvme-csd restore "$saved"
	nvme-csd save - | diff "$saved" -
}

# refused LINE REGEX SED_SCRIPT
refused()
{
	sed "$3" version-1.conf >"$TT_SCRATCH/wrong.conf"
	exits 1 "wrong.conf:$1: .*$2" nvme-csd restore "$TT_SCRATCH/wrong.conf"
}

test_a_conflict_changes_nothing()
{
	refused 40 'already set up with deadline_ms "1234"' 's/= 1234/= 99/; s/client/other/'
	nvme-csd save - | diff "$saved" -
}

test_a_wrong_file_changes_nothing()
{
	nvme-csd down
	refused 40 'no attribute deadline$' 's/deadline_ms/deadline/'
	refused 33 'refuses this value of size' 's/= 2M/= much/'
	refused 39 'refuses a directory' 's|10/compute|10/computer|'
	refused 24 'cannot enable' 's|ram_disk = 8M|device_path = /nowhere|'
	refused 49 'cannot add' 's/= 127.0.0.1/= 192.0.2.77/'
	tt_equal "$empty" "$(nvme-csd save -)"
	[[ ! -e /run/nvme-csd ]]
}

tt_main
