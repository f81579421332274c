#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Verified jobs and fio run while controllers are reset, hosts vanish, clients
# are killed, programs are replaced, and namespaces are disabled and erased.  A
# job may fail, but none may give a wrong answer, and nothing may hang.
#
# It takes 15 seconds, or 20 minutes with CSD_LONG=1, or CSD_SOAK_SECONDS.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

seconds=15
[[ ${CSD_LONG:-} != 1 ]] || seconds=1200
seconds=${CSD_SOAK_SECONDS:-$seconds}
RANDOM=${CSD_SEED:-1}

cd "$TT_SCRATCH"
modprobe nvme-csd

# An erase between a job's copy and its run would be the soak's own doing, so
# the jobs keep NSIDs 1 to 4 and churn gets 12 and 13.
nqn=$(tt create)
tt add "$nqn" disk 1 4M 512
tt add "$nqn" memory 2 4M
tt add "$nqn" compute 3
tt add "$nqn" disk 4 4M 4096
tt add "$nqn" memory 12 1M
tt add "$nqn" compute 13
tt port "$nqn" tcp >/dev/null

seq 700000 >text
dd if=text of="$(tt backing "$nqn" 1)" bs=1M count=4 conv=notrunc status=none
lines=$(grep -cF 77 "$(tt backing "$nqn" 1)")
digest=$(sha256sum <"$(tt backing "$nqn" 1)" | cut -d' ' -f1)

ctrl=$(tt connect "$nqn")
text=$(tt block-node "$ctrl" 1)
scratch=$(tt block-node "$ctrl" 4)
node=/dev/csd${ctrl#/dev/nvme}n
tt_wait_for test -e "${node}2" -a -e "${node}3"

# job EXPECTED PROGRAM [ARG]
job()
{
	local answer limit=600

	((RANDOM % 4)) || limit=0.$((RANDOM % 9 + 1))
	if answer=$(timeout -s KILL "$limit" nvme-csd run --memory "${node}2" \
		--compute "${node}3" --chunk-size 256K "$2" "$text" "${@:3}" 2>>job.errors); then
		[[ ${answer%% *} == "$1" ]] || echo "$2 said '$answer' for '$1'" >>wrong
		echo right >>job.log
	fi
}

jobs_loop()
{
	until [[ -e stop ]]; do
		job "$lines" "$CSD_BUILD/samples/nvme-csd/line_count.bpf.o" 77
		job "$digest" sha256
	done
}

fio_loop()
{
	until [[ -e stop ]]; do
		fio --name=soak --filename="$scratch" --direct=1 --rw=randwrite --bs=16k \
			--ioengine=io_uring --iodepth=8 --verify=crc32c --randrepeat=0 \
			--verify_state_save=0 >fio.out 2>&1 || cat fio.out >>wrong
		echo right >>fio.log
	done
}

# Each life of the host ends with its connection cut
churn_loop()
{
	local seed=$1 status

	until [[ -e stop ]]; do
		status=0
		timeout -s KILL $((RANDOM % 8 + 2)) "$CSD_OUT/churn" "$nqn" 12 13 "$seed" \
			>>churn.log 2>>wrong || status=$?
		((status == 137)) || echo "churn ended with $status" >>wrong
		seed=$((seed + 8))
	done
}

# These may meet each other, or a reset, and be refused
upset()
{
	local nsid=$((12 + RANDOM % 2))

	case $1 in
	0) nvme reset "$ctrl" ;;
	1) nvme admin-passthru "$ctrl" --opcode=0x8c -n "$nsid" --cdw10=4 ;;
	2) nvme admin-passthru "$ctrl" --opcode=0x80 -n 12 ;;
	3) tt_set "$nqn" "namespaces/$nsid/enable="{0,1} ;;
	esac >>upset.log 2>&1 || true
}

count()
{
	wc -l <"$1"
}

all_have_succeeded()
{
	[[ -s job.log && -s fio.log && -s churn.log ]]
}

test_no_wrong_answer_and_no_hang()
{
	local end=$((SECONDS + seconds)) upsets=0

	trap 'touch stop; wait' EXIT
	: >wrong
	jobs_loop 2>/dev/null &
	fio_loop &
	churn_loop 1 2>/dev/null &
	churn_loop 2 2>/dev/null &

	until ((SECONDS >= end && upsets >= 4)) || [[ -s wrong ]]; do
		sleep $((RANDOM % 3))
		upset $((upsets++ % 4))
	done
	[[ -s wrong ]] || tt_wait_for all_have_succeeded
	touch stop
	wait

	tt_equal '' "$(<wrong)"
	echo "$upsets upsets; right: $(count job.log) jobs, $(count fio.log) fio passes," \
		"$(count churn.log) runs" >summary

	# The killed clients have left nothing in the way of a job
	tt_equal "$lines" "$(nvme-csd run -c --memory "${node}2" --compute "${node}3" \
		grep "$text" 77)"
}

(tt_main)
echo "# $(<summary)"
