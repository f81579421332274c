# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Gives a test a target, with a file system at $mnt

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"

start_target 256M 128M
mnt=$TT_SCRATCH/mnt
trap 'umount "$mnt"; tt_exit' EXIT

mkdir "$mnt"
mkfs.ext4 -q -b 4096 -O ^has_journal "$disk"
mount "$disk" "$mnt"

# same PROGRAM FILE [ARG...]: both builds give the same output, errors and exit status
#
# glibc has other versions of some of libm for a CPU with FMA, which round differently.
same()
{
	local out=$TT_SCRATCH/out want=0 got=0

	LC_ALL=C.UTF-8 TZ=UTC GLIBC_TUNABLES=glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2 \
		"$1.native" "${@:3}" <"$2" >"$out.want" 2>"$out.want-errors" || want=$?
	nvme-csd run -- "$1.o" "${@:2}" >"$out.got" 2>"$out.got-errors" || got=$?

	[[ -s $out.want ]] || tt_fail "the native build prints nothing"
	diff -a "$out.want-errors" "$out.got-errors"
	cmp "$out.want" "$out.got" || {
		diff -a "$out.want" "$out.got" | head -n 20
		return 1
	}
	tt_equal "$want" "$got"
}
