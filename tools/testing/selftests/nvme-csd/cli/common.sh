# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

export LC_ALL=C
samples=$CSD_BUILD/samples/nvme-csd
configfs=/sys/kernel/config/nvmet

has_nodes()
{
	[[ -c $memory && -c $compute && -b $disk ]]
}

# start_target DISK_SIZE MEMORY_SIZE [BLOCK_SIZE]: sets $nqn, $ctrl, $disk, $memory, $compute
start_target()
{
	nqn=$(tt create)
	tt add "$nqn" disk 1 "$1" "${3-512}"
	tt add "$nqn" memory 2 "$2"
	tt add "$nqn" compute 3 compute/deadline_ms=200000
	[[ -d /sys/module/nvme_csd ]] || modprobe nvme-csd
	ctrl=$(tt connect "$nqn")
	disk=$(tt block-node "$ctrl" 1)
	memory=${disk/nvme/csd}
	memory=${memory%n*}n2
	compute=${memory%2}3
	tt_wait_for has_nodes
}

# exits CODE REGEX COMMAND...: the command ends with CODE, and its output says why
exits()
{
	local output status=0

	output=$("${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output =~ $2 ]] ||
		tt_fail "line ${BASH_LINENO[0]}: status $status, not $1 with '$2': $output"
}

# No program is downloaded or active, and the memory is all zeros
is_clean()
{
	[[ ! $(nvme-csd programs "$compute") =~ downloaded|yes ]] &&
		[[ -z $(tr -d '\0' <"$memory" | head -c 1) ]]
}

# survives_disabling CODE EXPECTED_FILE ARGUMENT...: "nvme-csd run" loses its compute
# namespace while it waits for a pipe.  It must end with CODE and no wrong byte, and work
# again once the namespace is back.
survives_disabling()
{
	local pipe=$TT_SCRATCH/pipe got=$TT_SCRATCH/got status=0 pid

	mkfifo "$pipe"
	nvme-csd run "${@:3}" >"$pipe" 2>"$got.err" &
	pid=$!
	{
		head -c 1
		tt_set "$nqn" namespaces/3/enable=0
		cat
	} <"$pipe" >"$got"
	wait "$pid" || status=$?
	rm "$pipe"
	tt_set "$nqn" namespaces/3/enable=1

	tt_match "^$1 nvme-csd: " "$status $(<"$got.err")"
	tt_match 'EOF on' "$(cmp "$got" "$2" 2>&1)"
	tt_wait_for nvme-csd programs "$compute"
	nvme-csd run "${@:3}" >"$got"
	cmp "$got" "$2"
}

# text BYTES: lines of many lengths, the last without its newline
text()
{
	awk -v bytes="$1" 'BEGIN {
		srand(1)
		for (i = 0; i < 30; i++)
			words = words " lorem ipsum " i
		while (bytes > 0) {
			line = ++n substr(words, 1 + rand() * 20, rand() * 400)
			line = line (rand() < 0.05 ? "needle" : "") (rand() < 0.5 ? "\r" : "") "\n"
			printf "%s", substr(line, 1, bytes)
			bytes -= length(line)
		}
	}'
}
