# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests that run what build-release.sh has built.

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

release=$CSD_BUILD/release
selftests=tools/testing/selftests/nvme-csd
old_cli=$release/build/bin/nvme-csd

[[ ! -e $release/missing ]] || tt_fail "$(<"$release/missing")"
[[ -e $release/built ]] || tt_fail "the release has not been built in $release"

# passes SUITE/TEST [CLI]: every case of one of the release's own tests passes.
# It sees only the release's files, and has the release's nvme-csd unless CLI
# names another.
passes()
{
	local suite=$selftests/${1%/*} program=$release/build/$selftests/$1
	local bin=$TT_SCRATCH/bin tap=$TT_SCRATCH/tap planned

	[[ $1 != *.sh ]] || program=$release/$selftests/$1
	mkdir -p "$bin"
	ln -sf "${2-$old_cli}" "$bin/nvme-csd"

	env -C "$release/$suite" PATH="$bin:$release/build/bin:$PATH" CSD_TOP="$release" \
		CSD_BUILD="$release/build" CSD_OUT="$release/build/$suite" "$program" | tee "$tap"

	# A skipped case leaves the exit status at 0
	planned=$(sed -n 's/^1\.\.//p' "$tap")
	tt_equal "$planned" "$(grep '^ok ' "$tap" | grep -cv '# *SKIP')"
}
