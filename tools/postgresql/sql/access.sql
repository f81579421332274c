CREATE TEMP TABLE temporary (id int);
CREATE UNLOGGED TABLE unlogged (id int);
CREATE TABLE fresh AS SELECT 1 AS id;
SELECT name, nvme_csd_why(name)
FROM unnest('{kinds,parts,temporary,unlogged,fresh,pg_class,pg_tables}'::regclass[]) name;
SELECT same('SELECT * FROM fresh'), same('SELECT * FROM unlogged');
DROP TABLE unlogged, fresh;

SET ROLE regress_reader;
SET nvme_csd.scan = force;
SELECT count(*) FROM kinds;
SELECT nvme_csd_why('kinds');

-- LIKE is not leakproof, so the target must not apply it before the policy
SELECT explained($$SELECT id FROM secrets WHERE word LIKE 's1%' AND id < 50$$);
SELECT count(*), min(id) FROM secrets;
