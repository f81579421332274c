#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One fault at a time, at the moment when it does most harm.  Every job must
# still end with the right answer; a refusal is not enough.

# shellcheck source=tools/testing/selftests/nvme-csd/chaos/jobs.sh
. "$(dirname "$0")/jobs.sh"

rig_up 2 4M 32

begin()
{
	forget_jobs
	trap 'rig_calm; read_on; wait' EXIT
	await is_live 1
	await is_live 2
}

# start TAG HOST NAME [READER]: in the background
start()
{
	run_job "$@" &
}

# start_held KIND SKIP NAME: a job on host 1, as far as that command
start_held()
{
	relay hold "$1" 1 "$2"
	start held 1 "$3"
	await trap_is held
}

# all_right COUNT
all_right()
{
	await have_ended "$1"
	tt_equal '' "$(grep -v ^right ledger | head)"
}

# This comes first, while both hosts would pick the same index
test_two_hosts_load_different_programs()
{
	begin
	start_held load 0 lines-a
	run_job other 2 occurrences-b
	release
	all_right 2
}

test_two_hosts_copy_different_data()
{
	begin
	start_held execute 0 count-a
	run_job other 2 count-b
	release
	all_right 2
}

test_two_hosts_write_different_output()
{
	begin
	start_held output 0 grep-a
	run_job other 2 grep-b
	release
	all_right 2
}

test_other_host_ends_with_the_same_program()
{
	begin
	start_held execute 1 lines-a
	run_job other 2 lines-b
	release
	all_right 2
}

# The third run has the first one's buffer.  A target may rightly keep the job
# from getting that far until the late read has ended.
test_late_copy_from_the_disk()
{
	begin
	relay hold execute 1 2
	time_out_at_gate 1 start late 1 sha256-raw1
	within 6 trap_is held || true
	open_gate
	await disk_is_idle
	release
	all_right 1
}

# A controller refuses its first copy, and only then does the driver enable the
# copy formats on it.  Held back, that copy would be harmless however late it came.
enable_copies()
{
	run_job first 1 sha256-raw1
	all_right 1
	forget_jobs
}

# The relay delivers the copy when its buffer has been reused
test_late_copy_from_the_network()
{
	local before

	begin
	enable_copies
	relay ambushes
	before=$reply
	start_held copy 0 sha256-raw1
	reconnect_after 1 relay strand 1
	all_right 1
	relay ambushes
	tt_equal $((before + 1)) "$reply"
	relay drop
}

# The first host is gone for now, and the second may be given its memory
test_late_copy_of_a_killed_job()
{
	begin
	enable_copies
	start_held copy 0 sha256-raw1
	signal_job held KILL
	relay strand 1
	await have_ended 1
	tt_match ^killed "$(<ledger)"
	forget_jobs
	run_job other 2 sha256-raw2
	release
	all_right 1
}

# survives KIND SKIP NAME COMMAND...: the command may wait for the job
survives()
{
	local fault

	begin
	start_held "$1" "$2" "$3"
	"${@:4}" &
	fault=$!
	within 10 has_ended "$fault" || true
	release
	wait "$fault"
	all_right 1
}

# Whether a host may fill memory that another holds is not at issue here
fill_or_be_refused()
{
	erase fill 2 2>fill.err || tt_match '\(0x1c3\)' "$(<fill.err)"
}

test_sanitize_before_the_output_is_read()
{
	survives output 1 copy-a erase sanitize 1
}

test_format_before_the_output_is_read()
{
	survives output 1 tails-a erase format 2
}

test_fill_before_the_output_is_read()
{
	survives output 1 grep-a fill_or_be_refused
}

test_format_in_the_middle_of_a_hash()
{
	survives execute 2 sha256-b erase format 2
}

test_sanitize_under_a_slow_reader()
{
	begin
	start slow 1 copy-long slow_reader
	await reader_waits
	erase sanitize 2
	read_on
	all_right 1
}

# upset_before KIND SKIP NAME COMMAND...
upset_before()
{
	begin
	start_held "$1" "$2" "$3"
	"${@:4}"
	release
	all_right 1
}

test_new_memory_before_the_output_is_read()
{
	upset_before output 1 copy-a recreate "$MEMORY"
}

test_new_compute_before_a_run()
{
	upset_before execute 1 occurrences-a recreate "$COMPUTE"
}

test_restart_before_the_output_is_read()
{
	upset_before output 1 copy-a restart_target
}

test_restart_under_a_downloaded_program()
{
	upset_before output 1 tails-a restart_target
}

# The target cannot make the lost piece again, but from the start of its member
test_format_in_the_second_gzip_member()
{
	survives execute 5 gunzip-new erase format 2
}

test_sanitize_before_a_piece_is_read()
{
	survives output 2 unlz4-new erase sanitize 1
}

test_cut_in_the_middle_of_a_zstd_frame()
{
	upset_before execute 2 unzstd-new reconnect_after 1 relay cut 1
}

test_new_memory_between_csv_records()
{
	upset_before execute 3 records-new recreate "$MEMORY"
}

test_restart_under_a_filter()
{
	upset_before output 2 numbered-a restart_target
}

test_sanitize_under_each_chunk_of_a_filter()
{
	survives output 2 pieces-b erase sanitize 2
}

# The target makes the step when the host has long since repeated it
test_late_step_of_a_filter()
{
	begin
	start_held execute 2 numbered-long
	reconnect_after 1 relay strand 1
	release
	all_right 1
	relay drop
}

have_started()
{
	local started=(many*.pid)

	((${#started[@]} == $1))
}

# No job can end while the gate is closed, so there are more than program slots
test_many_jobs()
{
	local count=40 n

	[[ -z ${CSD_LONG-} ]] || count=500
	begin
	close_gate
	for ((n = 0; n < count; n++)); do
		start "many$n" 1 lines-small
	done
	await have_started "$count"
	await reads_wait 1
	within 10 have_ended 1 || true
	open_gate
	wait
	all_right "$count"
}

test_nothing_is_left_or_changed()
{
	within 60 all_is_free 1 || tt_fail "host 1: $(<claim.err)"
	within 60 all_is_free 2 || tt_fail "host 2: $(<claim.err)"
	disk_is_unchanged
}

tt_main "$@"
