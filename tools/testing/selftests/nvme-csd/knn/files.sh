#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd knn" on every case of cases.py, with a simulated device.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/knn/common.sh
. "$(dirname "$0")/common.sh"

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
ours=("$CSD_OUT/simulated")
cd "$corpus" || exit

any_chunks()
{
	local size

	for size in 1 7 1000 1G; do
		search ties-cosine --chunk-size "$size"
		search float32-l2 --chunk-size "$size"
	done
}

little_memory()
{
	CSD_MEMORY=150000 search many-l2
	CSD_MEMORY=20000 search all-l2
	CSD_MEMORY=150000 "${ours[@]}" --stats many.npy many-q.npy 2>&1 >/dev/null |
		grep -E ' [0-9]+ passes'
}

standard_input()
{
	"${ours[@]}" base.npy - <q.npy | cmp - base.npy.out
}

json()
{
	"${ours[@]}" -o json -k 100 odd.npy odd-q.npy >"$scratch/json"
	jq -e '.vectors == 12 and .left_out == 3' "$scratch/json"
	jq -c '.results[] | [.query] + (.neighbours[] | [.index, .score])' "$scratch/json" |
		cmp - <(jq -Rc 'split("\t") | map(tonumber)' odd-l2.out)
}

while IFS='|' read -r name _; do
	check "$name" search "$name"
done <list
for name in any_chunks little_memory standard_input json; do
	check "$name" "$name"
done
end_checks
