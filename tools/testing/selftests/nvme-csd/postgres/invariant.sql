-- Checks the total by aggregates and by rows, and prints the pages of each side
SET nvme_csd.scan = force;
DO $$ BEGIN
	ASSERT (SELECT count(*) = 20000 AND sum(balance) = 2000000 FROM accounts);
	ASSERT (SELECT coalesce(sum(balance - 100), 0) = 0 FROM accounts WHERE balance <> 100);
END $$;
SELECT s->'Target Pages', s->'Host Pages' FROM scans('SELECT sum(balance) FROM accounts') s;
