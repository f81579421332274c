#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The configfs interface.  Saved configurations depend on these names and
# defaults, so a change that fails here breaks users.

. "$(dirname "$0")/../lib/tt.sh"

fresh()
{
	nqn=$(tt create)
	cd "$TT_SUBSYSTEMS/$nqn"
	mkdir namespaces/1
}

# Each file under the directories, as PATH=VALUE
settings()
{
	grep -rH '' "$@" | sed 's/:/=/' | LC_ALL=C sort
}

EINVAL='Invalid argument'
EBUSY='Device or resource busy'
ENOMEM='Cannot allocate memory'

store()
{
	echo "$2" >"$1"
}

# refuses ERROR PATH VALUE...: and keeps its value
refuses()
{
	local before value

	before=$(<"$2")
	for value in "${@:3}"; do
		tt_refused "write error: $1\$" store "$2" "$value"
	done
	tt_equal "$before" "$(<"$2")"
}

# takes PATH VALUE [SHOWN]
takes()
{
	echo "$2" >"$1"
	tt_equal "${3:-$2}" "$(<"$1")"
}

test_namespace_defaults()
{
	fresh
	cd namespaces/1
	tt_equal nvm "$(<command_set)"
	diff -u - <(settings compute csd memory) <<-END
		compute/deadline_ms=10000
		compute/downloads=1
		compute/load_granularity_shift=2
		compute/max_activated=32
		compute/max_instructions=262144
		compute/max_private_memory=68157440
		compute/max_program_mib=16
		compute/max_range_sets=256
		compute/max_ranges=128
		compute/program_slots=32
		compute/range_granularity_shift=2
		csd/allow_erase=0
		csd/reachability_group=1
		memory/copy_max_bytes=268435456
		memory/copy_max_range_bytes=268435456
		memory/copy_max_ranges=256
		memory/size=0
	END
}

test_subsystem_defaults()
{
	fresh
	cd csd
	mkdir reachability/associations/1
	diff -u - <(settings cross_namespace_copy reachability) <<-END
		cross_namespace_copy=0
		reachability/associations/1/fast_copy=unreported
		reachability/associations/1/groups=
		reachability/default_association=1
	END
}

test_command_set()
{
	fresh
	cd namespaces/1
	refuses "$EINVAL" command_set '' zoned memory2 3
	takes command_set memory
	takes command_set nvm
	takes command_set compute
	takes enable 1
	refuses "$EBUSY" command_set nvm memory
	takes enable 0
	takes command_set memory
}

test_memory_size()
{
	fresh
	cd namespaces/1
	takes command_set memory
	refuses "$EINVAL" enable 1
	refuses "$EINVAL" memory/size '' 6 -4 4x 1KK 99999999999999999999 16777216T
	takes memory/size 5G $((5 << 30))
	takes memory/size 3M $((3 << 20))
	takes memory/size 4K 4096
	takes enable 1
	refuses "$EBUSY" memory/size 8192
}

test_more_memory_than_the_machine_has()
{
	fresh
	cd namespaces/1
	takes command_set memory
	takes memory/size 1024G $((1 << 40))
	refuses "$ENOMEM" enable 1
	takes memory/size 4
	takes enable 1
}

# A limit of 0 would mean "none" to a host
test_limits_are_bounded()
{
	local limit

	fresh
	cd namespaces/1
	for limit in memory/copy_max_{bytes,range_bytes,ranges} compute/deadline_ms \
		compute/max_{activated,instructions,private_memory,program_mib,range_sets,ranges}
	do
		refuses "$EINVAL" "$limit" 0 -1 many '' 18446744073709551616
	done
	refuses "$EINVAL" memory/copy_max_ranges 257
	refuses "$EINVAL" memory/copy_max_range_bytes 4294967296
	refuses "$EINVAL" compute/max_ranges 129
	refuses "$EINVAL" compute/max_activated 65536
	refuses "$EINVAL" compute/max_range_sets 65535
	refuses "$EINVAL" compute/program_slots 65535
	refuses "$EINVAL" compute/range_granularity_shift 1 32
	refuses "$EINVAL" compute/load_granularity_shift 1 32
	refuses "$EINVAL" csd/reachability_group 0 4294967296
}

test_limits_are_fixed_while_enabled()
{
	local limit

	fresh
	cd namespaces/1
	takes command_set compute
	takes enable 1
	for limit in compute/*; do
		refuses "$EBUSY" "$limit" "$(<"$limit")"
	done
	takes csd/reachability_group 7
}

test_associations()
{
	fresh
	cd csd/reachability/associations
	tt_refused "$EINVAL" mkdir x
	tt_refused "$EINVAL" mkdir 0
	mkdir 5
	tt_refused 'File exists' mkdir 05
	takes 5/groups '9 2 4' '2 4 9'
	refuses "$EINVAL" 5/groups 0 '1 x' -1 4294967296
	takes 5/fast_copy yes
	takes 5/fast_copy no
	refuses "$EINVAL" 5/fast_copy maybe ''
}

test_a_subsystem_pins_the_module()
{
	fresh
	tt_refused 'in use' rmmod nvmet_csd
}

reclaim_scans()
{
	grep -E '^pgscan_(direct|kswapd) ' /proc/vmstat
}

test_too_much_memory_is_refused_without_reclaim()
{
	local before

	fresh
	echo memory >namespaces/1/command_set
	awk '/^MemAvailable/ { print $2 - 16384 "K" }' /proc/meminfo >namespaces/1/memory/size
	before=$(reclaim_scans)
	tt_refused "$ENOMEM" tt_set "$nqn" namespaces/1/enable=1
	tt_equal "$before" "$(reclaim_scans)"
	tt_match 'for namespace 1: the target can spare [0-9]+ MiB' "$(dmesg | tail)"
}

tt_main "$@"
