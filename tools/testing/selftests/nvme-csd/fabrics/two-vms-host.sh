#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The host of two-vms.sh, on the kernel as Debian ships it.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

program=$CSD_BUILD/samples/nvme-csd/line_count.bpf.o
text=/usr/share/common-licenses/GPL-3
pattern=work
expected=$(grep -cF "$pattern" "$text")
size=$(stat -c %s "$text")
blocks=$(((size + 511) / 512))

# connect HOST-NQN [OPTION...]
connect()
{
	nvme connect -t tcp -a "$CSD_TARGET_ADDRESS" -s 4420 -n "$CSD_NQN" -q "$@"
}

# shut_out ERROR KERNEL-MESSAGE HOST-NQN [OPTION...]
#
# Newer releases of nvme-cli put words of their own in the place of the ERROR.
shut_out()
{
	dmesg -C
	refuses "/dev/nvme-fabrics: $1|could not add new controller" connect "${@:3}"
	dmesg | grep -E "$2" || { dmesg; return 1; }
	[[ ! -e /dev/nvme0 ]]
}

await()
{
	local deadline=$((SECONDS + 120))

	until [[ -e $1 ]]; do
		((SECONDS < deadline)) || die "no $1"
		sleep 0.1
	done
}

# node NSID: its generic node.  The driver numbers them in the order it finds them.
node()
{
	local path

	for path in /dev/ng0n*; do
		[[ $(nvme get-ns-id "$path") != *:"$1" ]] || echo "$path"
	done | grep .
}

disk()
{
	node 1 | sed 's/ng/nvme/'
}

authenticate()
{
	connect "$CSD_HOST_NQN" -S "$CSD_HOST_KEY" -C "$CSD_TARGET_KEY"
	dmesg | grep 'controller authenticated'
	await /dev/ng0n1
	await /dev/ng0n2
	await /dev/ng0n3
	await "$(disk)"
}

# le BYTES VALUE...: little-endian fields
le()
{
	local escapes='' i

	while (($#)); do
		for ((i = 0; i < $1; i++)); do
			printf -v escapes '%s\\x%02x' "$escapes" $((i < 8 ? $2 >> 8 * i & 255 : 0))
		done
		shift 2
	done
	printf %b "$escapes"
}

# send admin|io NSID OPCODE [OPTION...]: with standard input as the data.
# Prints the result.
send()
{
	local device=/dev/nvme0 data=() reply

	[[ $1 == admin ]] || device=$(node "$2")
	cat >/tmp/data
	[[ ! -s /tmp/data ]] || data=(-w -i /tmp/data -l "$(stat -c %s /tmp/data)")
	reply=$(nvme "$1-passthru" "$device" -n "$2" --opcode="$3" "${data[@]}" "${@:4}" 2>&1) ||
		die "$reply"
	echo $((${reply##*result: }))
}

search_with_nvme_cli()
{
	local length set

	dd if="$text" of="$(disk)" bs=64K conv=sync oflag=direct

	# Memory Copy, in format 2h
	le 8 1 8 0 16 $((blocks - 1)) |
		send io 2 0x01 --cdw2 $((blocks * 512)) --cdw12 0x200

	# Load Program, as an ELF object at index 0; Program Activation Management
	length=$(stat -c %s "$program")
	send admin 3 0x85 --cdw10 0xc00000 --cdw11 "$length" --cdw14 "$length" <"$program"
	send admin 3 0x88 --cdw10 0x10000 </dev/null

	# Memory Range Set Management; Execute Program
	set=$(le 4 2 4 $((blocks * 512)) 24 0 | send admin 3 0x89 --cdw11 1)
	[[ $(printf %s "$pattern" |
	     send io 3 0x01 --cdw2 $((set << 16)) --cdw10 "$size") == "$expected" ]]

	send admin 3 0x89 --cdw10 $((set << 16 | 1)) </dev/null
	send admin 3 0x85 --cdw10 $((1 << 24)) </dev/null
}

search_with_host_module()
{
	insmod "$CSD_HOST_MODULE"
	await /dev/csd0n2
	await /dev/csd0n3
	mkfs.ext4 -qF "$(disk)"
	mount "$(disk)" /mnt
	cp "$text" /mnt/text
	[[ $(nvme-csd run "$program" /mnt/text "$pattern") == "$expected" ]]
	umount /mnt
}

disconnect()
{
	nvme disconnect -n "$CSD_NQN"
	rmmod nvme-csd
	[[ ! -d /sys/module/nvmet ]]
}

modprobe -a virtio_net nvme-tcp
ip address add "$CSD_HOST_ADDRESS/24" dev eth0
ip link set eth0 up
wrong_key=$(nvme gen-dhchap-key --hmac 1 --nqn "$CSD_HOST_NQN")

check "a host that is not allowed is refused" \
	shut_out 'Input/output error' 'is not allowed' "$CSD_HOST_NQN-2" -S "$CSD_HOST_KEY"
check "a host without a key is refused" \
	shut_out 'Required key not available' 'no key|authentication (setup )?failed' \
	"$CSD_HOST_NQN"
check "a host with the wrong key is refused" \
	shut_out 'Key was rejected' 'authentication failed' "$CSD_HOST_NQN" -S "$wrong_key"
check "host and target authenticate each other" authenticate
check "stock nvme-cli runs the search" search_with_nvme_cli
check "the host module runs the search" search_with_host_module
check "the host disconnects, and was never a target" disconnect
end_checks
