-- SPDX-License-Identifier: GPL-2.0
--
-- A table of :rows rows with the shape of TPC-H's lineitem: 50 rows to a page.

CREATE EXTENSION nvme_csd;
SELECT setseed(0.19);

CREATE FUNCTION pick(choices text[]) RETURNS text
RETURN choices[1 + floor(random() * cardinality(choices))];

CREATE TABLE lineitem (
	l_orderkey		bigint NOT NULL,
	l_partkey		integer NOT NULL,
	l_suppkey		integer NOT NULL,
	l_linenumber	integer NOT NULL,
	l_quantity		numeric(15, 2) NOT NULL,
	l_extendedprice	numeric(15, 2) NOT NULL,
	l_discount		numeric(15, 2) NOT NULL,
	l_tax			numeric(15, 2) NOT NULL,
	l_returnflag	char(1) NOT NULL,
	l_linestatus	char(1) NOT NULL,
	l_shipdate		date NOT NULL,
	l_commitdate	date NOT NULL,
	l_receiptdate	date NOT NULL,
	l_shipinstruct	char(25) NOT NULL,
	l_shipmode		char(10) NOT NULL,
	l_comment		varchar(44) NOT NULL
);

INSERT INTO lineitem
SELECT n / 4, random() * 200000, random() * 10000, n % 4 + 1,
	quantity, quantity * (900 + random() * 1200),
	floor(random() * 11) / 100, floor(random() * 9) / 100,
	pick('{A,N,R}'), pick('{F,O}'),
	shipped, shipped + (random() * 120)::int - 60, shipped + (random() * 30)::int,
	pick('{DELIVER IN PERSON,COLLECT COD,NONE,TAKE BACK RETURN}'),
	pick('{REG AIR,AIR,RAIL,SHIP,TRUCK,MAIL,FOB}'),
	concat_ws(' ', pick('{quickly,slowly,carefully,boldly,evenly,never,finally,always}'),
		pick('{special,regular,pending,final,express,unusual,silent,ironic,bold,even}'),
		pick('{requests,packages,accounts,deposits,ideas,foxes,pinto beans,theodolites}'),
		pick('{sleep,wake,haggle,nag,use,boost,cajole,detect}'))
FROM (SELECT n, 1 + floor(random() * 50) AS quantity,
		date '1992-01-02' + (random() * 2525)::int AS shipped
	FROM generate_series(1, :rows) n) AS s;

VACUUM (FREEZE, ANALYZE) lineitem;
