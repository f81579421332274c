#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each test that Documentation/conformance.rst names as PROGRAM.CASE exists

cd "$(dirname "$0")" || exit
page=../../../../../Documentation/conformance.rst
named=0
missing=0

while IFS=. read -r program case; do
	named=$((named + 1))
	if ! grep -qsE "^(TEST\($case\)|test_$case\(\))" {.,../streams}/"$program".{c,sh}; then
		echo "# there is no $program.$case"
		missing=1
	fi
done < <(tr "\140" @ <"$page" | grep -oE "@@[a-z_]+\.[a-z0-9_]+@@" | tr -d @)

echo "TAP version 13"
echo "1..1"
if ((missing || !named)); then
	echo "not ok 1 named tests exist"
	exit 1
fi
echo "ok 1 named tests exist"
