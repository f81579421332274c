#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Streams with stock nvme-cli from two hosts, on a SCSI disk that counts the
# writes of each hint

. "$(dirname "$0")/../lib/tt.sh"

scsi=/sys/bus/pseudo/drivers/scsi_debug

nqn=$(tt create)
tt_set "$nqn" csd/streams/max_streams=8 csd/streams/enable=1
# 4 KiB physical blocks, and an optimal transfer of 128 KiB
tt add "$nqn" scsi 1 physblk_exp=3 opt_blks=256
a=$(tt connect "$nqn" 1)
b=$(tt connect "$nqn" 2)

cd "$TT_SCRATCH"
head -c 512 /dev/urandom >data

# enable CONTROLLER 0|1
enable_streams()
{
	nvme dir-send "$1" -n 1 --dir-type=0 --dir-oper=1 --target-dir=1 --endir="$2"
}

# With one namespace, a controller's node takes writes, which fixes their path
write()
{
	nvme write "$1" -n 1 --start-block=0 --block-count=0 --data-size=512 --data=data \
		--dir-type=1 --dir-spec="$2"
}

receive()
{
	nvme dir-receive "$1" -n 1 --dir-type=1 --human-readable --dir-oper="${2}" "${@:3}"
}

test_identify()
{
	tt_match '\[5:5\] : 0x1' "$(nvme id-ctrl "$a" -H | grep -i 'Directives Supported')"
	enable_streams "$a" 1
	tt_match 'Stream Directive *: enabled' "$(nvme dir-receive "$a" -n 1 -D 0 -O 1 -H)"
	tt_match 'Stream Directive *: disabled' "$(nvme dir-receive "$b" -n 1 -D 0 -O 1 -H)"
	tt_refused 'Invalid Field' receive "$b" 1
}

test_geometry()
{
	local parameters

	enable_streams "$a" 1
	parameters=$(receive "$a" 1)
	tt_match '\(MSL\): 8' "$parameters"
	tt_match '\(SWS\): 8' "$parameters"
	tt_match '\(SGS\): 32' "$parameters"
}

test_two_hosts()
{
	enable_streams "$a" 1
	enable_streams "$b" 1
	tt_match 'result:0x8' "$(receive "$a" 3 --req-resource=9 | tr -d ' ')"
	tt_refused '0x417f|0x617f' receive "$b" 3 --req-resource=1
	nvme dir-send "$a" -n 1 --dir-type=1 --dir-oper=2

	write "$a" 7
	write "$b" 9
	tt_match 'Count *: 1.*000001 *: 7' "$(receive "$a" 2)"
	nvme dir-send "$a" -n 1 --dir-type=1 --dir-oper=1 --dir-spec=7
	tt_match 'Count *: 0' "$(receive "$a" 2)"
	tt_match 'Count *: 1.*000001 *: 9' "$(receive "$b" 2)"
}

# The SCSI group number is the hint: 0 for none, then 2 to 5 for short to extreme
test_hints_reach_the_device()
{
	local stream

	enable_streams "$a" 1
	enable_streams "$b" 0
	echo 0 >"$scsi/group_number_stats"
	for stream in 1 2 3 4 5 0; do
		write "$a" "$stream"
	done
	write "$b" 1
	tt_equal '0 2,1 0,2 2,3 1,4 1,5 1,6 0' "$(head -7 "$scsi/group_number_stats" | paste -sd,)"
	cmp -n 512 data "$(tt_get "$nqn" namespaces/1/device_path)"
}

tt_main "$@"
