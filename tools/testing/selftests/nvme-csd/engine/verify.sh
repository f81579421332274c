#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd check --verify", with no target

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

jit=/proc/sys/net/core/bpf_jit_enable
jit_was=$(<$jit)

tt_cleanup()
{
	echo "$jit_was" >$jit
}

# Another user must be able to reach both
cd "$TT_SCRATCH"
chmod 755 .
install -m 755 "$(command -v nvme-csd)" nvme-csd

# r1 = *(u64 *)(r1 + 8); r0 = *(u8 *)(r1 + 0); exit
tt_bytes peek 24 79 11 08 00 00 00 00 00 71 10 00 00 00 00 00 00 95
chmod 644 peek

# Runs a command, and sets $status, $output and $errors
capture()
{
	status=0
	output=$("$@" 2>errors) || status=$?
	errors=$(<errors)
}

as_nobody()
{
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

test_an_accepted_program_has_the_figures_of_the_kernel()
{
	capture nvme-csd check --verify -o json peek
	tt_equal 0 "$status"
	tt_equal accepted "$(jq -r .verifier <<<"$output")"
	tt_equal true "$(jq '.machine_code > 0' <<<"$output")"
	tt_match "processed $(jq .verified_instructions <<<"$output") insns" \
		"$(jq -r .log <<<"$output")"

	capture nvme-csd check --verify peek
	tt_match $'\nverifier +: accepted\n.*\nunit 0:\n.*\nprocessed [0-9]+ insns' "$output"
}

test_without_the_option_there_is_no_verdict()
{
	capture as_nobody ./nvme-csd check -o json peek
	tt_equal 0 "$status"
	tt_equal null "$(jq .verifier <<<"$output")"

	capture nvme-csd check --log-level 1 peek
	tt_equal 2 "$status"
	tt_match 'needs --verify' "$errors"
}

# With CAP_PERFMON, the verifier would walk no speculative path
test_root_is_verified_as_a_target_is()
{
	capture nvme-csd check --verify --log-level 2 peek
	tt_equal 0 "$status"
	tt_match 'speculative execution' "$output"
}

test_cap_bpf_is_enough()
{
	capture as_nobody --inh-caps +bpf --ambient-caps +bpf ./nvme-csd check --verify peek
	tt_equal 0 "$status"
	tt_match 'verifier +: accepted' "$output"
}

test_without_cap_bpf_permission_is_denied()
{
	capture as_nobody ./nvme-csd check --verify peek
	tt_equal 6 "$status"
	tt_equal '' "$output"
	tt_equal 'nvme-csd: --verify needs CAP_BPF; run it as root' "$errors"
}

test_the_root_of_a_container_is_denied_too()
{
	capture unshare --map-root-user nvme-csd check --verify peek
	tt_equal 6 "$status"
	tt_match 'a container or a security policy forbids BPF' "$errors"
}

test_a_refusal_comes_with_the_log()
{
	capture env LD_PRELOAD="$CSD_OUT/unmask.so" nvme-csd check --verify peek
	tt_equal 4 "$status"
	tt_match 'verifier +: refused' "$output"
	tt_match '&= 268435455.*pointer arithmetic of map value goes out of range' "$output"
	tt_match 'peek: .* refused unit 0 \(Permission denied\)' "$errors"
}

test_a_jit_that_is_off_is_a_failure()
{
	echo 0 >$jit
	capture nvme-csd check --verify peek
	echo "$jit_was" >$jit
	tt_equal 1 "$status"
	tt_match 'needs the BPF JIT' "$errors"
}

test_each_unit_is_verified()
{
	local units

	# 65536 times r0 += r1; exit
	printf '\x0f\x10\0\0\0\0\0\0%.0s' {1..65536} >long
	printf '\x95\0\0\0\0\0\0\0' >>long
	capture nvme-csd check --verify -o json long
	tt_equal 0 "$status"
	units=$(jq .units <<<"$output")
	((units > 1))
	tt_equal "$units" "$(jq -r .log <<<"$output" | grep -c '^processed')"
}

# A verifier that sees through the lowering multiplies its paths long before it
# refuses a program.  Speculation alone has it walk an instruction up to four times.
test_the_work_of_the_verifier_is_linear()
{
	local objects=("$CSD_OUT"/subset/*.22.*.o) object

	for object in "${objects[@]}"; do
		nvme-csd check --verify -o json "$object"
	done >verdicts
	tt_equal ${#objects[@]} "$(grep -c '"verifier": "accepted"' verdicts)"
	tt_equal '' "$(jq -c 'select(.verified_instructions > 6 * .lowered_instructions)' \
		verdicts)"
}

tt_main
