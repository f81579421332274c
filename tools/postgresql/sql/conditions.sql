-- same() compares with a Seq Scan, and says how many rows the target removed.
-- "left to the host" are those that it kept but that did not match.
SET timezone = 'America/New_York';
SELECT condition, same('SELECT id FROM kinds WHERE ' || condition) FROM (VALUES
	('b AND i2 BETWEEN -3 AND 3'),
	('b IS NOT TRUE AND NOT (id > 10 OR i8 IS NULL)'),
	('id IN (1, 2, 3, 900, NULL) OR 999 < dom'),
	('i2 NOT IN (1, 2) AND id < 10.5 AND i2 < 5000000000'),
	('f4 = 0.1 OR f4 = 0.5 OR f4 > ''Infinity'' OR f8 = 0'),
	('num >= 71.4 OR num < -71 OR num IN (1.000, 2)'),
	('d > timestamp ''2026-09-20 12:00'' OR d < timestamptz ''2024-01-03 05:00Z'''),
	('ts <= timestamptz ''2024-03-10 07:10Z'' AND tz > date ''2024-03-09'''),
	('u < ''01000000-0000-0000-0000-000000000000'''),
	('t LIKE ''_1_\%%'' OR t = ''é500%x'' OR t IS NULL'),
	('c = ''c1 '' AND v NOT LIKE ''%2'' AND c LIKE ''c1  %'' AND v IN (''v1'', ''v3'')'),
	('id < 100 AND (id % 2 = 0 OR b) AND t > ''é5'''),
	('v = ''V1'' COLLATE caseless')
) AS v (condition);

-- TOAST, and dropped and added columns
SELECT same($$SELECT * FROM altered WHERE body LIKE '%b7' OR outside = '3'$$);
SELECT same($$SELECT altered FROM altered WHERE price = 1.5 AND note = 'old' AND bare IS NULL$$);

-- What does not fit in a request is left to the host
SELECT same(format('SELECT count(*) FROM kinds WHERE id <> ALL (%L)', array_agg(2 * n)))
FROM generate_series(1, 9000) n;

-- Errors are those of a Seq Scan
SET nvme_csd.scan = force;
SELECT id FROM kinds WHERE t LIKE 'é1\';
SET plan_cache_mode = force_generic_plan;
PREPARE guarded (int) AS SELECT count(*) FROM kinds WHERE $1 = 0 OR id = 10 / $1;
EXECUTE guarded(0);
