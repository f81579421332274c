\set id random(1, 20000)
BEGIN;
UPDATE accounts SET balance = 1000000 WHERE id = :id;
ROLLBACK;
