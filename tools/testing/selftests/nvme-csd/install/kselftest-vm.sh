#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kselftest-vm.sh PASSED INSTALL-DIRECTORY MAKE-ARGUMENT...
#
# The half of kselftest.sh inside the VM.  It goes on counting from the cases
# that kselftest.sh has run.

set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

resume_checks "$1" 0
installed=$2
make_arguments=("${@:3}")
entry=nvme-csd:streams.model@tcp

# Runs a command without the variables and the PATH that scripts/vm has set
bare()
{
	env -i PATH=/usr/sbin:/usr/bin "$@"
}

# is_skipped REASON COMMAND...
is_skipped()
{
	bare "${@:2}" | tee /run/output
	grep -x "# 1\.\.0 # SKIP $1" /run/output
	grep -x "ok 1 selftests: ${entry/:/: } # SKIP" /run/output
}

# passes COUNT COMMAND...: kselftest's own exit status says nothing of its tests
passes()
{
	bare "${@:2}" | tee /run/output
	[[ $(grep -c '^ok [^#]*$' /run/output) == "$1" ]]
	[[ $(grep -cE '^(# )?(not ok|ok .*# SKIP)' /run/output) == 0 ]]
}

skips_without_modules()
{
	# shellcheck disable=SC2016
	is_skipped 'needs the module nvmet_csd' unshare --mount sh -c \
		'mount -t tmpfs nothing /lib/modules && "$@"' - "$installed/run_kselftest.sh" -t "$entry"
}

# The VM's modules are reached through the checkout, so they are mounted first
hide_sources()
{
	local modules originals

	modules=/lib/modules/$(uname -r)
	originals=$(realpath "$modules/kernel")
	rm "$modules/kernel"
	mkdir "$modules/kernel" /run/installed
	mount --bind "$originals" "$modules/kernel"
	mount --bind "$installed" /run/installed
	mount -t tmpfs nothing "$CSD_TOP"
	mount -t tmpfs nothing "$CSD_KSELFTEST"
}

# Only its owner may execute run_kselftest.sh, so this calls the entry itself
skips_without_root()
{
	local status=0

	bare setpriv --reuid 65534 --regid 65534 --clear-groups "${entry/://}" >/run/output ||
		status=$?
	grep -x '1\.\.0 # SKIP needs root' /run/output
	((status == KSFT_SKIP))
}

leaves_a_target_alone()
{
	local subsystem=/sys/kernel/config/nvmet/subsystems/precious

	mkdir "$subsystem"
	is_skipped "needs an unused NVMe target, but there is $subsystem" ./run_kselftest.sh -t "$entry"
	rmdir "$subsystem"
}

check "without the modules, a test is skipped" skips_without_modules
check "run_tests passes" \
	passes 1 make "${make_arguments[@]}" CSD_TESTS="${entry#*:}" run_tests

hide_sources
cd /run/installed
check "without root, a test is skipped" skips_without_root
check "beside a target that is in use, a test is skipped" leaves_a_target_alone
check "run_kselftest.sh passes, with the sources out of sight" \
	passes "$(wc -l <kselftest-list.txt)" ./run_kselftest.sh
end_checks
