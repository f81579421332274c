# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs the jobs that make-corpus.sh has listed on the hosts of rig.sh, and judges
# them.  Each adds a line to the file "ledger", which starts with one of:
#
#	right	it exited 0 with the answer
#	WRONG	it exited 0 with anything else
#	failed	it exited with an error, and said why
#	MUTE	it failed without a word, crashed, or did not understand its options
#	killed	by signal_job
#
# CSD_CLI names the nvme-csd command to use.

# shellcheck source=tools/testing/selftests/nvme-csd/chaos/rig.sh
. "$(dirname "$0")/rig.sh"

cli=${CSD_CLI:-nvme-csd}
declare -A catalogue
everyday_jobs=()

read_catalogue()
{
	local lines line by_name=

	mapfile -t lines <"$CSD_OUT/catalogue"
	for line in "${lines[@]}"; do
		[[ $line ]] || { by_name=1; continue; }
		catalogue[${line%%|*}]=${line#*|}
		[[ ${CSD_CLI-} && $line == *-new\|* ]] && continue
		[[ $by_name ]] || everyday_jobs+=("${line%%|*}")
	done
}

# The tally has a byte for each job, which is quicker to count than the ledger
forget_jobs()
{
	: >ledger
	: >tally
}

read_catalogue
cp "$CSD_OUT"/*.bpf.o "$CSD_BUILD/samples/nvme-csd/line_count.bpf.o" .
forget_jobs

# answer_in FORM FILE: sets $answer to what the catalogue would have for it
answer_in()
{
	local lines

	case $1 in
	line | digest)
		mapfile -t lines <"$2"
		answer=${lines[*]}
		;;
	data) answer=$(md5sum <"$2") ;;
	*) answer=$("$1" -dc <"$2" 2>&1 | md5sum) || answer="not $1" ;;
	esac
	[[ $1 == line ]] || answer=${answer%%  *}
}

# judge TAG HOST NAME STATUS
judge()
{
	local form expected answer verdict said

	IFS='|' read -r form expected _ <<<"${catalogue[$3]}"
	mapfile -t said <"$1.err"
	if (($4 == 0)); then
		answer_in "$form" "$1.out"
		verdict=right
		[[ $answer == "$expected" ]] || verdict=WRONG said=("$answer, not $expected")
	elif (($4 == 137)) && file_is killed "$pid"; then
		verdict=killed
	elif (($4 != 2 && $4 <= 6 || $4 == 125)) && [[ ${said[*]} == *nvme-csd:\ ?* ]]; then
		verdict=failed
	else
		verdict=MUTE said+=("(status $4)")
	fi
	echo "$verdict $3 on host $2: ${said[*]}" >>ledger
	echo -n . >>tally
}

# run_job TAG HOST NAME [READER]
#
# Jobs that run at once need different tags.  TAG.pid names the process while it
# runs.  READER is a command that passes the output on.
run_job()
{
	local program input arguments out=$1.out reader='' pid status=0

	IFS='|' read -r _ _ program input arguments <<<"${catalogue[$3]}"
	[[ $input == disk ]] && input=${disks[$2]} || input=mnt$2/$input
	if (($# > 3)); then
		out=$1.pipe
		[[ -p $out ]] || mkfifo "$out"
		"$4" <"$out" >"$1.out" &
		reader=$!
	fi

	# shellcheck disable=SC2086
	"$cli" run $program "$input" $arguments >"$out" 2>"$1.err" &
	pid=$!
	echo "$pid" >"$1.pid"
	wait "$pid" 2>/dev/null || status=$?
	: >"$1.pid"
	[[ -z $reader ]] || wait "$reader"
	judge "$1" "$2" "$3" "$status"
}

# Sets $ended
count_jobs()
{
	read -r ended <tally || true
	ended=${#ended}
}

have_ended()
{
	count_jobs
	((ended >= $1))
}

# signal_job TAG SIGNAL: fails if it is not running; sets $pid
signal_job()
{
	[[ -e $1.pid ]] && read -r pid <"$1.pid" || return
	[[ $2 != KILL ]] || echo "$pid" >killed
	kill "-$2" "$pid" 2>/dev/null
}

# A READER that takes one byte, and then no more while reader_waits
slow_reader()
{
	dd bs=1 count=1 status=none
	echo waiting >reader
	until file_is reader reading; do
		nap 0.1
	done
	cat
}

reader_waits()
{
	file_is reader waiting
}

read_on()
{
	echo reading >reader
}

# erase sanitize|format|fill HOST: all of the memory
erase()
{
	await find_node "$2" "$MEMORY"
	case $1 in
	format) nvme admin-passthru "/dev/${ctrls[$2]}" --opcode 0x80 --namespace-id "$MEMORY" ;;
	*) "$cli" "$1" "$node" ;;
	esac
}

# all_is_free HOST: it can have all the memory and every program index
all_is_free()
{
	local memory

	find_node "$1" "$MEMORY" || return
	memory=$node
	find_node "$1" "$COMPUTE" || return
	"$CSD_OUT/claim" "$memory" "$node" "$slots" 2>claim.err
}
