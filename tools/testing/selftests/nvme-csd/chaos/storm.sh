#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Three hosts run jobs, two at a time each, while one fault follows another.  No
# answer may be wrong, nearly all jobs must finish, and the rest must say why.
#
#   CSD_SEED	chooses the jobs, and the order and aim of the faults
#   CSD_JOBS	the least number of jobs: 150, or 2000 with CSD_LONG.  The storm
#		also lasts until each kind of fault has happened.
#   CSD_FAULTS	the kinds, from faults.sh, or "none"; by default all
#   CSD_HOSTS	how many hosts: 3
#   CSD_CLI	the nvme-csd command
#   CSD_FINISH	the percentage of jobs that must finish: 95

# shellcheck source=tools/testing/selftests/nvme-csd/chaos/faults.sh
. "$(dirname "$0")/faults.sh"

HOSTS=${CSD_HOSTS:-3}
WORKERS=$((2 * HOSTS))
seed=${CSD_SEED:-1}
[[ ${CSD_LONG-} ]] && wanted=2000 || wanted=150
wanted=${CSD_JOBS:-$wanted}
read -ra kinds <<<"${CSD_FAULTS:-${all_faults[*]}}"
[[ ${kinds[*]} != none ]] || kinds=()
for kind in "${kinds[@]}"; do
	[[ " ${all_faults[*]} " == *" $kind "* ]] ||
		tt_fail "CSD_FAULTS: '$kind' is not one of: ${all_faults[*]}"
done

# Runs jobs while the file "work" says "go", and until it says "stop"
worker()
{
	RANDOM=$((seed * 100 + $1))
	until file_is work stop; do
		if file_is work wait; then
			echo idle >"worker$1.state"
			nap 0.1
			continue
		fi
		: >"worker$1.state"
		run_job "worker$1" $(($1 % HOSTS + 1)) \
			"${everyday_jobs[RANDOM % ${#everyday_jobs[@]}]}"
	done
}

shuffle_kinds()
{
	local i j kind

	for ((i = ${#kinds[@]} - 1; i > 0; i--)); do
		j=$((RANDOM % (i + 1)))
		kind=${kinds[i]}
		kinds[i]=${kinds[j]}
		kinds[j]=$kind
	done
}

# strike KIND ROUND
strike()
{
	local host

	count_jobs
	(($2 == 0 || ${happened[$1]-0} * ${jobs_between[$1]-0} < ended)) || return 0
	for host in "${!ctrls[@]}"; do
		await is_live "$host"
	done
	echo "-- $1" >>ledger
	echo "second $SECONDS, job $ended: $1"
	"fault_$1" $((RANDOM % HOSTS + 1))
	happened[$1]=$((${happened[$1]-0} + 1))
	echo "$1" >>faults

	# A job that is never left in peace may rightly give up
	await_more_jobs $(($2 ? 2 * WORKERS : WORKERS / 2))
}

test_the_storm_ends()
{
	local -A happened
	local workers=() ended=0 n kind

	RANDOM=$seed
	trap 'echo stop >work; rig_calm; read_on' EXIT
	echo go >work
	for ((n = 0; n < WORKERS; n++)); do
		worker "$n" &
		workers+=($!)
	done

	while ((round == 0 || ended < wanted)); do
		await_more_jobs 1
		shuffle_kinds
		for kind in "${kinds[@]}"; do
			((round == 0 || ended < wanted)) || break
			strike "$kind" "$round"
		done
		round=$((round + 1))
	done

	echo stop >work
	for n in "${workers[@]}"; do
		await has_ended "$n"
		wait "$n"
	done
}

count()
{
	grep -cE "^($1) " ledger || true
}

# none_is VERDICT: shows the first few that are, each with the fault before it
none_is()
{
	awk -v verdict="$1" '
	$1 == "--" { fault = $2 }
	$1 == verdict && found++ < 20 { print $0 " [after " (fault ? fault : "no fault") "]" }
	END { exit found > 0 }' ledger || tt_fail "$(count "$1") jobs are $1"
}

test_no_answer_is_wrong()
{
	none_is WRONG
}

test_each_failure_says_why()
{
	none_is MUTE
}

test_nearly_all_jobs_finish()
{
	count_jobs
	((ended >= wanted)) || tt_fail "only $ended of $wanted jobs have run"
	(($(count right) * 100 >= ended * ${CSD_FINISH:-95})) && return
	(none_is failed) || true
	tt_fail "only $(count right) of $ended jobs are right"
}

test_each_kind_of_fault_happened()
{
	tt_equal "$(printf '%s\n' "${kinds[@]}" | sort -u)" "$(sort -u faults)"
}

test_the_disk_is_unchanged()
{
	disk_is_unchanged
}

test_all_memory_and_slots_are_free()
{
	local host

	for host in "${!ctrls[@]}"; do
		within 60 all_is_free "$host" || tt_fail "host $host: $(<claim.err)"
	done
}

figures()
{
	count_jobs
	echo "seed $seed, $SECONDS seconds, $ended jobs: $(count right) right," \
		"$(count WRONG) wrong, $(count failed) failed with a reason," \
		"$(count MUTE) without, $(count killed) killed"
	sort faults | uniq -c | awk '{ printf "%s %s %s", (NR > 1 ? "," : "faults:"), $1, $2 }
		END { if (NR) print "" }'
	relay ambushes
	echo "late commands delivered to a place that had been reused: $reply"
	sed -n 's/^failed [^:]*: nvme-csd: \(\(mnt\|\/dev\)[^:]*: \)\?//p' ledger |
		sort | uniq -c | sort -rn
}

# Six jobs would like more than this memory, and at times more than these slots
rig_up "$HOSTS" 512K 4
: >faults
status=0
(tt_main) &
wait $! || status=$?
figures | sed 's/^/# /'
exit "$status"
