SELECT same('SELECT ctid, tableoid, xmin, xmax, cmin, id FROM kinds WHERE id < 5');
SELECT same('SELECT * FROM parts WHERE val = 3');
SELECT same('SELECT id FROM long WHERE val = 3 LIMIT 2');
SELECT same('SELECT n, (SELECT sum(id) FROM kinds WHERE i2 = n) FROM generate_series(1, 3) n');
SELECT same('SELECT * FROM generate_series(1, 3) n,
	LATERAL (SELECT id FROM long WHERE val = n LIMIT 2) l');
SELECT same('SELECT id FROM kinds WHERE id < 9 AND i2 < (SELECT min(n) - 46 FROM generate_series(1, id) n)');

-- By cost, only where much of a large table can be left out
EXPLAIN (COSTS OFF) SELECT id FROM long WHERE val = 3;
EXPLAIN (COSTS OFF) SELECT id FROM kinds WHERE id = 3;
EXPLAIN (COSTS OFF) SELECT * FROM accounts;
EXPLAIN (COSTS OFF) SELECT * FROM accounts WHERE id = 3;

SET nvme_csd.scan = force;
SELECT explained('SELECT pad FROM long WHERE val = 3 AND id % 4 = 1');

SET plan_cache_mode = force_generic_plan;
PREPARE between (int, int[]) AS SELECT id FROM kinds WHERE id > $1 + 1 AND i2 = ANY ($2);
EXECUTE between(800, '{1,2}');
EXECUTE between(NULL, '{1}');
SELECT explained($$EXECUTE between(900, '{7}')$$);

-- A cursor may turn back, as one on a Seq Scan can
BEGIN;
DECLARE c CURSOR FOR SELECT id FROM long WHERE val = 3;
FETCH 3 FROM c;
FETCH BACKWARD 3 FROM c;
FETCH 1 FROM c;
MOVE ABSOLUTE 0 IN c;
FETCH LAST FROM c;
FETCH PRIOR FROM c;
DECLARE d CURSOR FOR SELECT id FROM parts WHERE val = 5;
FETCH 1 FROM d;
UPDATE parts SET val = -1 WHERE CURRENT OF d RETURNING *;
DELETE FROM parts WHERE id = 1999 RETURNING *;
SELECT * FROM parts WHERE val < 0 OR id > 1997;
ROLLBACK;

SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET max_parallel_workers_per_gather = 1;
SELECT count(*), sum(id) FROM long WHERE val = 3;
SELECT s->'Parallel Aware' AS parallel, s->'Target Pages' AS pages
FROM scans('SELECT count(*) FROM long WHERE val = 3') s;
SELECT same('SELECT id FROM long WHERE val = 3', sorted => true);
