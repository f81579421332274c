#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A subcommand for each operation and log.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/common.sh"

start_target 4M 1M

json()
{
	nvme-csd "${@:2}" -o json | jq -c "$1"
}

test_list_and_identify()
{
	tt_equal "[\"$memory\",\"memory\",1048576,[\"$disk\"],\"$compute\"]" \
		"$(json '.nodes | [(.[0] | .node, .type, .size, .disks), .[1].node]' list --nqn "$nqn")"
	tt_match 'nsze +: 1048576' "$(nvme-csd id-ns "$memory")"
	tt_equal '[3,4,128]' "$(json '[.nsid, .csi, .maxmemr]' id-ns "$compute")"
	tt_match 'ver +: 1.2.0' "$(nvme-csd id-ctrl "$memory")"
	tt_match '0xc0 .* 200000' "$(nvme-csd program-types "$compute")"
	tt_equal '[{"group":1,"nsids":[1,2,3]}]' "$(json .groups reach-groups "$memory")"
	tt_match 'unreported +1' "$(nvme-csd reach-assocs "$compute")"
}

test_read_write_and_fill()
{
	printf abcdefghijkl | nvme-csd write --offset 0x1001 "$memory"
	nvme-csd fill --offset 4098 --length 9 "$memory"
	tt_equal .a.........kl. "$(nvme-csd read --offset 4KiB --length 14 "$memory" | tr '\0' .)"

	echo "too long" >"$TT_SCRATCH/file"
	exits 1 'past its 1048576 bytes' nvme-csd write -s 1048572 "$memory" "$TT_SCRATCH/file"
	tt_equal .... "$(nvme-csd read -s 1048572 "$memory" | tr '\0' .)"
	exits 5 'not a memory node' nvme-csd read "$compute"
	exits 5 'not a memory or compute node' nvme-csd read /dev/null
}

test_copy_to_memory_and_back()
{
	text 4096 | tee "$TT_SCRATCH/text" >"$disk"
	nvme-csd copy --offset 64K "$memory" "$disk:0:1K" "$disk:1K:3K"
	nvme-csd copy --offset 1M --fua "$disk" "$memory:64K:4K"
	cmp -n 4096 -i 0:1M "$TT_SCRATCH/text" "$(tt backing "$nqn" 1)"
	exits 3 'Overlapping I/O Range.*outside the sources' nvme-csd copy "$memory" "$memory:0:8"
	exits 1 'whole blocks' nvme-csd copy "$memory" "$disk:0:100"
}

test_a_program_step_by_step()
{
	local set

	printf 'one\ntwo\nbone\n' | nvme-csd write "$memory"
	tt_equal 7 "$(nvme-csd load --index 7 --puid 0x1234 "$compute" "$samples/line_count.bpf.o")"
	set=$(nvme-csd create-set "$compute" "$memory:0:16" "$memory:1K:4")
	tt_equal "[$set,1024]" "$(json '.sets[0] | [.set, .ranges[1].offset]' sets "$compute")"
	exits 3 'Program Not Activated.*nvme-csd activate' nvme-csd execute "$compute" 7

	nvme-csd activate "$compute" puid:0x1234
	tt_match '7 +downloaded +yes +0xc0 +0x0+1234' "$(nvme-csd programs "$compute")"
	tt_equal 2 "$(nvme-csd execute --set "$set" --data one --param1 13 "$compute" 7)"
	tt_equal 1 "$(nvme-csd execute --data one --param1 8 "$compute" 7 "$memory:0:16")"
	tt_equal '[7,2]' "$(json '.programs[0] | [.index, .runs]' stats "$compute")"

	nvme-csd deactivate "$compute" 7
	nvme-csd unload "$compute" all
	nvme-csd delete-set "$compute" "$set"
	exits 3 'Invalid Memory Range Set Identifier' nvme-csd delete-set "$compute" "$set"
	exits 3 'No Program' nvme-csd activate "$compute" 7
}

test_a_report()
{
	local index output

	index=$(nvme-csd load --activate "$compute" "$CSD_OUT/noisy.bpf.o")
	exits 4 'gave up.*printed' nvme-csd execute --param2 1 "$compute" "$index"
	output=$(nvme-csd report "$compute" "$index" && json '.message, .print' report "$compute" "$index")
	tt_match 'gave up.*printed.*gave up.*printed' "$output"
	[[ ! $output =~ [^[:print:]$'\n']|u00 ]]
}

test_sanitize()
{
	tt_match 'state +: never' "$(nvme-csd sanitize-log "$memory")"
	echo secret >"$memory"
	nvme-csd sanitize "$memory"
	cmp -n 1M "$memory" /dev/zero
	tt_match 'state +: done' "$(nvme-csd sanitize-log "$memory")"
}

tt_main
