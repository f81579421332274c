#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Follows the tutorial: writes its C files, types its commands, and expects the
# output that it shows.  Each command is a case.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

page=$CSD_TOP/Documentation/tutorial.rst
cd "$(mktemp -d -p /run)"

# Makes the files, and N.command and N.want for the Nth command
total=$(awk '
	/^\.\. code-block:: / { kind = $3; next }
	/^[^ ]/ { kind = "" }
	kind == "c" && $1 == ":caption:" { file = $2; next }
	kind == "c" { print substr($0, 4) >file }
	kind == "console" && $1 == "$" {
		n++
		print substr($0, 6) >(n ".command")
		printf "" >(n ".want")
		next
	}
	kind == "console" && NF { print substr($0, 4) >(n ".want") }
	END { print n }' "$page")

# The tutorial shows some commands that fail, but none that does so in silence
type_command()
{
	bash -c "$(<"$1.command")" >got 2>&1 || grep -q . got || echo failed >got
	diff "$1.want" got
}

plan_checks "$total"
for ((n = 1; n <= total; n++)); do
	check "$(<"$n.command")" type_command "$n"
done
end_checks
