#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A subsystem that uses our features is refused on a port of the PCI endpoint target

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "$0")/../lib/tt.sh"

used=$(tt create)
port=${TT_SUBSYSTEMS%/*}/ports/$((60000 + $$ % 5000))
mkdir "$port"
echo pci >"$port/addr_trtype"

tt_cleanup()
{
	rm -f "$port"/subsystems/*
	[[ ! -d $port ]] || rmdir "$port"
}

is_refused()
{
	tt_refused 'Operation not supported' ln -s "$TT_SUBSYSTEMS/$1" "$port/subsystems/"
	tt_match "$1 cannot both use nvmet_csd and be on a PCI endpoint port" "$(dmesg | tail)"
}

test_with_a_memory_namespace()
{
	tt add "$used" memory 1 64K
	is_refused "$used"
}

test_with_streams_or_accelerators()
{
	local feature nqn

	for feature in streams accelerators; do
		nqn=$(tt create)
		tt_set "$nqn" "csd/$feature/enable=1"
		is_refused "$nqn"
	done
}

# It gets as far as the transport, and is tied to that only if there is one.
test_not_a_plain_subsystem()
{
	local nqn

	nqn=$(tt create)
	if ln -s "$TT_SUBSYSTEMS/$nqn" "$port/subsystems/" 2>/dev/null; then
		tt_refused 'Operation not supported' tt_set "$nqn" csd/streams/enable=1
		rm "$port/subsystems/$nqn"
	else
		tt_match 'transport type 0 not supported' "$(dmesg | tail)"
		tt add "$nqn" memory 1 64K
	fi
}

tt_main "$@"
