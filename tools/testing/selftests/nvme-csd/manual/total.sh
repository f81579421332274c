#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tutorial's total.c is right, or fails, on CSV as spreadsheets save it

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"

start_target 16M 1M
mnt=$TT_SCRATCH/mnt
total=$CSD_OUT/total.bpf.o
trap 'umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q -b 4096 -O ^has_journal "$disk"
mount "$disk" "$mnt"

# check [OPTION...]: each line of input is an answer's pattern, a bar, and a file for printf
check()
{
	local wanted=() inputs=() seen want text i

	while IFS='|' read -r want text; do
		printf '%b' "$text" >"$mnt/${#wanted[@]}"
		inputs+=(-i "$mnt/${#wanted[@]}")
		wanted+=("$want")
	done
	mapfile -t seen < <(nvme-csd run "$@" -o json "${inputs[@]}" "$total" |
		jq -r '.results[] | .result // .error')
	tt_equal "${#wanted[@]}" "${#seen[@]}"
	for i in "${!wanted[@]}"; do
		tt_match "^${wanted[i]}\$" "${seen[i]}"
	done
}

test_sums()
{
	check <<-'END'
	60|1,10\r\n2,20\r\n3,30\r\n
	60|1,10\r2,20\r3,30
	60|\xef\xbb\xbf"Order","Amount"\n"1","10"\n"2","50"\n
	60|"Doe, J",10\n"5"" disk",20\n"flat 1,2\nHigh St",30\n
	60|order;amount\n1;10\n\n;\n2; 50 ;\n3;\n
	60|1\t+10\n2\t50\n
	-40|1,10\n2,-50\n
	0|
	END
	check --param 2 <<<'-1445|1,10.50\n2,-25\n3,.05\n'
}

test_refusals()
{
	check <<-'END'
	.*decimal places.*|1,10.50\n
	.*decimal places.*|1;1.000\n
	.*decimal comma|1;10,50\n
	.*must look like.*|1,"1,234"\n
	.*must look like.*|1,N/A\n2,20\n
	.*must look like.*|1,(10)\n
	.*must look like.*|amount,order\n10,1\n
	.*not a number|1,-\n
	.*two columns|1,1,234\n
	.*two columns|10\n20\n
	.*count twice|1,10\nTotal,10\n
	.*out of place|5" disk,10\n
	.*inside quotes.*|"open,10\n
	.*not UTF-8.*|\xff\xfe1\x00,\x001\x00
	.*too large|1,18446744073709551617\n
	.*too large|1,999999999999999\n2,999999999999999\n
	END
}

test_chunks()
{
	seq -f 'x,-%g' 3000 >"$mnt/many"
	tt_equal -4501500 "$(nvme-csd run --chunk-size 4K "$total" "$mnt/many")"

	# What is inside the quotes would pass for rows
	printf '"%s\nend",60\n' "$(<"$mnt/many")" >"$mnt/quoted"
	exits 4 'ends inside quotes' nvme-csd run --chunk-size 4K "$total" "$mnt/quoted"
	tt_equal 60 "$(nvme-csd run "$total" "$mnt/quoted")"
}

tt_main
