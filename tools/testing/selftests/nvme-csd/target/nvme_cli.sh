#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Stock nvme-cli is enough to use the device

. "$(dirname "$0")/../lib/tt.sh"

nqn=$(tt create)
tt_set "$nqn" csd/cross_namespace_copy=1
tt add "$nqn" disk 1 1M 512 csd/allow_erase=1
tt add "$nqn" memory 2 1M
tt add "$nqn" compute 3
ctrl=$(tt connect "$nqn")
disk=$(tt node "$ctrl" 1)
memory=$(tt node "$ctrl" 2)
compute=$(tt node "$ctrl" 3)
backing=$(tt backing "$nqn" 1)

cd "$TT_SCRATCH"
head -c 65536 /dev/urandom >data

write_memory()
{
	nvme io-passthru "$memory" -n 2 --opcode=0x05 --cdw12=4096 -l 4096 -w -i data
}

read_memory()
{
	nvme io-passthru "$memory" -n 2 --opcode=0x02 --cdw12=4096 -l 4096 -r -b 2>/dev/null
}

test_discovery()
{
	tt_match '0x2' "$(nvme list-ns "$ctrl" --csi=3)"
	tt_match 'csi *: 0x4' "$(nvme ns-descs "$ctrl" -n 3)"
	tt_match 'nstat *: 0x1' "$(nvme cmdset-ind-id-ns "$ctrl" -n 2)"
	tt_match 'Combination\[0\]:1[9d]' "$(nvme id-iocs "$ctrl")"
}

test_memory()
{
	write_memory
	read_memory | cmp -n 4096 - data
	nvme io-passthru "$memory" -n 2 --opcode=0x04 --cdw12=1024
	read_memory | cmp -n 1024 - /dev/zero
	read_memory | cmp -n 3072 - data 1024 1024
}

test_memory_copy()
{
	dd if=data of="$backing" bs=64k conv=notrunc status=none

	# Blocks 8 to 15 of namespace 1
	tt_bytes source 32 01 00 00 00 00 00 00 00 08 00 00 00 00 00 00 00 07
	nvme io-passthru "$memory" -n 2 --opcode=0x01 --cdw2=4096 --cdw12=0x200 -l 32 -w -i source
	read_memory | cmp -n 4096 - data 0 4096
}

test_programs()
{
	# r1 = 1; call csd_range_size; exit
	tt_bytes program 24 b7 01 00 00 01 00 00 00 85 00 00 00 00 00 53 43 95
	nvme admin-passthru "$ctrl" -n 3 --opcode=0x85 --cdw10=0xc10000 --cdw11=24 --cdw14=24 \
		-l 24 -w -i program
	nvme admin-passthru "$ctrl" -n 3 --opcode=0x88 --cdw10=0x10000
	tt_equal ' 05 c1' "$(nvme get-log "$ctrl" -n 3 -i 0x82 -y 4 -l 128 -b | od -An -tx1 -j64 -N2)"

	# nvme-cli cannot set DLEN
	tt_bytes range 32 02 00 00 00 00 10
	tt_match 'result: 0x00001000' \
		"$(nvme io-passthru "$compute" -n 3 --opcode=0x01 --cdw3=1 -l 32 -w -i range 2>&1)"
}

test_copy()
{
	local format

	for format in 0 1; do
		dd if=data of="$backing" bs=64k conv=notrunc status=none
		nvme copy "$disk" -n 1 --sdlba=64 --slbs=8,0 --blocks=1,2 --format="$format" \
			--force-unit-access
		cmp -n 1024 "$backing" data $((64 * 512)) $((8 * 512))
		cmp -n 1536 "$backing" data $((66 * 512)) 0
	done
}

test_error_log()
{
	tt_refused 'Invalid Field' nvme io-passthru "$memory" -n 2 --opcode=0x04 --cdw12=2
	tt_match 'parm_err_loc\s*: 0x30' "$(nvme error-log "$ctrl" -e 1)"
}

test_format()
{
	dd if=data of="$backing" conv=notrunc status=none
	nvme format "$ctrl" -n 1 --ses=1 --force
	cmp -n 1048576 "$backing" /dev/zero
}

sanitized()
{
	[[ $(nvme sanitize-log "$ctrl") =~ \(SSTAT\)\ *:\ *0x1?0?1$'\n' ]]
}

test_sanitize()
{
	dd if=data of="$backing" conv=notrunc status=none
	write_memory
	nvme sanitize "$ctrl" --sanact=2
	tt_wait_for sanitized
	cmp -n 1048576 "$backing" /dev/zero
	read_memory | cmp -n 4096 - /dev/zero
}

tt_main "$@"
