# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The test target, for bash tests.  Source this, make a target, define cases as
# functions named test_*, and end with tt_main.  All is torn down on exit.
#
#	nqn=$(tt create)		or create-plain, without nvmet-csd
#	tt add "$nqn" disk NSID SIZE BLOCK_SIZE [PATH=VALUE...]
#	tt add "$nqn" file NSID SIZE [PATH=VALUE...]
#	tt add "$nqn" nvm NSID DEVICE [PATH=VALUE...]
#	tt add "$nqn" scsi NSID [SCSI_DEBUG_PARAMETER...]
#	tt add "$nqn" memory NSID SIZE [PATH=VALUE...]
#	tt add "$nqn" compute NSID [PATH=VALUE...]
#	tt backing "$nqn" NSID		the file behind a disk or file
#	tt port "$nqn" [TRANSPORT]	the port's ID, which is its TCP port too
#	tt connect "$nqn" [IDENTITY]	over CSD_TRANSPORT; prints /dev/nvmeX
#	tt node /dev/nvmeX NSID		waits for /dev/ngXnY and prints it
#	tt block-node /dev/nvmeX NSID	likewise /dev/nvmeXnY
#	tt partition DISK NUMBER FIRST_SECTOR SECTORS	without a partition table
#	tt disconnect "$nqn"
#	tt destroy "$nqn"
#
# $TT_SCRATCH is a directory for the test's files.  A test that has more to undo
# defines tt_cleanup, which runs once the targets are gone.

set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "${BASH_SOURCE[0]%/*}/cases.sh"

export TT_OWNER=$$
TT_SUBSYSTEMS=/sys/kernel/config/nvmet/subsystems
TT_SCRATCH=$(tt scratch)
export TT_SCRATCH

tt_exit()
{
	local status=$?

	cd /
	tt sweep || status=1
	[[ ! ${tt_relay_pid-} ]] || kill "$tt_relay_pid"
	if declare -F tt_cleanup >/dev/null; then
		tt_cleanup || status=1
	fi
	exit "$status"
}
trap tt_exit EXIT
trap 'exit 1' INT TERM

# tt_set NQN PATH=VALUE...
tt_set()
{
	local dir=$TT_SUBSYSTEMS/$1 setting

	for setting in "${@:2}"; do
		echo "${setting#*=}" >"$dir/${setting%%=*}" || return
	done
}

# tt_get NQN PATH
tt_get()
{
	echo "$(<"$TT_SUBSYSTEMS/$1/$2")"
}

tt_fail()
{
	echo "$*" >&2
	exit 1
}

# tt_equal EXPECTED SEEN
tt_equal()
{
	[[ $1 == "$2" ]] || tt_fail "line ${BASH_LINENO[0]}: expected '$1', got '$2'"
}

# tt_match REGEX TEXT
tt_match()
{
	[[ $2 =~ $1 ]] || tt_fail "line ${BASH_LINENO[0]}: no '$1' in '$2'"
}

# tt_refused REGEX COMMAND...: the command fails, and its output says why
tt_refused()
{
	local output

	if output=$("${@:2}" 2>&1); then
		tt_fail "line ${BASH_LINENO[0]}: succeeded: ${*:2}"
	fi
	[[ $output =~ $1 ]] || tt_fail "line ${BASH_LINENO[0]}: no '$1' in '$output'"
}

# tt_wait_for COMMAND...
tt_wait_for()
{
	local deadline=$((SECONDS + 120))

	until "$@"; do
		((SECONDS < deadline)) || tt_fail "gave up waiting for: $*"
		sleep 0.05
	done
}

# tt_relay SCRIPT NQN: connects to NQN through a script that uses relay.py, and sets
# TT_DRIVE to the controller.  The script's output is in $TT_SCRATCH/relay.out.
tt_relay()
{
	local out=$TT_SCRATCH/relay.out

	PYTHONPATH=${BASH_SOURCE[0]%/*} python3 -B "$1" "$(tt port "$2" tcp)" >"$out" &
	tt_relay_pid=$!
	tt_wait_for test -s "$out"
	modprobe nvme-tcp
	nvme connect -t tcp -a 127.0.0.1 -s "$(<"$out")" -n "$2" -i 1 >/dev/null
	# shellcheck disable=SC2034 # for the test
	TT_DRIVE=/dev/$(grep -lxF "$2" /sys/class/nvme/*/subsysnqn | cut -d / -f 5)
}

# tt_bytes FILE SIZE HEX...: writes the bytes, then zeroes up to SIZE
tt_bytes()
{
	printf '%b' "$(printf '\\x%s' "${@:3}")" >"$1"
	truncate -s "$2" "$1"
}

# tt_main [CASE...]: runs the cases, by default all in the order of the file
# shellcheck disable=SC2120 # most tests name none
tt_main()
{
	local cases=("$@")

	if ((!$#)); then
		mapfile -t cases < <(sed -n 's/^test_\(\w*\)().*/\1/p' "${BASH_SOURCE[-1]}")
	fi
	run_cases "${cases[@]/#/test_}"
}
