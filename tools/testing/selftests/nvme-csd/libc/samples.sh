#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The sample filters agree with jq and Python.  On files as people save them they are
# right, or say why they stop.

# shellcheck source=tools/testing/selftests/nvme-csd/libc/common.sh
. "$(dirname "$0")/common.sh"

json_filter=$CSD_OUT/samples/json_filter
csv_sum=$CSD_OUT/samples/csv_sum

# table PROGRAM: each line of input has a pattern for what it prints, with \n shown as a
# space; its arguments; and a file for printf.  They are tried natively, which is quicker.
table()
{
	local want arguments text got

	while IFS='|' read -r want arguments text; do
		read -ra arguments <<<"$arguments"
		got=$(printf '%b' "$text" | "$1.native" "${arguments[@]}" 2>&1) || got="$? $got"
		tt_match "^$want\$" "${got//$'\n'/ }"
	done
}

test_json_filter_agrees_with_jq()
{
	local file=$mnt/log.jsonl out=$TT_SCRATCH/out

	"$CSD_OUT/input" json 200000 >"$file"
	nvme-csd run "$json_filter.o" "$file" -p id -p user.city -p text level=error 'seconds>9.5' >"$out"
	[[ -s $out ]]
	jq -r 'select(.level == "error" and .seconds > 9.5) | [.id, .user.city, .text] | @tsv' \
		"$file" | cmp - "$out"

	nvme-csd run --each-chunk --chunk-size 64K "$json_filter.o" "$file" user.city~São >"$out"
	grep São "$file" | cmp - "$out"
}

test_json_values()
{
	table "$json_filter" <<-'END'
	\{"a": 1.0\}.|a=1|\xef\xbb\xbf{"a": 1.0}\r\n\r\n{"a": 2}\r\n
	2|-c a.1.b<0|{"a":[0,{"b":-1e3}]}\n{"a":[{"b":-1}]}\n {"a" : [ 1, {"b":"-2"} ] }
	é😀/|-p a|{"\\u0061":"\\u00e9\\ud83d\\ude00\\/"}
	a\\tb\\n|-p a|{"a":"a\\tb\\n"}
	1|-c id=9007199254740993|{"id":9007199254740992}\n{"id":9007199254740993}
	1|-c id<-9007199254740992|{"id":-9007199254740992}\n{"id":-9007199254740993}
	3|-c a!=1|{}\n{"a":null}\n{"a":"1.0"}\n{"a":1}\n{"a":2,"a":1}
	1|-c day>=2024-02|{"day":"2024-01-31"}\n{"day":"2024-02-01"}\n{"day":null}
	1|-c a=true|{"a":true}\n{"b":{"a":true}}\n{"b":"\\"a\\":true"}
	1 0|-c a=1|
	END
}

test_json_refusals()
{
	table "$json_filter" <<-'END'
	2 .*line 2, byte 7: expected a comma.*|a=2|{"a":1}\n{"a":1
	2 .*line 1, .*each line must hold a whole value|a=1|{\n"a":1\n}
	2 .*a string does not end.*|a=1|{"a":"x\n
	2 .*more follows the value|a=1|{"a":1} {"a":1}
	2 .*expected a value.*|a=1|{"a":NaN}
	2 .*four hexadecimal digits|a=1|"\\u12"
	2 .*must be in UTF-8|a=1|\xff\xfe{\x00}\x00
	2 .*not a condition.*|level|
	END
	exits 2 'nests too deeply' "$json_filter.native" < <(printf '[%.0s' {1..1000})
}

test_csv_sum_agrees_with_python()
{
	local file=$mnt/orders.csv

	"$CSD_OUT/input" csv 200000 >"$file"
	python3 -X utf8 - "$file" >"$TT_SCRATCH/want" <<-'END'
	import collections, csv, decimal, sys
	groups = collections.defaultdict(list)
	for row in csv.DictReader(open(sys.argv[1], newline="")): groups[row["city"]] += [row["amount"]]
	print("city,count,sum")
	for city, v in sorted(groups.items()): print(city, len(v), sum(map(decimal.Decimal, v)), sep=",")
	END
	nvme-csd run --chunk-size 16K "$csv_sum.o" "$file" -g city amount | cmp - "$TT_SCRATCH/want"

	printf 'n\n99999999999999999999999.99\n0.01\n' >"$file"
	exits 0 '2,100000000000000000000000.00$' nvme-csd run "$csv_sum.o" "$file" n
	exits 2 '^csv_sum: no row names the column m$' nvme-csd run "$csv_sum.o" "$file" m
}

test_csv_as_people_save_it()
{
	table "$csv_sum" <<-'END'
	count,sum 2,0.30|n|k,n\r\na,0.10\r\nb,.2\r\n
	count,sum 2,30|n|k,n\ra,10\rb,20
	count,sum 1,10|n|\xef\xbb\xbf"N","k"\n"10","a"\n
	count,sum 2,1235.00|n|sep=;\nReport, 2024\n\nk; n ;\na;1.234,50;\n;;\nb; 0,5\n
	count,sum 2,1234.5|n|k,n\na,"1,234"\nb,0.5\n
	count,sum 2,1.734|n|k,n\na,"1,234"\nb,"0,5"\n
	count,sum 1,1.234|n|k,n\na,1.234\n
	count,sum 1,1234|-p , n|k;n\na;1.234\n
	count,sum 4,1484.50|n|k\tn\na\t(10.50)\nb\t-$5\nc\t1.5E+3\nd\tN/A\ne\t\nf\t0 €\n
	count,sum 2,3|n|k,n\na,1\nk,n\nb,2\n
	count,sum 1,1|-t skip n|k,n\na,1\nTotal,1\n
	count,sum 1,1|-d ; n|a, b;n\nx;1\n
	count,sum 0,0|n|k,n\n
	k,count,sum "5"" disk",2,3 "a, b",1,-0.05|-g k n|k,n\n5" disk,1\n"a,\nb",-0.05\n"5"" disk",2\n
	END
}

test_csv_refusals()
{
	table "$csv_sum" <<-'END'
	2 .*"1.234" could be read in two ways.*-p|n|k;n\na;1.234\n
	2 .*"1,234" could be read in two ways.*-p|n|k,n\na,"1,234"\n
	2 .*line 3: "1,5" .*not written like the others|n|k;n\na;1.5\nb;1,5\n
	2 .*line 2: "12%" is not a number.*|n|k,n\na,12%\n
	2 .*line 2: "1,23,4" is not a number.*|n|k;n\na;1,23,4\n
	2 .*line 2: .*more columns than the heading|n|k,n\na,1,234\n
	2 .*line 3: a row of totals.*|n|k,n\na,1\nTotal,1\n
	2 .*line 2: a quote is not closed|n|k,n\n"a,1\nb,2\n
	2 .*text follows a closing quote|n|k,n\n"a"b,1\n
	2 .*two columns are called n|n|n,n\n1,2\n
	2 .*give the separator with -d|n|a, b;n\nx;1\n
	2 .*not in UTF-16|n|\xff\xfen\x00
	2 .*more than 36 digits|n|n\n9e35\n9e35\n
	END
}

tt_main
