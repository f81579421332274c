#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kselftest.sh [all]
#
# Grafts the project into a kernel tree, builds and installs its kselftests, and
# has kselftest-vm.sh run them.  By default that is a few of them, unoptimized,
# with O= and in a small part of a tree.  With "all" they are built in the whole
# tree, and run_kselftest.sh runs every one, or those that CSD_TESTS names.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/install/tree.sh
. "$(dirname "$0")/tree.sh"

work=$CSD_OUT/kselftest${1:+-$1}
tree=$work/linux
options=(-C "$tree/tools/testing/selftests" TARGETS=nvme-csd)
few=(streams.model@tcp streams.nvme_cli@loop)
[[ ${1:-} ]] || options+=(O="$work/objects" USERCFLAGS='-O0 -g0' CSD_TESTS="${few[*]}")

graft_whole_tree()
{
	cp -al "$("$top"/scripts/kernel source)" "$tree"
	"$top"/scripts/graft "$tree"
}

graft_small_tree()
{
	"$top"/scripts/graft "$(small_tree "$tree")"
}

# list_entries [MAKE-ARGUMENT...]
list_entries()
{
	kmake -s -C "$tree/tools/testing/selftests/nvme-csd" COLLECTION=nvme-csd "$@" emit_tests
}

every_test_and_transport_is_an_entry()
{
	list_entries CSD_TESTS= >"$work/entries"
	grep -x nvme-csd:target.memory@loop "$work/entries"
	grep -x nvme-csd:target.memory@tcp "$work/entries"
	grep -x nvme-csd:cli.run "$work/entries"

	# These need a VM of their own, and the checkout
	[[ $(grep -cE ':(target\.large|cli\.demo|install\.|manual\.)' "$work/entries") == 0 ]]
}

build_and_install()
{
	touch "$work/start"
	kmake -s "${options[@]}" KSFT_INSTALL_PATH="$work/installed" install
	"$work"/installed/run_kselftest.sh -l >"$work/listed"
	if [[ -d $work/objects ]]; then
		[[ -z $(find "$tree" -newer "$work/start") ]]
		printf 'nvme-csd:%s\n' "${few[@]}" | diff - "$work/listed"
	else
		list_entries | diff - "$work/listed"
	fi
}

rm -rf "$work"
mkdir -p "$work"
if [[ ${1:-} ]]; then
	check "the series applies" graft_whole_tree
else
	check "the series applies" graft_small_tree
fi
check "every test and transport is an entry" every_test_and_transport_is_an_entry
check "the collection builds and installs" build_and_install
((KTAP_CNT_FAIL == 0)) || end_checks

"$top"/scripts/vm --no-build --timeout 0 -- ./kselftest-vm.sh "$KTAP_CNT_PASS" \
	"$work/installed" "${options[@]}"
rm -rf "$work"
