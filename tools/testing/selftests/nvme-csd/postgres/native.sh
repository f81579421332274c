#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The extension and its program on the machine itself, joined by stand-in.c

set -euo pipefail
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. ../lib/cases.sh
# shellcheck source=tools/testing/selftests/nvme-csd/postgres/common.sh
. ./common.sh

tables=20 queries=1500 scans=50
[[ ! ${CSD_LONG-} ]] || tables=200 queries=50000 scans=2000

work=$(mktemp -d)
trap 'pg_stop immediate; rm -rf "$work"' EXIT
pg_use "$work"
install -m 755 "$CSD_OUT/stand-in/nvme_csd.so" "$work/root$pg_lib"

# No checksum gives a torn page away here, and few buffers make for many writes
pg_create "$work/data"
pg_start "$work/data" fsync=off shared_buffers=2MB
{
	./queries.py tables "$seed" "$tables"
	cat "$pg_source/sql/fixture.sql"
	echo 'CHECKPOINT;'
} | sql >/dev/null

test_regress()
{
	run_regress
	regress regress/pg_regress statements
}

test_isolation()
{
	run_isolation
}

test_random()
{
	run_random "$seed" "$tables" "$queries"
}

test_pgbench()
{
	run_pgbench "$scans" 500
}

# "_" is one byte in LATIN1.  In EUC_JP the target could match half a character.
test_encodings()
{
	local encoding results=()

	for encoding in LATIN1:é EUC_JP:本; do
		createdb -T template0 -E "${encoding%:*}" "${encoding%:*}"
		results+=("$(PGCLIENTENCODING=UTF8 sql -d "${encoding%:*}" <<-EOF
			CREATE TABLE t AS SELECT repeat('${encoding#*:}', n) AS w FROM generate_series(1, 3) n;
			VACUUM t;
			CHECKPOINT;
			SET nvme_csd.scan = force;
			SELECT length(w) FROM t WHERE w LIKE '__';
			EXPLAIN SELECT FROM t WHERE w LIKE '__';
		EOF
		)")
	done
	[[ ${results[0]} == 2$'\n'*'Target Filter'* ]]
	[[ ${results[1]} == 2$'\n'*NvmeCsd* && ${results[1]} != *'Target Filter'* ]]
}

# A row to a page, and more than one file of 1 GiB
test_segments()
{
	local result

	result=$(sql <<-EOF
		CREATE TABLE large (id int, pad char(1000) DEFAULT '') WITH (fillfactor = 10);
		INSERT INTO large SELECT generate_series(1, 132000);
		VACUUM large;
		CHECKPOINT;
		SELECT same('SELECT ctid, id FROM large WHERE id BETWEEN 131001 AND 131100');
		DROP TABLE large;
	EOF
	)
	[[ $result == '100 rows, 131900 removed' ]]
}

# One byte of padding is wrong, on a page that has no row for the query
test_checksum()
{
	local file output

	file=$pg_data/$(sql -c "SELECT pg_relation_filepath('long')")
	pg_stop fast
	"${pg_as[@]}" env -C / pg_checksums --enable --no-sync "$pg_data"
	printf x | dd of="$file" bs=1 seek=$((1000 * 8192 - 100)) conv=notrunc
	pg_start "$pg_data"
	output=$(sql -c 'SET nvme_csd.scan = force' -c 'SELECT FROM long WHERE id = 1' 2>&1) || true
	[[ $output == *'invalid page in block 999 '* ]]
}

run_cases test_regress test_isolation test_random test_pgbench test_encodings \
	${CSD_LONG:+test_segments} test_checksum
