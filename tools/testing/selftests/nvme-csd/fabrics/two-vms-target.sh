#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The target of two-vms.sh: one subsystem for one host, which must authenticate.

set -eu

modprobe -a virtio_net nvmet-csd nvmet-tcp brd
ip address add "$CSD_TARGET_ADDRESS/24" dev eth0
ip link set eth0 up

cd /sys/kernel/config/nvmet
subsystem=subsystems/$CSD_NQN
mkdir "$subsystem" "$subsystem"/namespaces/{1,2,3} "hosts/$CSD_HOST_NQN" ports/1

echo /dev/ram0 >"$subsystem/namespaces/1/device_path"
echo memory >"$subsystem/namespaces/2/command_set"
echo 16M >"$subsystem/namespaces/2/memory/size"
echo compute >"$subsystem/namespaces/3/command_set"

# Linux does not let nvme-cli set the feature that enables Memory Copy's formats
echo 1 >"$subsystem/csd/cross_namespace_copy"

for nsid in 1 2 3; do
	echo 1 >"$subsystem/namespaces/$nsid/enable"
done

echo "$CSD_HOST_KEY" >"hosts/$CSD_HOST_NQN/dhchap_key"
echo "$CSD_TARGET_KEY" >"hosts/$CSD_HOST_NQN/dhchap_ctrl_key"
ln -s "$PWD/hosts/$CSD_HOST_NQN" "$subsystem/allowed_hosts/"

echo tcp >ports/1/addr_trtype
echo ipv4 >ports/1/addr_adrfam
echo "$CSD_TARGET_ADDRESS" >ports/1/addr_traddr
echo 4420 >ports/1/addr_trsvcid
ln -s "$PWD/$subsystem" ports/1/subsystems/

echo ready
read -r _ || true

rm ports/1/subsystems/* "$subsystem"/allowed_hosts/*
rmdir ports/1 hosts/* "$subsystem"/namespaces/* "$subsystem"
