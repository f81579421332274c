#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One job with several chunks under way: its order, its cuts and its limits.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/runs.sh
. "$(dirname "$0")/runs.sh"

start_target 8M 4M
data=$TT_SCRATCH/data

# Lines that are longer than the windows overlap, and some longer than a chunk
awk -v seed="${CSD_SEED-1}" 'BEGIN {
	srand(seed)
	for (filler = "x"; length(filler) < 100000;)
		filler = filler filler
	for (i = 1; i <= 3000; i++)
		print i, substr(filler, 1, i % 1400 ? rand() ^ 12 * 6000 : 70000 + i)
}' >"$data"
size=$(stat -c %s "$data")
cat "$data" >"$disk"

run()
{
	nvme-csd run --length "$size" "$1" "$disk" "${@:2}"
}

spin()
{
	tt_equal 393216 "$(nvme-csd run --exact --length 384K --chunk-size 64K --record-size 1 \
		--param 10000000 "$@" "$CSD_OUT/spin.bpf.o" "$disk")"
}

test_each_line_once_and_in_order()
{
	for chunk in 16K 64K; do
		cmp "$data" <(run grep --chunk-size $chunk ' ')
		tt_equal 3000 "$(run "$samples/line_count.bpf.o" --chunk-size $chunk ' ')"
	done
}

test_a_downloaded_program_uses_several_cpus()
{
	traced spin
	(($(most_at_once) > 1))
}

test_the_user_limits_the_runs()
{
	traced spin --cpus 1
	tt_equal 1 "$(most_at_once)"
	NVME_CSD_CPUS=1 traced spin
	tt_equal 1 "$(most_at_once)"
	NVME_CSD_CPUS=1 traced nvme-csd grep --device-only --chunk-size=256K -c '^2999 ' "$disk"
	tt_equal 1 "$(most_at_once)"

	exits 2 'must not be 0' run grep --cpus 0 x
	NVME_CSD_CPUS=2x exits 1 'NVME_CSD_CPUS is not a number' run grep --chunk-size 64K x
}

test_the_target_tells_its_cpus()
{
	local max_runs=/sys/module/nvmet_csd/parameters/max_runs
	local log=(nvme get-log "$ctrl" -n 3 -i 0xc2 -l 64 -b) limited

	tt_equal "$(getconf _NPROCESSORS_ONLN)" "$("${log[@]}" | od -An -j8 -N4 -tu4 | xargs)"
	echo 1 >$max_runs
	limited=$("${log[@]}" | od -An -j8 -N4 -tu4 | xargs)
	echo 0 >$max_runs
	tt_equal 1 "$limited"
}

test_nothing_is_left()
{
	tt_wait_for is_clean
}

tt_main "$@"
