#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd grep" on a real target.  GNU grep has the answers.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/grep/common.sh
. "$(dirname "$0")/common.sh"

here=$(realpath "$(dirname "$0")")
start_target 64M 16M
scratch=$TT_SCRATCH
mnt=$scratch/mnt
ours=(nvme-csd grep --device-only)
trap 'cd /; umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q -b 4096 "$disk"
mount "$disk" "$mnt"
cd "$mnt"
log_lines 10000 >part
cat part part part part part >log

test_random_cases()
{
	local count=${CSD_CASES:-${CSD_LONG:+1000}}

	CSD_REAL_DEVICE=1 python3 -B "$here/compare.py" "$mnt" "${CSD_SEED:-1}" "${count:-12}" \
		nvme-csd grep
}

test_little_crosses_the_link()
{
	local pattern

	for pattern in -FTimeout -wiTIMEOUT '-E=(Timeout|refused) ms=[0-9]+' '-P(?<==)T\w+'; do
		[[ $pattern =~ ^(-(wi|.))(.*) ]]
		nvme-csd grep --stats -n "${BASH_REMATCH[1]}" "${BASH_REMATCH[3]}" log \
			2>"$scratch/stats" | cmp - <(grep -n Timeout log)
		tt_match "device: $(stat -c %s log) bytes in 1 file; .*\([01]\...%\).*host: 0 bytes" \
			"$(<"$scratch/stats")"
	done
	gives 0 '^49500.*\(0\.[0-4].%\)' --stats -vc 'T.*t ' log
}

# More than the table could hold, with near misses in every line.  Little crosses the link
# but the list, which goes with each command.
test_a_list_of_strings()
{
	{ echo Timeout; seq -f 'ms=%g.' 1500; seq -f '%g apples' 1500; } >"$scratch/list"
	same -nFf "$scratch/list" log
	gives 0 '^500.*\(1?[0-9]\...%\)' --stats --chunk-size=2M -cFf "$scratch/list" log
}

test_every_line_and_stopping_early()
{
	same '' log
	same -l Timeout log part log
	INPUT=log same -m150 -C1 Timeout
	tt_wait_for is_clean
}

test_a_tree_of_all_kinds()
{
	mkdir -p tree/{a,b}
	head -n 3000 part | (cd tree/a && split -l 10)
	cp part tree/b/large
	touch tree/b/empty
	echo 'Timeout, then a hole' >tree/b/sparse
	truncate -s 1G tree/b/sparse
	same -rc Timeout tree

	grep -rc Timeout tree >"$scratch/expected"
	gzip <part >tree/b/large
	for name in tree/a/xa[a-c] tree/a/xk[ab]; do
		zstd <"$name" >"$scratch/packed"
		cat "$scratch/packed" >"$name"
	done
	"${ours[@]}" -rc Timeout tree | cmp - "$scratch/expected"
}

test_compressed_files()
{
	local tool

	for tool in gzip zstd lz4; do
		{ $tool -1 <part && $tool -1 <part; } >packed
		"${ours[@]}" --chunk-size=300K -nb -B1 Timeout packed |
			cmp - <(cat part part | grep -nb -B1 Timeout)
		truncate -s -3 packed
		gives 2 '^grep: packed: .*middle of' -c Timeout packed
	done
	OURS=--no-decompress same -c e packed
}

# The disk's page cache may still have what a block held before a file was given it
test_a_block_device()
{
	sync
	tt_equal "$(dd if="$disk" bs=1M iflag=direct status=none | grep -c Timeout)" \
		"$("${ours[@]}" -c Timeout "$disk")"
}

test_other_files_go_to_the_host()
{
	cp part "$scratch/elsewhere"
	gives 2 "^grep: $scratch/elsewhere: cannot be searched on the device: ." x "$scratch/elsewhere"
	ours=(nvme-csd grep)
	same -c Timeout part "$scratch/elsewhere" part /proc/version
	gives 0 'device: [1-9].* 1 file.*host: [1-9].* 1 file.*elsewhere was searched on the host' \
		--stats -c Timeout part "$scratch/elsewhere"
}

test_without_permission()
{
	cp "$(command -v nvme-csd)" tool
	ours=(setpriv --reuid 65534 --regid 65534 --clear-groups ./tool grep)
	same -c Timeout part
	gives 2 'cannot be searched on the device: .*Permission denied' --device-only x part
}

# start_held ARGUMENT...: the search waits for its reader, on descriptor 5, after its first output
start_held()
{
	rm -f "$scratch/pipe"
	mkfifo "$scratch/pipe"
	"${ours[@]}" --chunk-size=96K "$@" >"$scratch/pipe" 2>"$scratch/messages" &
	exec 5<"$scratch/pipe"
	read -r -u 5
}

test_a_lost_connection_and_erased_memory()
{
	start_held -n '' log
	nvme reset "$ctrl"
	head -c 1M <&5 >"$scratch/rest"
	nvme-csd sanitize "$memory"
	cat <&5 >>"$scratch/rest"
	wait $!
	grep -n '' log | tail -n +2 | cmp - "$scratch/rest"
}

test_the_host_takes_over_a_file_that_shrinks()
{
	ours=(nvme-csd grep)
	cp log shrinks
	start_held -n '' shrinks
	truncate -s 3000000 shrinks
	cat <&5 >"$scratch/rest"
	wait $!
	grep -n '' shrinks | tail -n +2 | cmp - "$scratch/rest"
}

test_a_full_device_is_not_waited_for()
{
	nvme-csd grep --chunk-size=7M '' log | {
		read -r
		ours=(nvme-csd grep)
		gives 0 '^500.*searched on the host: the device is full' \
			--stats --chunk-size=2M -c Timeout log
		cat >/dev/null
	}
}

tt_main "$@"
