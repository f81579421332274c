#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A target whose kernel had its BPF JIT off when the module was loaded

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

jit=/proc/sys/net/core/bpf_jit_enable
jit_was=$(<$jit)
why="only built-in programs can run until nvmet-csd is reloaded: the target's BPF JIT is off"

# A controller holds the module until its deletion, which is asynchronous, ends
unloaded()
{
	[[ ! -d /sys/module/nvmet_csd ]] || rmmod nvmet_csd 2>/dev/null
}

tt_cleanup()
{
	echo "$jit_was" >$jit
	tt_wait_for unloaded
}

# start JIT: a target whose module has seen that setting, and a host.  From then on
# the JIT is on, so whatever is refused is refused because of the probe.
start()
{
	[[ ! ${nqn-} ]] || tt destroy "$nqn"
	tt_wait_for unloaded
	echo "probe.sh: start $1" >/dev/kmsg
	echo "$1" >$jit
	modprobe nvmet-csd
	echo 1 >$jit

	nqn=$(tt create)
	tt add "$nqn" disk 1 1M 512
	tt add "$nqn" memory 2 4M
	tt add "$nqn" compute 3
	tt_set "$nqn" csd/accelerators/enable=1
	ctrl=$(tt connect "$nqn")
	disk=$(tt block-node "$ctrl" 1)
	tt node "$ctrl" 2 >/dev/null
	tt node "$ctrl" 3 >/dev/null
	compute=/dev/csd${ctrl##*nvme}n3
	modprobe nvme-csd
	nvme-csd list >/dev/null
}

# complaints JIT: how often the kernel's log has given the reason since that start
complaints()
{
	dmesg | tac | sed "/probe.sh: start $1/q" | grep -c "nvmet_csd: $why" || true
}

# CP 4.1.4.2: the list of downloadable types starts with their number
count_types()
{
	echo $(($(nvme get-log "$ctrl" -n 3 --log-id 0x83 --log-len 4 -b | od -An -tu4)))
}

cd "$TT_SCRATCH"
# r0 = 42; exit
tt_bytes bare 16 b7 00 00 00 2a 00 00 00 95
start 0

test_no_type_is_advertised()
{
	tt_equal 0 "$(count_types)"
}

# CP 4.2.1: Invalid Program Type, 90h, which is command specific.  It has DNR.
test_load_program_refuses_the_type()
{
	tt_refused '\(0x[46]190\)' nvme admin-passthru "$ctrl" -n 3 --opcode=0x85 -w -i bare -l 16 \
		--cdw10=$((0xc1 << 16)) --cdw11=16 --cdw14=16
}

test_the_cli_says_why()
{
	local status=0

	nvme-csd load "$compute" bare 2>errors || status=$?
	tt_equal 3 "$status"
	tt_match "$why" "$(<errors)"
	tt_refused "$why" nvme-csd run "$CSD_BUILD/samples/nvme-csd/line_count.bpf.o" "$disk" x
	tt_equal unsupported "$(nvme-csd report -o json "$compute" 0 | jq -r .reason)"
}

# Invalid Firmware Image, 07h
test_an_accelerator_takes_no_firmware()
{
	nvme admin-passthru "$ctrl" --opcode=0xc0 --cdw12=0
	tt_refused '\(0x[46]107\)' nvme io-passthru "$disk" -n 1 --opcode=0x85 -w -i bare -l 16 \
		--cdw10=4
}

test_built_in_programs_run()
{
	head -c 1M /dev/urandom >data
	dd if=data of="$disk" bs=1M oflag=direct status=none
	tt_match "^$(sha256sum <data | cut -d' ' -f1)" "$(nvme-csd run sha256 "$disk")"
}

test_the_log_says_why_once()
{
	tt_equal 1 "$(complaints 0)"
}

test_with_the_jit_on_a_reload_brings_downloads_back()
{
	start 1
	tt_equal 0 "$(complaints 1)"
	tt_equal 2 "$(count_types)"
	tt_equal 42 "$(nvme-csd execute "$compute" "$(nvme-csd load --activate "$compute" bare)")"
}

tt_main
