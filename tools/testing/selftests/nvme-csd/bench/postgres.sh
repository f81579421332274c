#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: postgres.sh MOUNT STEP [ARGUMENT...]
#
# The steps of postgres.c.  Shared buffers are few, so that not even the smallest
# table stays in them.  The other settings are the defaults, so both sides
# use parallel workers where the planner wants them.

set -euo pipefail
# shellcheck source=tools/postgresql/demo/cluster.sh
. "$CSD_TOP/tools/postgresql/demo/cluster.sh"

mount=$1
work=/run/nvme-csd-bench.pg
counter=/sys/class/net/lo/statistics/tx_bytes
pg_data=$mount/data
mkdir -p "$work"
pg_use "$work"

declare -A queries=(
	[q6]=$(<"$pg_source/demo/q6.sql")
	[like]="SELECT count(*), sum(l_orderkey) FROM lineitem
		WHERE l_comment LIKE '%special%requests%';"
	[all]="SELECT count(*), sum(pg_column_size(l)) FROM lineitem l WHERE l_quantity > 0;"
)

step_start()
{
	pg_mount "$1" "$mount" "${@:2}"
	pg_start "$pg_data" shared_buffers=16MB
	echo "$pg_data/$(sql -c "SELECT pg_relation_filepath('lineitem')")" >"$work/table"
	step_measure q6 on >/dev/null
}

step_stop()
{
	pg_stop immediate
}

# measure QUERY SETTING: prints milliseconds, bytes and a checksum of the answer.  The
# kernel is told to drop the table, and a scan leaves only 256 KiB of it in buffers.
step_measure()
{
	local before output

	dd if="$(<"$work/table")" iflag=nocache count=0 status=none
	before=$(<$counter)
	output=$(sql -c "SET nvme_csd.scan = $2" -o /dev/null -c "EXPLAIN ${queries[$1]}" \
		-c '\o' -c '\timing on' -c "${queries[$1]}")
	[[ $output =~ (.*)Time:\ ([0-9.]+) ]]
	echo "${BASH_REMATCH[2]} $(($(<$counter) - before)) $(cksum <<<"${BASH_REMATCH[1]}")"
}

step_shape()
{
	local table start

	table=$(<"$work/table")
	start=${EPOCHREALTIME/./}
	dd if="$table" of=/dev/null bs=8M iflag=direct status=none
	tc qdisc add dev lo root netem limit 100000 \
		rate "$(($(stat -c %s "$table") * 800000 / (${EPOCHREALTIME/./} - start)))bit"
}

# A row of every tenth page.  The scan sets hint bits, and the restart empties the buffers.
step_write()
{
	sql >/dev/null <<-EOF
		UPDATE lineitem SET l_tax = 0 WHERE ctid = ANY (ARRAY(
			SELECT format('(%s,1)', n)::tid
			FROM generate_series(0, pg_relation_size('lineitem') / 8192, 10) n));
		SELECT count(*) FROM lineitem;
	EOF
	pg_stop fast
	pg_start "$pg_data" shared_buffers=16MB
	step_measure q6 on >/dev/null
}

"step_$2" "${@:3}"
