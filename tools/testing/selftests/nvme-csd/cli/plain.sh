# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests that run on the machine itself, where lib/tt.sh has no place.

set -uo pipefail

top=$(realpath "$(dirname "$0")/../../../../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
PATH=$top/build/bin:$PATH

# Each function has a subshell, which any failing command ends
run_cases()
{
	local name number=0 failed=0

	echo "1..$#"
	for name; do
		(
			set -ex
			"$name"
		) >"$scratch/log" 2>&1
		# shellcheck disable=SC2181 # "if" would switch "set -e" off
		if (($?)); then
			tail -n 30 "$scratch/log" | sed 's/^/# /'
			echo "not ok $((++number)) $name"
			failed=1
		else
			echo "ok $((++number)) $name"
		fi
	done
	exit "$failed"
}
