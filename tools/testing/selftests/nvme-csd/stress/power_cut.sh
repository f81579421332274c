#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What was acknowledged with FUA, or before a Flush, is on the disk after the
# target's machine is killed.  This runs outside the VM.

set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT

head -c 16384 /dev/urandom >"$dir/data"
truncate -s 1M "$dir/disk"

"$(dirname "$0")"/../../../../../scripts/vm --no-build --timeout 600 \
	--qemu "-pidfile $dir/pid -device nvme,serial=cut,drive=disk" \
	--qemu "-drive if=none,id=disk,format=raw,file=$dir/disk" \
	-- "$CSD_OUT/promise" /dev/nvme0n1 "$dir/data" </dev/null >"$dir/log" 2>&1 &
vm=$!

until grep -q '^promised' "$dir/log"; do
	if ! kill -0 "$vm" 2>/dev/null; then
		sed 's/^/# /' "$dir/log"
		exit 1
	fi
	sleep 0.1
done
kill -KILL "$(<"$dir/pid")"
wait "$vm" || true

piece_survives()
{
	cmp -i $(($1 * 4096)) -n 4096 "$dir/data" "$dir/disk"
}

plan_checks 4
check 'Write, then Flush' piece_survives 0
check 'Copy, then Flush' piece_survives 1
check 'Write with FUA' piece_survives 2
check 'Copy with FUA' piece_survives 3
end_checks
