-- Prints what accounts have gained or lost, and then the pages of each side
SET nvme_csd.scan = force;

BEGIN;
DECLARE c CURSOR FOR SELECT balance - 100 FROM accounts WHERE balance <> 100 OR id = 1;
FETCH 1 FROM c;
\! eval "$MEANWHILE"
FETCH ALL FROM c;
COMMIT;

DO $$ BEGIN
	ASSERT (SELECT count(*) = 20000 AND sum(balance) = 2000000 FROM accounts);
END $$;
SELECT s->'Target Pages', s->'Host Pages' FROM scans('SELECT sum(balance) FROM accounts') s;
