SELECT same('SELECT count(*), count(b), sum(i2), sum(id), sum(i8), min(d), max(ts), min(f8),
	max(f4), max(num), min(dom) FROM kinds');
SELECT same('SELECT sum(num), min(num), 1 + count(*) FROM kinds WHERE id < 900 HAVING max(id) > 0');
SELECT same('SELECT sum(num), sum(i8), min(id), count(*) FROM kinds WHERE id < 0');
SELECT same('SELECT sum(price), count(note), count(body), max(bare) FROM altered');
SELECT same('SELECT sum(val), max(id) FROM parts WHERE val > 4');

-- NaN, and a compressed value under a condition, send their pages to the host
SELECT same('SELECT sum(num) FROM kinds');
SELECT same($$SELECT count(*) FROM altered WHERE body LIKE '%b7'$$);

-- Here the host aggregates
SELECT same('SELECT sum(f8) FROM kinds WHERE id < 100');
SELECT same('SELECT count(*) FROM kinds WHERE id < 100 AND id % 2 = 0');

SET nvme_csd.scan = force;
SELECT explained('SELECT count(*), sum(val) FROM parts WHERE id > 1500');
