#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What was acknowledged with FUA, or before a Flush, is on the disk after the
# target's machine is killed.  This runs outside the VM.

set -euo pipefail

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

echo 1..4
piece=0
for name in 'Write, then Flush' 'Copy, then Flush' 'Write with FUA' 'Copy with FUA'; do
	cmp -s -i $((piece * 4096)) -n 4096 "$dir/data" "$dir/disk" || printf 'not '
	echo "ok $((++piece)) $name"
done
