-- SPDX-License-Identifier: GPL-2.0
--
-- What the tests of sql/ and specs/ find in their database.  It has no expected
-- output: it is loaded beforehand, where the server is quick.

CREATE EXTENSION nvme_csd;

-- The rows of a query under a setting: how many, and a digest of them in order
CREATE FUNCTION digest(query text, mode text, sorted bool) RETURNS text
LANGUAGE plpgsql SET nvme_csd.scan = off AS $$
DECLARE
	result text;
BEGIN
	PERFORM set_config('nvme_csd.scan', mode, true);
	EXECUTE format('SELECT count(*) || '' '' || md5(coalesce(string_agg(q::text, '';'' %s), ''''))
		FROM (%s OFFSET 0) q', CASE WHEN sorted THEN 'ORDER BY q::text' END, query) INTO result;
	RETURN result;
END $$;

-- Runs a query on the target, and returns its scan nodes
CREATE FUNCTION scans(query text, mode text DEFAULT 'force') RETURNS SETOF jsonb
LANGUAGE plpgsql SET nvme_csd.scan = off AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM set_config('nvme_csd.scan', mode, true);
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN QUERY SELECT jsonb_path_query(plan,
		'strict $.** ? (@."Custom Plan Provider" == "NvmeCsd")');
END $$;

-- Fails unless both sides give the same rows.  Says what the target did of the work.
CREATE FUNCTION same(query text, sorted bool DEFAULT false) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
	ours text := digest(query, 'force', sorted);
	theirs text := digest(query, 'off', sorted);
BEGIN
	IF ours <> theirs THEN
		RAISE '% gives %, but should give %', query, ours, theirs;
	END IF;
	RETURN concat_ws(', ', split_part(ours, ' ', 1) || ' rows',
		CASE WHEN count(*) = 0 THEN 'not offered'
			WHEN sum((s->'Target Pages')::int) = 0 THEN 'all on the host' END,
		nullif(sum((s->'Rows Removed by Target')::int), 0) || ' removed',
		nullif(sum((s->'Rows Aggregated by Target')::int), 0) || ' aggregated',
		nullif(sum((s->'Rows Removed by Filter')::int), 0) || ' left to the host',
		CASE WHEN sum((s->'Declined Pages')::int) > 0 THEN 'pages declined' END,
		min(s->>'Target Unavailable'))
	FROM scans(query) s;
END $$;

-- EXPLAIN ANALYZE, without the figures that vary
CREATE FUNCTION explained(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) ' || query LOOP
		RETURN NEXT regexp_replace(line, '(Bytes Moved:) [1-9]\d*', '\1 N');
	END LOOP;
END $$;

CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);

CREATE TABLE kinds AS
SELECT n AS id, nullif(n % 3, 2)::bool AS b, (n % 100 - 50)::int2 AS i2,
	nullif(n % 50, 7) * 184467440737095516 AS i8, n::positive AS dom,
	(n / 10.0)::float4 AS f4, (n - 500) / 8.0::float8 AS f8, round((n - 500) / 7.0, n % 4) AS num,
	date '2024-01-01' + n AS d, timestamp '2024-03-09' + n * interval '10 min' AS ts,
	timestamptz '2024-03-09 00:00Z' + n * interval '10 min' AS tz, md5(n::text)::uuid AS u,
	nullif('é' || n || '%x', 'é9%x') AS t, ('v' || n % 20)::varchar(8) AS v,
	('c' || n % 20)::char(6) AS c
FROM (SELECT n::int8::int FROM generate_series(1, 1000) n) s (n);
INSERT INTO kinds (id, f4, f8, num, d, ts) VALUES
	(1001, 'NaN', 'NaN', 'NaN', 'infinity', 'infinity'),
	(1002, 'Infinity', '-Infinity', '-Infinity', '-infinity', '-infinity'),
	(1003, '-0', '-0', '1e200', '5000000-01-01', '4000-01-01 BC');

-- Tuples of three ages, with values that are compressed or stored elsewhere
CREATE TABLE altered (id int, gone int8, body text, outside text);
ALTER TABLE altered ALTER outside SET STORAGE EXTERNAL;
INSERT INTO altered SELECT n, n, repeat('ab', n % 4 * 2000) || n, repeat('z', n % 5 / 4 * 3000) || n
FROM generate_series(1, 100) n;
ALTER TABLE altered DROP gone, ADD price numeric DEFAULT 1.50, ADD note text DEFAULT 'old', ADD bare int;
INSERT INTO altered SELECT n, 'new', 'new', n, 'new', n FROM generate_series(101, 120) n;

CREATE TABLE parts (id int, val int) PARTITION BY RANGE (id);
CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (1000);
CREATE TABLE parts_high (val int, gone text, id int);
ALTER TABLE parts_high DROP gone;
ALTER TABLE parts ATTACH PARTITION parts_high FOR VALUES FROM (1000) TO (MAXVALUE);
INSERT INTO parts SELECT n, n % 10 FROM generate_series(1, 2000) n;

-- More pages than the target has in hand at once, with two rows on each
CREATE TABLE long (id int, val int, pad char(700) DEFAULT '') WITH (fillfactor = 20);
INSERT INTO long SELECT n, n % 10 FROM generate_series(1, 3000) n;

-- Full pages, of which little can be left out
CREATE TABLE dense AS SELECT n AS id, repeat('x', 1900) AS pad FROM generate_series(1, 7000) n;

CREATE TABLE secrets AS
SELECT n AS id, n % 2 = 0 AS public, 's' || n AS word FROM generate_series(1, 100) n;
CREATE ROLE regress_reader;
GRANT SELECT ON secrets TO regress_reader;
ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_public ON secrets USING (public);

-- For the isolation tests, which change them
CREATE TABLE moving (LIKE long INCLUDING DEFAULTS) WITH (fillfactor = 20);
INSERT INTO moving SELECT n, 0 FROM generate_series(1, 200) n;

-- pgbench moves money about, and the total stays
CREATE TABLE accounts (id int PRIMARY KEY, balance int, pad char(200) DEFAULT '')
WITH (fillfactor = 90);
INSERT INTO accounts SELECT n, 100 FROM generate_series(1, 20000) n;

VACUUM (FREEZE, ANALYZE);
