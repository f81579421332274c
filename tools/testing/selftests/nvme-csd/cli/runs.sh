# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the target's tracepoints say of a command's runs

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

tracing=/sys/kernel/tracing/instances/runs-$$
mountpoint -q /sys/kernel/tracing || mount -t tracefs none /sys/kernel/tracing

# traced COMMAND...: leaves the events in $TT_SCRATCH/trace.  The command may enable more.
traced()
{
	local status=0

	mkdir "$tracing"
	echo mono >"$tracing/trace_clock"
	echo 1 >"$tracing/events/nvmet_csd/nvmet_csd_execute/enable"
	"$@" || status=$?
	echo 0 >"$tracing/tracing_on"
	cat "$tracing/trace" >"$TT_SCRATCH/trace"
	rmdir "$tracing"
	return $status
}

# The most runs in that trace that were under way at one time.  Each event has a run's
# end and its length, which leaves out its wait for a worker.
most_at_once()
{
	sed -n 's/.* \([0-9.]*\): nvmet_csd_execute: .* ns=\([0-9]*\)$/\1 \2/p' "$TT_SCRATCH/trace" |
		awk '{ printf "%.6f 1\n%.6f -1\n", $1 - $2 / 1e9, $1 }' | sort -k1,1n -k2,2n |
		awk '(now += $2) > most { most = now } END { print most + 0 }'
}
