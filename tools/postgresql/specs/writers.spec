# Writers and VACUUM, while the target has pages in hand.  The first FETCH submits
# the whole table, and takes only the first batch.  "pause" is such a moment inside
# an EXPLAIN ANALYZE: it waits for a lock at the first row.

setup { VACUUM moving; }
setup { CHECKPOINT; }
teardown { UPDATE moving SET val = 0 WHERE val <> 0; }

session reader
setup { SET nvme_csd.scan = force; }
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step open { DECLARE c CURSOR FOR SELECT id, val FROM moving WHERE id IN (1, 150, 190); FETCH 1 FROM c; }
step rest { FETCH ALL FROM c; }
step snapshot { SELECT 1; }
step total { SELECT count(*), sum(val) FROM moving; }
step pause
{
	SELECT (s->'Changed Pages')::int > 0 AS changed, (s->'Target Pages')::int > 0 AS on_target
	FROM scans('SELECT pg_advisory_xact_lock_shared(1) FROM moving WHERE id = 1') s;
}
step lock_row { SELECT id, val FROM moving WHERE id IN (1, 150) AND val = 0 FOR UPDATE; }
step commit { COMMIT; }

session writer
setup { SET nvme_csd.scan = off; }
step update { UPDATE moving SET val = 1 WHERE id = 150; }
step abort { BEGIN; UPDATE moving SET val = 1 WHERE id = 150; ROLLBACK; }
step vacuum { VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) moving; }
step checkpoint { CHECKPOINT; }
step hold { SELECT pg_advisory_lock(1); }
step release { SELECT pg_advisory_unlock(1); }
step lock_first { BEGIN; SELECT id FROM moving WHERE id = 1 FOR UPDATE; CHECKPOINT; }
step done { COMMIT; }

# An old snapshot sees nothing of what came later
permutation begin open update vacuum checkpoint rest commit
permutation begin snapshot update vacuum checkpoint total commit total

# A change is noticed, even if the page is all-visible again
permutation hold pause update release
permutation hold pause abort vacuum checkpoint release
permutation hold pause checkpoint release

# EvalPlanQual, on a row that the target returned
permutation lock_first lock_row update done
