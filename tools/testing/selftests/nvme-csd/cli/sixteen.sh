#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One job on a target with 16 CPUs: how many runs it has under way, and which locks they take.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/runs.sh
. "$(dirname "$0")/runs.sh"

# For the figures, as the output of a case is shown only if it fails
exec 3>&1

start_target 32M 64M
text $((1 << 20)) >"$TT_SCRATCH/text"
for _ in {1..32}; do
	cat "$TT_SCRATCH/text"
done >"$TT_SCRATCH/data"
cat "$TT_SCRATCH/data" >"$disk"
shared=$TT_SCRATCH/shared
lines=$(grep -cF needle "$TT_SCRATCH/data")

spin()
{
	tt_equal $((12 << 20)) "$(nvme-csd run --exact --length 12M --record-size 1 \
		--param 50000000 "$@" "$CSD_OUT/spin.bpf.o" "$disk")"
}

test_sixteen_runs_at_once()
{
	local cpus

	traced spin
	cpus=$(grep nvmet_csd_execute: "$TT_SCRATCH/trace" | grep -o ' \[[0-9]*\] ' | sort -u | wc -l)
	echo "# $(most_at_once) runs at once, which ended on $cpus CPUs" >&3
	(($(most_at_once) >= 16 && cpus > 8))
}

test_no_more_than_the_user_allows()
{
	traced spin --cpus 3 --param 10000000
	tt_equal 3 "$(most_at_once)"
}

# with_locks COMMAND...: also traces each lock that the module's code takes, and any wait for one
with_locks()
{
	local function start size

	read -r size start < <(awk '$1 == "nvmet_csd" { print $2, $6 }' /proc/modules)
	for function in _raw_spin_lock{,_irq,_irqsave,_bh} mutex_lock down_{read,write}; do
		echo "p:locks/$function $function lock=\$arg1 by=\$stack0:symbol"
	done >/sys/kernel/tracing/kprobe_events
	printf 'by >= %s && by < %#x' "$start" $((start + size)) >"$tracing/events/locks/filter"
	echo 1 >"$tracing/events/locks/enable"
	echo 0 >"$tracing/options/hash-ptr"
	echo 1 >"$tracing/events/lock/contention_begin/enable"
	"$@"
}

# Prints "LOCK TAKEN CONTENDED FUNCTION..." for each of those locks
locks()
{
	awk '/ lock=0x/ {
		match($0, / lock=0x[0-9a-f]+/); lock = substr($0, RSTART + 8, RLENGTH - 8)
		match($0, / by=[^+]+/); by = substr($0, RSTART + 4, RLENGTH - 4)
		taken[lock]++
		if (!seen[lock, by]++)
			users[lock] = users[lock] " " by
	}
	/ contention_begin: / { sub(/.* contention_begin: (0x)?/, ""); waits[$1]++ }
	END { for (lock in taken) print lock, taken[lock], waits[lock] + 0 users[lock] }' \
		"$TT_SCRATCH/trace" | sort -k2,2nr
}

# Prints the locks that were taken as often as there were runs; a job's start and end take a
# few others.  A lane is for the commands that arrive on one CPU, and does not count.
shared_locks()
{
	local runs lanes='nvmet_csd_(task_|access_(try|begin|end))'

	traced with_locks "$@"
	echo >/sys/kernel/tracing/kprobe_events
	# No event was lost
	grep -Eq 'entries-written: ([0-9]+)/\1 ' "$TT_SCRATCH/trace"

	runs=$(grep -c nvmet_csd_execute: "$TT_SCRATCH/trace")
	echo "# $runs runs, $(most_at_once) at once; the busiest locks, times taken, times contended:" >&3
	locks | awk '$3 || NR <= 8 { print "#", $0 }' >&3
	echo "# $(grep -c contention_begin: "$TT_SCRATCH/trace") waits for any lock of the kernel" >&3
	((runs >= 128 && $(locks | grep -c nvmet_csd_task_take_turn) > 1))
	locks | awk -v runs="$runs" -v lanes="$lanes" '$2 >= runs && $0 !~ lanes'
}

count()
{
	tt_equal "$lines" "$(nvme-csd "$@")"
}

test_runs_of_a_built_in_share_no_lock()
{
	shared_locks count run --chunk-size 256K -c grep "$disk" needle >"$shared"
	tt_equal '' "$(<"$shared")"
}

test_runs_of_a_cursor_share_no_lock()
{
	shared_locks count grep --device-only --chunk-size=256K -cF needle "$disk" >"$shared"
	tt_equal '' "$(<"$shared")"
}

test_runs_of_a_downloaded_program_share_no_lock()
{
	shared_locks count run --chunk-size 256K "$samples/line_count.bpf.o" "$disk" needle >"$shared"
	tt_equal '' "$(<"$shared")"
}

tt_main "$@"
