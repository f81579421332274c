#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The release's CLI, library and compiled samples, and a program that was linked
# with that library, all on today's modules.

# shellcheck source=tools/testing/selftests/nvme-csd/compat/common.sh
. "$(dirname "$0")/common.sh"

nqn=nqn.2026-12.com.example:compat
text=/usr/share/common-licenses/GPL-2

tt_cleanup()
{
	nvme-csd down --all 2>/dev/null
}

# exported DIRECTORY: the functions of the library there, with their versions
exported()
{
	nm -D --defined-only "$1/libnvme-csd.so.1" | awk '$2 == "T" { print $3 }' |
		sed 's/@@/@/' | sort
}

# client_passes_with DIRECTORY: with the library there
client_passes_with()
{
	export LD_LIBRARY_PATH=$1

	ldd "$release/build/$selftests/host/client" >"$TT_SCRATCH/libraries"
	grep -F "=> $1/libnvme-csd.so.1 " "$TT_SCRATCH/libraries"
	passes host/client
}

test_the_client_with_the_old_library()
{
	client_passes_with "$release/build/lib"
}

test_the_client_with_todays_library()
{
	client_passes_with "$CSD_BUILD/lib"
}

test_no_function_has_left_the_library()
{
	local old new

	old=$(exported "$release/build/lib")
	new=$(exported "$CSD_BUILD/lib")
	tt_match nvme_csd_run@LIBNVME_CSD_1 "$old"
	tt_equal '' "$(comm -23 <(echo "$old") <(echo "$new"))"
}

test_the_compiled_samples()
{
	passes engine/samples
}

test_a_first_job_with_the_old_cli()
{
	local samples=$release/build/samples/nvme-csd file=$TT_SCRATCH/mnt/text disk count cli

	disk=$("$old_cli" up --nqn "$nqn" --disk-size 16M --memory 1M | grep -om 1 '/dev/nvme[0-9n]*')
	mkfs.ext4 -q "$disk"
	mkdir "$TT_SCRATCH/mnt"
	mount "$disk" "$TT_SCRATCH/mnt"
	trap 'umount "$TT_SCRATCH/mnt"; "$old_cli" down --nqn "$nqn"' EXIT
	cp "$text" "$file"
	count=$(grep -cF warranty "$text")

	for cli in "$old_cli" nvme-csd; do
		"$cli" run grep "$file" warranty | cmp - <(grep -F warranty "$text")
		tt_equal "$(sha256sum "$file")" "$("$cli" run sha256 "$file")"
		tt_equal "$count" "$("$cli" run "$samples/line_count.bpf.o" "$file" warranty)"
	done
}

test_todays_cli_takes_over_from_the_old()
{
	local saved=$TT_SCRATCH/saved.conf

	"$old_cli" up --nqn "$nqn" --disk-size 1M --memory 1M --tcp 127.0.0.1:4420
	"$old_cli" save "$saved"
	nvme-csd down --nqn "$nqn"
	[[ ! -e $TT_SUBSYSTEMS/$nqn ]]

	nvme-csd restore "$saved"
	"$old_cli" save - | diff "$saved" -
	nvme-csd down --nqn "$nqn"
}

tt_main "$@"
