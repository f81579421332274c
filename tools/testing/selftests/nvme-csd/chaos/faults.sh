# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# The faults of storm.sh.  Each is a function that takes a host, and returns only
# if the fault has really happened.  Most use the relay's trap to find their moment.

# shellcheck source=tools/testing/selftests/nvme-csd/chaos/jobs.sh
. "$(dirname "$0")/jobs.sh"

all_faults=(cut strand reset late_copy late_load slow_disk stalled_disk broken_disk kill
	    stop slow_reader sanitize format fill new_memory new_compute unplug restart)

# How often the storm has been through them all
round=0

# These cost a job each time, so they come only once in so many
declare -A jobs_between=([kill]=100 [broken_disk]=300 [unplug]=300)

await_more_jobs()
{
	count_jobs
	await have_ended $((ended + $1))
}

# For when the fault may rightly hold up all the others
allow_more_jobs()
{
	count_jobs
	within 3 have_ended $((ended + $1)) || true
}

# Between two looks, an ambush or a lost connection may empty the trap again
has_caught()
{
	! trap_is idle || relay hold "$1" "$2" 0
	[[ $reply == held ]]
}

# catch KIND HOST
catch()
{
	await has_caught "$1" "$2"
}

# The first time a fault comes, it is between a run and the read of its output.
# Later it may also be between a copy and its run.
catch_a_job()
{
	if ((round == 0 || RANDOM % 2)); then
		catch output "$1"
	else
		catch execute "$1"
	fi
}

fault_cut()
{
	catch execute "$1"
	reconnect_after "$1" relay cut "$1"
	release
}

# The run starts on the old controller when the host has long since repeated it
fault_strand()
{
	catch execute "$1"
	reconnect_after "$1" relay strand "$1"
	allow_more_jobs 3
	release
	relay drop
}

reset_controller()
{
	echo 1 >"/sys/class/nvme/${ctrls[$1]}/reset_controller"
}

fault_reset()
{
	catch_a_job "$1"
	reconnect_after "$1" reset_controller "$1"
	release
}

# ambush KIND HOST: the relay delivers the command once its place has been reused
ambush()
{
	catch "$1" "$2"
	reconnect_after "$2" relay strand "$2"
	within 4 trap_is idle || true
	release
	relay drop
}

fault_late_copy()
{
	ambush copy "$1"
}

# The host still waits for its load, and others may take the index meanwhile
fault_late_load()
{
	catch load "$1"
	within 4 trap_is idle || true
	release
	((round == 0)) || ambush load "$1"
}

fault_slow_disk()
{
	route slow
	await reads_wait 1
	await_more_jobs 3
	route sound
}

# Whichever hosts have a read at the gate time out.  The one held copy makes sure
# that this host does, even if its other job is waiting for memory.
fault_stalled_disk()
{
	echo 2 >"$io_timeout"
	catch copy "$1"
	time_out_at_gate "$1" relay release
	within 5 is_live "$1" || true
	allow_more_jobs 3

	# A late read harms only a chunk that has been copied and not yet run over.
	# While the relay is paused, nearly every job has one.
	relay pause
	open_gate
	await disk_is_idle
	relay resume
	await trap_is idle
}

# The other jobs do not read this part, or every one of them would fail
fault_broken_disk()
{
	route broken 5
	run_job victim "$1" sha256-spare
	route sound
	tt_match '^failed .*0x281' "$(grep -F sha256-spare ledger | tail -n 1)"
}

# signal_a_job HOST SIGNAL: sets $pid
signal_a_job()
{
	signal_job "worker$(($1 - 1))" "$2" || signal_job "worker$(($1 - 1 + HOSTS))" "$2"
}

# The job may have a copy at the disk, which goes on without it
fault_kill()
{
	local pid

	close_gate
	await reads_wait 1
	await signal_a_job "$1" KILL
	route sound
	allow_more_jobs 3
	open_gate
}

fault_stop()
{
	local pid

	catch_a_job "$1"
	await signal_a_job "$1" STOP
	release
	allow_more_jobs 3
	kill -CONT "$pid" 2>/dev/null || true
}

fault_slow_reader()
{
	local job

	run_job victim "$1" copy-long slow_reader &
	job=$!
	await reader_waits
	allow_more_jobs 3
	read_on
	await has_ended "$job"
}

# erase_under_a_job HOW HOST: from any host.  The erase may wait for the job.
erase_under_a_job()
{
	local from=$((RANDOM % HOSTS + 1)) eraser

	# A host sends Format only when its own commands have ended, the held one too
	[[ $1 != format || $from != "$2" ]] || from=$(($2 % HOSTS + 1))
	catch_a_job "$2"
	erase "$1" "$from" >erase.out 2>&1 &
	eraser=$!
	within 10 has_ended "$eraser" || true
	release
	await has_ended "$eraser"
	wait "$eraser"
}

fault_sanitize()
{
	erase_under_a_job sanitize "$1" || tt_fail "sanitize: $(<erase.out)"
}

fault_format()
{
	erase_under_a_job format "$1" || tt_fail "format: $(<erase.out)"
}

# Memory that a job holds may be protected from this, by a refusal
fault_fill()
{
	erase_under_a_job fill "$1" ||
		tt_match '\(0x1c3\)|another process holds it' "$(<erase.out)"
}

fault_new_memory()
{
	catch_a_job "$1"
	recreate "$MEMORY"
	release
}

fault_new_compute()
{
	catch execute "$1"
	recreate "$COMPUTE"
	release
}

workers_are_idle()
{
	local n

	for ((n = 0; n < WORKERS; n++)); do
		file_is "worker$n.state" idle || return
	done
}

has_no_memory()
{
	! find_node "$1" "$MEMORY"
}

# The hosts see the memory go, and come back.  No job could start in between, so
# only one is running.
fault_unplug()
{
	local job host

	echo wait >work
	await workers_are_idle
	run_job victim "$1" copy-long slow_reader &
	job=$!
	await reader_waits
	remove_namespace "$MEMORY"
	for host in "${!ctrls[@]}"; do
		await has_no_memory "$host"
	done
	add_namespace "$MEMORY"
	for host in "${!ctrls[@]}"; do
		await find_node "$host" "$MEMORY"
	done
	read_on
	await has_ended "$job"
	echo go >work
}

fault_restart()
{
	catch_a_job "$1"
	restart_target
	release
}
