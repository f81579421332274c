#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tracepoints show what the commands said and what came of them

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

tracefs=$TT_SCRATCH/tracefs
events=(nvmet/nvmet_req_init nvmet_csd)

trace()
{
	local event

	for event in "${events[@]}"; do
		echo "$1" >"$tracefs/events/$event/enable"
	done
}

nqn=$(tt create)
tt add "$nqn" disk 1 1M 512
tt add "$nqn" memory 2 1M
tt add "$nqn" compute 3
ctrl=$(tt connect "$nqn")
disk=$(tt block-node "$ctrl" 1)
memory=$(tt node "$ctrl" 2)
compute=$(tt node "$ctrl" 3)

# r0 = 42; exit
printf '\xb7\0\0\0\x2a\0\0\0\x95\0\0\0\0\0\0\0' >"$TT_SCRATCH/program"

mkdir "$tracefs"
mount -t tracefs none "$tracefs"
: >"$tracefs/trace"
trace 1
{
	nvme io-passthru "$memory" -n 2 --opcode=4 --cdw10=64 --cdw12=128
	nvme admin-passthru "$ctrl" -n 3 --opcode=0x85 --cdw10=0xc10005 --cdw11=16 --cdw14=16 \
		-w -l 16 -i "$TT_SCRATCH/program"
	nvme admin-passthru "$ctrl" -n 3 --opcode=0x88 --cdw10=0x10005
	nvme io-passthru "$compute" -n 3 --opcode=1 --cdw2=5 --cdw10=7 --cdw12=9
	nvme copy "$disk" --sdlba=100 --slbs=0 --blocks=7
	dd if="$disk" of=/dev/null skip=3 count=1 iflag=direct
} >/dev/null 2>&1 || true
trace 0
traced=$(<"$tracefs/trace")
umount "$tracefs"

test_our_commands_are_decoded()
{
	tt_match 'nvme_slm_cmd_fill, sb=64, len=128\)' "$traced"
	tt_match 'nvme_cp_admin_load, sel=0, pind=5, ptype=0xc1, psize=16, loff=0, numb=16' "$traced"
	tt_match 'nvme_cp_admin_activation, sel=1, pind=5\)' "$traced"
	tt_match 'nvme_cp_cmd_execute, pind=5, rsid=0, numr=0, cparam=0x7,0x9\)' "$traced"
	tt_match 'nvme_cmd_copy, sdlba=100, format=0, nr=0' "$traced"
}

test_nvmet_still_decodes_its_own()
{
	tt_match 'nvme_cmd_read, slba=3, len=0' "$traced"
}

test_outcomes_are_traced()
{
	local event

	for event in load activate; do
		tt_match "csd_$event: cntlid=[0-9]+ nsid=3 pind=5 ptype=0xc1 size=16 status=(0x)?0 " \
			"$traced"
	done
	tt_match 'csd_execute: cntlid=[0-9]+ nsid=3 pind=5 rsid=0 ranges=0 result=0x2a ' "$traced"
	tt_match 'csd_copy: cntlid=[0-9]+ nsid=1 format=0 ranges=1 bytes=4096 ' "$traced"
}

tt_main
