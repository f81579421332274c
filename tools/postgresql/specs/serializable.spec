# Write skew must be detected, though no buffer of the table has been read.

setup { VACUUM moving; }
setup { CHECKPOINT; }
teardown { UPDATE moving SET val = 0 WHERE val <> 0; }

session one
setup { SET nvme_csd.scan = force; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read1 { SELECT sum(val) FROM moving; }
step write1 { SET LOCAL nvme_csd.scan = off; UPDATE moving SET val = 1 WHERE ctid = '(0,1)'; }
step commit1 { COMMIT; }

session two
setup { SET nvme_csd.scan = force; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read2 { SELECT sum(val) FROM moving; }
step write2 { SET LOCAL nvme_csd.scan = off; UPDATE moving SET val = 1 WHERE ctid = '(9,1)'; }
step commit2 { COMMIT; }

permutation read1 read2 write1 write2 commit1 commit2
