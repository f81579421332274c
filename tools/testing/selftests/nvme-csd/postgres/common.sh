# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The cases that run both with the stand-in and on a device

# shellcheck source=tools/postgresql/demo/cluster.sh
. "$CSD_TOP/tools/postgresql/demo/cluster.sh"

seed=${CSD_SEED:-1}

# regress PROGRAM TEST...: the program is under PGXS's src/test
regress()
{
	"$pg_lib/pgxs/src/test/$1" --use-existing --dbname postgres --bindir "$pg_bin" \
		--inputdir "$pg_source" --outputdir "$PGHOST/regress" "${@:2}" ||
		{ cat "$PGHOST/regress/regression.diffs"; return 1; }
}

run_regress()
{
	regress regress/pg_regress conditions aggregates plans access
}

run_isolation()
{
	regress isolation/pg_isolation_regress serializable writers
}

# run_random TABLE-SEED TABLES QUERIES: most must have used the target
run_random()
{
	local results=$PGHOST/random

	./queries.py queries "$1" "$2" "$seed" "$3" | sql >"$results"
	(($(grep -cv 'not offered\|all on the host' "$results") * 2 > $3))
	(($3 < 100 || $(grep -c removed "$results") * 3 > $3))
	(($3 < 100 || $(grep -c aggregated "$results") * 20 > $3))
}

# run_pgbench SCANS RATE [COMMAND]: transfers go on, some of which abort, with VACUUM
# and CHECKPOINT among them.  The total must be right in each round of invariant.sql,
# which runs the command while a scan is under way.
run_pgbench()
{
	local writers i output on_target=0 on_host=0

	PGOPTIONS='-c nvme_csd.scan=off -c synchronous_commit=off' \
		pgbench -n -c 2 -T 3000 -R "$2" --random-seed "$seed" \
		-f transfer.sql@40 -f abort.sql@20 -f vacuum.sql@1 &
	writers=$!
	# shellcheck disable=SC2064
	trap "kill $writers" EXIT

	# The writers may be slow to start
	for ((i = 0; i < $1 || (on_host == 0 && i < 100); i++)); do
		output=$(MEANWHILE=${3-} sql -f invariant.sql)
		[[ $(awk '!/[|]/ { sum += $1 } END { print sum }' <<<"$output") == 0 ]]
		output=${output##*$'\n'}
		on_target=$((on_target + ${output%|*}))
		on_host=$((on_host + ${output#*|}))
	done
	echo "$on_target pages on the target, $on_host on the host"
	kill -0 "$writers"
	((on_target > 0 && on_host > 0))
}
