CREATE TABLE parent (id int PRIMARY KEY, x text);
CREATE TABLE child (id int REFERENCES parent, y int);
CREATE TABLE heir (z int) INHERITS (child);
CREATE TABLE columnless ();
INSERT INTO parent SELECT n, n FROM generate_series(1, 2000) n;
INSERT INTO child SELECT n, n FROM generate_series(1, 2000) n;
INSERT INTO heir SELECT n, n, n FROM generate_series(1, 500) n;
INSERT INTO columnless SELECT FROM generate_series(1, 1000);
CREATE MATERIALIZED VIEW stored AS SELECT * FROM child;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM parent WHERE id % 2 = 0;
VACUUM ANALYZE parent, child, heir, columnless, stored;
CHECKPOINT;

-- None of these may differ from a Seq Scan, or do without the target
SELECT query, result FROM (VALUES
	('SELECT count(*), sum(y) FROM child WHERE id > 100'),
	('SELECT child, tableoid, xmax FROM child WHERE id < 3'),
	('SELECT * FROM stored WHERE y = 4'),
	('SELECT * FROM barrier WHERE x LIKE ''1%'' AND id < 100'),
	('SELECT count(*) FROM columnless'),
	('SELECT count(y) FROM (SELECT id FROM parent UNION ALL SELECT y + 1 FROM child) u (y)'),
	('SELECT generate_series(1, count(*)) FROM parent WHERE id < 4'),
	('SELECT count(*) FILTER (WHERE id > 4), sum(id) FROM parent WHERE id < 9'),
	('SELECT (SELECT count(*) FROM child WHERE y < p.id) FROM parent p WHERE id < 5'),
	('SELECT * FROM parent LEFT JOIN (SELECT 1, * FROM child WHERE y < 3) c USING (id)'),
	('SELECT * FROM parent WHERE id = ANY (''{}'') OR id > ALL (''{{1998},{5}}'')'),
	('WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL
		SELECT id FROM r, parent WHERE id = n + 1 AND id < 6) SELECT * FROM r')
) AS v (query), same(query, sorted => true) result
WHERE result !~ 'removed|aggregated';

SET jit = on;
SET jit_above_cost = 0;
SELECT same('SELECT * FROM kinds WHERE id < 20 AND id % 2 = 0');
RESET jit;

-- A volatile function is called for the rows that reach it
SET nvme_csd.scan = force;
CREATE SEQUENCE calls;
SELECT count(*) FROM parent WHERE nextval('calls') > 0 AND id IN (1, 2, 3, 4, 5, 6, 7, 8);
SELECT currval('calls');

-- A plan that was made earlier obeys the setting
PREPARE earlier AS SELECT id FROM parent WHERE x = '5';
EXECUTE earlier;
SELECT s->>'Target Unavailable' AS unavailable FROM scans('EXECUTE earlier', 'off') s;

UPDATE ONLY child SET y = -y FROM parent WHERE parent.id = child.id AND x IN ('1', '2')
RETURNING child.*;
MERGE INTO parent USING (SELECT * FROM child WHERE y > 1995) c ON parent.id = c.id
WHEN MATCHED THEN UPDATE SET x = 'merged';
SELECT count(*) FROM parent WHERE x = 'merged';
DELETE FROM parent WHERE id = 1000;

CREATE TABLE copied AS SELECT * FROM altered WHERE id < 9;
SET nvme_csd.scan = off;
(SELECT * FROM altered WHERE id < 9) EXCEPT TABLE copied;

SET client_min_messages = warning;
DROP TABLE parent, child, columnless, copied CASCADE;
DROP SEQUENCE calls;
