#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A target and a host in two VMs, joined by a QEMU socket on 127.0.0.1.  The
# host's cases, and the plan, are in two-vms-host.sh.

# shellcheck source=scripts/common.sh
. "$CSD_TOP/scripts/common.sh"

export CSD_NQN=nqn.2014-08.invalid.nvme-csd:two-vms
export CSD_HOST_NQN=nqn.2014-08.invalid.nvme-csd:host
export CSD_TARGET_ADDRESS=192.0.2.1 CSD_HOST_ADDRESS=192.0.2.2
CSD_HOST_KEY=$(nvme gen-dhchap-key --hmac 1 --nqn "$CSD_HOST_NQN")
CSD_TARGET_KEY=$(nvme gen-dhchap-key --hmac 1 --nqn "$CSD_NQN")
CSD_HOST_MODULE=$("$top"/scripts/modules -n)/updates/nvme-csd.ko
export CSD_HOST_KEY CSD_TARGET_KEY CSD_HOST_MODULE

# link listen|connect LAST-BYTE-OF-MAC
link()
{
	echo "-netdev socket,id=link,$1=127.0.0.1:$port" \
	     "-device virtio-net-pci,netdev=link,romfile=,mac=52:54:00:00:00:$2"
}

port=$((20000 + RANDOM % 10000))
while [[ $(ss -Htan "sport = :$port") ]]; do
	port=$((port + 1))
done

# The target says when it is ready, so the port is its own by then.  It runs
# until its input ends.
coproc target {
	"$top"/scripts/vm --no-build --memory 1G ${CSD_VM_KERNEL:+"$CSD_VM_KERNEL"} \
		--qemu "$(link listen 01)" -- ./two-vms-target.sh
}
# shellcheck disable=SC2154
target_pid=$target_PID
to_target=${target[1]}
read -r _ <&"${target[0]}" || die "the target did not start"

status=0
"$top"/scripts/vm --no-build --memory 1G --unpatched --qemu "$(link connect 02)" -- \
	./two-vms-host.sh </dev/null || status=$?
exec {to_target}>&-
wait "$target_pid" || die "the target failed"
exit "$status"
