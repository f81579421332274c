#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd knn" on a real target, with some cases of cases.py, or all with CSD_LONG.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/knn/common.sh
. "$(dirname "$0")/common.sh"

start_target 32M 8M
scratch=$TT_SCRATCH
mnt=$scratch/mnt
ours=(nvme-csd knn)
level=/sys/module/nvmet_csd/parameters/vector
best=$(<"$level")
trap 'echo "$best" >"$level"; cd /; umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q -b 4096 "$disk"
mount "$disk" "$mnt"
cd "$corpus"
if [[ ${CSD_LONG-} ]]; then
	names=("${!listed[@]}")
	cp --sparse=always -- * "$mnt"
else
	names=(int8-l2 odd-l2 base.fvecs)
	cp --sparse=always {float32,int8,odd,tiny,sparse}{,-q}.npy q.npy \
		{base,hole}.fvecs "$mnt"
fi
cd "$mnt"

test_searches()
{
	local name

	for name in "${names[@]}"; do
		search "$name"
	done
}

test_plain_c_and_vectors()
{
	local choice

	for choice in plain "$best"; do
		echo "$choice" >"$level"
		search float32-cosine
		search tiny-l2
	done
}

test_holes()
{
	(($(stat -c '%b * %B < %s / 2' sparse.npy)))
	search sparse-l2
	search hole
}

test_little_crosses_the_link()
{
	tt_match 'scanned 256000 bytes in .* 1 pass; .*\([0-9]\...%\)' \
		"$(nvme-csd knn --stats sparse.npy sparse-q.npy 2>&1 >/dev/null)"
}

test_a_file_elsewhere()
{
	exits 5 'base.npy: ' nvme-csd knn "$corpus/base.npy" q.npy
}

tt_main
