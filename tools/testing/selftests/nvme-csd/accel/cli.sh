#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The accelerator commands with nothing but stock nvme-cli, running the neural
# network sample.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

sample=$CSD_BUILD/samples/nvme-csd/accel
firmware=$sample/network.bpf.o
digits=31415926535897932384

nqn=$(tt create)
tt add "$nqn" disk 1 1M 512
tt_set "$nqn" csd/accelerators/enable=1
ctrl=$(tt connect "$nqn")
disk=$(tt block-node "$ctrl" 1)

cd "$TT_SCRATCH"
{ cat "$sample/digits.model"; "$sample/digits" draw "$digits"; } >input
"$sample/digits" run ${#digits} <input >expected
printf '\10\0\0\0\24\0\0\0' >arguments

size()
{
	stat -c %s "$1"
}

# field FILE OFFSET: a 32-bit number
field()
{
	echo $(($(od -An -tu4 -j"$2" -N4 "$1")))
}

# ask OPCODE BYTES CDW12: an admin command that returns data
ask()
{
	nvme admin-passthru "$ctrl" --opcode="$1" -r -b -l "$2" --cdw10=$(($2 / 4)) --cdw12="$3"
}

# send OPCODE FILE [OPTION...]
send()
{
	local bytes

	bytes=$(size "$2")
	nvme io-passthru "$disk" -n 1 --opcode="$1" -w -i "$2" -l "$bytes" \
		--cdw10=$((bytes / 4)) "${@:3}"
}

steps_1_to_3()
{
	ask 0xc2 8 0 >start
	tt_equal WDC0 "$(head -c 4 start)"
	ask 0xc2 "$(field start 4)" 0 >identify
	tt_equal 0 "$(field identify 24)"
	tt_equal 1 "$(field identify 40)"
	(($(field identify 48) >= $(size input)))

	nvme admin-passthru "$ctrl" --opcode=0xc0 --cdw12=0
	send 0x85 "$firmware" --cdw12=0 --cdw13=1
}

has_ended()
{
	ask 0xc6 4 0x80000000 >start
	ask 0xc6 "$(field start 0)" 0 >status
	(($(field status 4) != 1))
}

steps_5_to_7()
{
	send 0x91 arguments --cdw12=0 --cdw13=1 --cdw14="$1"

	tt_wait_for has_ended
	tt_equal 2 "$(field status 4)"
	tt_equal 2 "$(field status 96)"
	output_len=$(field status 104)
	tt_equal "$(size expected)" "$output_len"

	nvme get-log "$ctrl" -i 0xc0 -l 4 --lsi=0 --rae -b >start
	nvme get-log "$ctrl" -i 0xc0 -l "$(field start 0)" --lsi=0 -b >log
	tt_equal 16 "$(field log 0)"
}

read_output()
{
	nvme io-passthru "$disk" -n 1 --opcode=0x82 -r -b -l "$output_len" \
		--cdw10=$((output_len / 4)) --cdw12=0
}

test_flow_with_host_data()
{
	steps_1_to_3
	send 0x81 input --cdw12=0
	steps_5_to_7 1
	read_output >output
	cmp expected output
	tt_equal "$digits" "$(od -An -v -tu1 -w11 output | cut -c4 | tr -d '\n')"
}

test_flow_from_storage_to_storage()
{
	local blocks=$((($(size input) + 511) / 512))

	cp input padded
	truncate -s $((blocks * 512)) padded
	nvme write "$disk" -s 10 -c $((blocks - 1)) -z $((blocks * 512)) -d padded
	nvme io-passthru "$disk" -n 1 --opcode=0x91 --cdw12=0 --cdw13=0

	steps_1_to_3
	nvme io-passthru "$disk" -n 1 --opcode=0x88 --cdw12=10 --cdw14=$((blocks - 1)) --cdw15=0
	steps_5_to_7 1
	nvme io-passthru "$disk" -n 1 --opcode=0x8c --cdw12=100 --cdw14=0 --cdw15=0

	nvme read "$disk" -s 100 -c 0 -z 512 -d stored
	cmp -n "$output_len" expected stored
}

test_fw_download_and_commit()
{
	local digest

	# Only in one piece is nvme-cli 2.3 sure to send the file and no more
	nvme fw-download "$ctrl" --fw="$firmware" --xfer=0x20000
	nvme fw-commit "$ctrl" --slot=4 --action=0
	nvme fw-download "$ctrl" --fw="$firmware"
	nvme fw-commit "$ctrl" --slot=3 --action=3
	digest=$(sha256sum "$firmware")
	tt_match "afi +: 0x3.*frs3 .*frs4 : [^(]*\(${digest:0:8}\)" "$(nvme fw-log "$ctrl")"

	nvme admin-passthru "$ctrl" --opcode=0xc0 --cdw12=0
	nvme io-passthru "$disk" -n 1 --opcode=0x86 -r -b -l "$(size "$firmware")" \
		--cdw10=$(($(size "$firmware") / 4)) --cdw13=2 | cmp - "$firmware"
	send 0x81 input
	steps_5_to_7 0xffffffff
	tt_equal 2 "$(field status 36)"
	read_output | cmp - expected
}

test_a_bad_image_is_explained()
{
	nvme fw-download "$ctrl" --fw=arguments
	tt_refused 'Invalid Firmware Image' nvme fw-commit "$ctrl" --slot=1 --action=0
	nvme get-log "$ctrl" -i 0xc0 -l 512 -b >log
	tt_equal $((0x104)) "$(field log 28)"
}

# The flows above have used read, write, fw-download and fw-commit
test_the_other_basic_commands()
{
	tt_match "$disk" "$(nvme list)"
	tt_match "$nqn" "$(nvme list-subsys)"
	tt_match 'frmw +: 0x18' "$(nvme id-ctrl "$ctrl")"
	tt_match 'nsze +: 0x800' "$(nvme id-ns "$disk")"
	tt_match ':0x1$' "$(nvme list-ns "$ctrl")"
	tt_match critical_warning "$(nvme smart-log "$ctrl")"
	nvme set-feature "$ctrl" -f 0x0b --value=0x100
	tt_match 'value:0x0*100$' "$(nvme get-feature "$ctrl" -f 0x0b)"
}

tt_main "$@"
