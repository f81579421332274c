#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A server without privileges, whose cluster is on an NVMe/TCP volume

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. ../lib/tt.sh
# shellcheck source=tools/testing/selftests/nvme-csd/postgres/common.sh
. ./common.sh

queries=8 scans=2
[[ ! ${CSD_LONG-} ]] || queries=300 scans=60

# The volume must be unmounted before its target goes
clean_up()
{
	local status=$?

	dmsetup resume "$table"
	pg_stop immediate
	umount "$PGHOST/mnt"
	rm -rf "$PGHOST"
	# tt_exit passes on the status of the command before it
	set +e
	(exit "$status")
	tt_exit
}

tt_cleanup()
{
	dmsetup remove --retry "$table"
	losetup -d "$loop"
}

# Through device mapper, the target's disk can be made to stall
table=postgres-$$
image=$(mktemp)
cp --sparse=always "$CSD_OUT/cluster.img" "$image"
modprobe -a loop dm-mod nvme-csd
loop=$(losetup -f --show "$image")
rm "$image"
dmsetup create "$table" --table "0 $(blockdev --getsz "$loop") linear $loop 0"
dmsetup mknodes "$table"

nqn=$(tt create)
tt add "$nqn" nvm 1 "/dev/mapper/$table"
tt add "$nqn" memory 2 $((48 << 20))
tt add "$nqn" compute 3
controller=$(tt connect "$nqn")
controller=/sys/class/nvme/${controller##*/}
echo 1 >"$controller/reconnect_delay"
disk=$(tt block-node "/dev/${controller##*/}" 1)

find_nodes()
{
	memory=$(nvme-csd name --nqn "$nqn" memory) && compute=$(nvme-csd name --nqn "$nqn" compute)
}

tt_wait_for find_nodes 2>/dev/null
memory=$(realpath "$memory") compute=$(realpath "$compute")
pg_use "$(mktemp -d)"
pg_mount "$disk" "$PGHOST/mnt" "$memory" "$compute"
trap clean_up EXIT
pg_start "$PGHOST/mnt/data" shared_buffers=8MB

force='SET nvme_csd.scan = force'
scan='SELECT count(*), sum(id) FROM long WHERE val = 3'
answer='300|449400'

# figure NAME QUERY [MODE]: SQL for a figure of EXPLAIN ANALYZE
figure()
{
	echo "SELECT s->>'$1' FROM scans('$2', '${3:-force}') s"
}

device_is_open()
{
	[[ $(find /proc/[0-9]*/fd -lname "$memory" -o -lname "$compute" 2>/dev/null) ]]
}

device_is_free()
{
	! device_is_open && [[ $(nvme-csd programs "$compute") == "$idle_programs" ]]
}

idle_programs=$(nvme-csd programs "$compute")

# First, while nothing is cached
test_cold_and_cached()
{
	tt_equal $'1500\n1500' "$(sql -c "$(figure 'Target Pages' "$scan" on)" \
		-c "DO \$\$ BEGIN PERFORM digest('$scan', 'off', false); END \$\$" \
		-c "$(figure 'Cached Pages' "$scan" on)")"
}

# The planner takes the condition for selective, but all rows pass
test_no_gain()
{
	tt_equal '7000|t|t' "$(sql <<-EOF
		SELECT s->'Actual Rows', (s->'Target Pages')::int > 0, (s->'No-Gain Pages')::int > 0
		FROM scans('SELECT * FROM dense WHERE id BETWEEN (SELECT 0) AND (SELECT 7000)', 'on') s;
	EOF
	)"
}

test_regress()
{
	run_regress
}

test_isolation()
{
	run_isolation
}

test_random()
{
	run_random 1 2 "$queries"
}

test_no_access()
{
	local node mode

	for node in "$disk" "$compute"; do
		mode=$(stat -c %a "$node")
		chmod 600 "$node"
		tt_match $'^[^\n]*Permission denied[^\n]*\n'"${answer/|/.}\$" \
			"$(sql -c "SELECT nvme_csd_why('long')" -c "$force" -c "$scan")"
		chmod "$mode" "$node"
	done
}

# Open cursors fill the memory.  An error frees it, though the transaction goes on.
test_busy_and_error()
{
	tt_match $'^the device is full[^\n]*\n'"${answer/|/.}"$'\n1500$' "$(psql -XqAt <<-EOF
		$force;
		BEGIN;
		SAVEPOINT s;
		SELECT format('DECLARE c%s CURSOR FOR SELECT id FROM long', n), 'MOVE c' || n
		FROM generate_series(1, 3) n \gexec
		$(figure 'Target Unavailable' "$scan");
		$scan;
		SELECT 1 / (id - 9) FROM long;
		ROLLBACK TO s;
		$(figure 'Target Pages' "$scan");
	EOF
	)"
	device_is_free
}

is_waiting()
{
	[[ $(<"/proc/$1/wchan") == *poll* && $(find "/proc/$1/fd" -lname "$memory") ]]
}

# stalled COMMAND [SQL]: the command gets the PID of a backend whose scan waits for
# the disk, and the disk goes on after it.  Prints what the client saw.
stalled()
{
	local out=$PGHOST/stalled client

	rm -f "$out.pid"
	psql -XqAt >"$out" 2>&1 <<-EOF &
		$force;
		$scan \g /dev/null
		SELECT pg_backend_pid() AS pid \gset
		SET nvme_csd.timeout = 0;
		${2-}
		\! dmsetup suspend --nolockfs $table
		\o $out.pid
		\qecho :pid
		\o
		$scan;
	EOF
	client=$!
	trap 'dmsetup resume "$table"' EXIT
	tt_wait_for test -s "$out.pid"
	$1 "$(<"$out.pid")" "$client"
	dmsetup resume "$table"
	wait "$client" || true
	tt_wait_for device_is_free
	cat "$out"
}

see_end()
{
	tt_wait_for test ! -e "/proc/$2"
}

cancel()
{
	tt_wait_for is_waiting "$1"
	kill -INT "$1"
	see_end "$@"
}

terminate()
{
	tt_wait_for is_waiting "$1"
	kill -TERM "$1"
	tt_wait_for grep -q FATAL "$PGHOST/stalled"
}

see_fallback()
{
	tt_wait_for grep -q 'continues without the target: no answer' "$PGHOST/log"
}

test_cancel()
{
	tt_match 'canceling statement due to user request' "$(stalled cancel)"
	tt_match 'canceling statement due to statement timeout' \
		"$(stalled see_end 'SET statement_timeout = 1000;')"
}

test_no_answer()
{
	tt_equal "$answer" "$(stalled see_fallback 'SET nvme_csd.timeout = 200;')"
}

test_terminate()
{
	tt_match 'terminating connection' "$(stalled terminate)"
}

test_pgbench()
{
	run_pgbench "$scans" 10 "echo 1 >$controller/reset_controller"
}

# Last, as the node does not come back with its permissions
test_lost()
{
	: >"$PGHOST/log"
	tt_equal "3000" "$(sql <<-EOF | sort -u | wc -l
		$force;
		SET nvme_csd.timeout = 1000;
		BEGIN;
		DECLARE c CURSOR FOR SELECT id FROM long;
		FETCH 1 FROM c;
		\! echo 0 >$TT_SUBSYSTEMS/$nqn/namespaces/3/enable
		FETCH ALL FROM c;
	EOF
	)"
	grep 'scan of "long" continues without' "$PGHOST/log"
	tt_equal "$answer" "$(sql -c "$force" -c "$scan")"
}

tt_main "$@"
