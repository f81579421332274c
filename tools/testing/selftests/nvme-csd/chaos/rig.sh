# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A target over TCP, separate hosts of it, and a disk that can misbehave.  Source
# this in place of tt.sh and call rig_up.  All is torn down on exit.
#
# Hosts are numbered from 1.  Host N has the disk ${disks[N]}, with its files in
# mntN/, and the controller ${ctrls[N]}.  The rig is made in the current shell, and
# subshells can use it, but only one at a time may call relay.

# The test's own files must still be found from the scratch directory
[[ $0 == /* ]] || exec "$(realpath "$0")" "$@"

# shellcheck source=tools/testing/selftests/nvme-csd/lib/tt.sh
. "$(dirname "${BASH_SOURCE[0]}")/../lib/tt.sh"

export LC_ALL=C CSD_OUT=${CSD_OUT:-$CSD_BUILD/tools/testing/selftests/nvme-csd/chaos}
cd "$TT_SCRATCH" || exit

# The relay shows each host its own number after "seen-by-"
nqn_stem=nqn.2014-08.invalid.nvme-csd:test-$$-seen-by-
nqn=${nqn_stem}0
uuid_stem=7365656e-2d62-792d-3000-00000000000	# "seen-by-0"

MEMORY=2
COMPUTE=3
io_timeout=/sys/module/nvme_core/parameters/io_timeout
dm=test-$$
ctrls=()
disks=()

# --- Waiting.  A new process is dear under emulation, so these start none.

mkfifo silence
exec {silence}<>silence

nap()
{
	read -r -t "$1" -u "$silence" || true
}

# within SECONDS COMMAND...: for what may rightly never happen
within()
{
	local deadline=$((${EPOCHREALTIME/./} + $1 * 1000000))

	until "${@:2}"; do
		((${EPOCHREALTIME/./} < deadline)) || return 1
		nap 0.05
	done
}

# await COMMAND...: for what must happen
await()
{
	within 15 "$@" && return
	echo "second $SECONDS: still waiting for: $*" >&2
	within 165 "$@" || tt_fail "gave up waiting for: $*"
}

has_ended()
{
	! kill -0 "$1" 2>/dev/null
}

# file_is PATH LINE
file_is()
{
	local line

	{ read -r line <"$1"; } 2>/dev/null && [[ $line == "$2" ]]
}

# --- The disk.  Each MiB of it takes one of four routes to the image.

declare -A routes=([sound]=0 [gate]=1 [slow]=2 [broken]=3)

# dm_create NAME TABLE: prints the device
dm_create()
{
	dmsetup create --noudevsync "$dm-$1" --table "0 $sectors $2"
	echo "/dev/$(dmsetup info -c --noheadings -o blkdevname "$dm-$1")"
}

make_disk()
{
	local paths

	cp "$CSD_OUT/disk.img" .
	loop=$(losetup --find --show disk.img)
	sectors=$(blockdev --getsz "$loop")
	paths="$loop 0 $(dm_create gate "linear $loop 0") 0"
	paths+=" $(dm_create slow "delay $loop 0 100") 0 $(dm_create broken error) 0"
	backing=$(dm_create disk "switch 4 2048 0 $paths")
	route sound
}

# route sound|gate|slow|broken [MIB]: for new I/O, by default to all of the disk
route()
{
	local mappings=() mib

	for ((mib = 0; mib < sectors / 2048; mib++)); do
		[[ ${2-$mib} != "$mib" ]] || mappings+=("$mib:${routes[$1]}")
	done
	dmsetup message "$dm-disk" 0 set_region_mappings "${mappings[@]}"
}

# Reads wait from now on.  After "route sound", only those that are waiting do.
close_gate()
{
	dmsetup suspend --noudevsync --nolockfs "$dm-gate"
	route gate
}

open_gate()
{
	route sound
	dmsetup resume --noudevsync "$dm-gate"
}

# reads_wait COUNT: at least so many are under way
reads_wait()
{
	local reads

	read -r reads _ <"/sys/block/${backing#/dev/}/inflight"
	((reads >= $1))
}

disk_is_idle()
{
	! reads_wait 1
}

disk_is_unchanged()
{
	blockdev --flushbufs "$loop"
	cmp disk.img "$CSD_OUT/disk.img"
}

# --- The target

# add_namespace NSID: always under the same UUID
add_namespace()
{
	local uuid=device_uuid=$uuid_stem$1

	case $1 in
	"$MEMORY") tt add "$nqn" memory "$1" "$memory_size" "$uuid" ;;
	"$COMPUTE") tt add "$nqn" compute "$1" "$uuid" "compute/program_slots=$slots" \
		compute/deadline_ms=200000 ;;
	*) tt add "$nqn" nvm "$1" "$backing" "$uuid" ;;
	esac
}

remove_namespace()
{
	tt_set "$nqn" "namespaces/$1/enable=0"
	rmdir "$TT_SUBSYSTEMS/$nqn/namespaces/$1"
}

start_target()
{
	modprobe nvmet-csd
	mkdir "$TT_SUBSYSTEMS/$nqn"
	tt_set "$nqn" attr_allow_any_host=1 attr_serial=chaos
	add_namespace 1
	add_namespace "$MEMORY"
	add_namespace "$COMPUTE"
	port=$(tt port "$nqn" tcp)
}

unload_target()
{
	rmmod nvmet_csd 2>/dev/null
}

# The module goes too, so the target remembers as little as after a reboot
restart_target()
{
	local old_port=$port host before=()

	for host in "${!ctrls[@]}"; do
		relay connects "$host"
		before[host]=$reply
	done
	tt destroy "$nqn"
	await unload_target
	start_target
	tt_equal "$old_port" "$port"
	for host in "${!ctrls[@]}"; do
		await has_reconnected "$host" "${before[host]}"
	done
}

# recreate NSID: the hosts' commands wait meanwhile, so none finds it missing
recreate()
{
	relay pause
	remove_namespace "$1"
	add_namespace "$1"
	relay resume
}

# --- The relay; relay.c lists its orders

# relay ORDER...: sets $reply
relay()
{
	echo "$*" >&"$orders"
	read -r -t 180 -u "$replies" reply || tt_fail "the relay does not answer '$*'"
}

trap_is()
{
	relay state
	[[ $reply == "$1" ]]
}

# Delivers the command that is held, if one is, and waits for its end
release()
{
	relay release
	await trap_is idle
}

# start_relay HOSTS: sets $ports
start_relay()
{
	mkfifo orders replies
	exec {orders}<>orders {replies}<>replies
	"$CSD_OUT/relay" "$port" "$1" <orders >replies &
	relay_pid=$!
	disown
	read -r -t 180 -u "$replies" -a ports
}

# --- The hosts

# find_node HOST NSID: sets $node to the host's memory or compute node
find_node()
{
	local dir

	for dir in /sys/class/nvme-csd/*n"$2"; do
		node=/dev/${dir##*/}
		file_is "$dir/device/subsysnqn" "$nqn_stem$1" && [[ -c $node ]] && return
	done
	return 1
}

# The keep-alive timeout is how long the target believes in a stranded controller
connect_host()
{
	local options=transport=tcp,traddr=127.0.0.1,trsvcid=${ports[$1 - 1]} fabrics made

	options+=,nqn=$nqn_stem$1,reconnect_delay=1,keep_alive_tmo=30
	options+=,hostnqn=nqn.2014-08.invalid.nvme-csd:chaos-host-$1
	options+=,hostid=c4a05000-0000-4000-8000-00000000000$1
	exec {fabrics}<>/dev/nvme-fabrics
	echo "$options" >&"$fabrics"
	IFS='=,' read -r -u "$fabrics" _ made _
	exec {fabrics}>&-

	ctrls[$1]=nvme$made
	disks[$1]=$(tt block-node "/dev/nvme$made" 1)
	await find_node "$1" "$MEMORY"
	await find_node "$1" "$COMPUTE"
	mkdir "mnt$1"
	mount -t ext4 -o ro "${disks[$1]}" "mnt$1"
}

is_live()
{
	file_is "/sys/class/nvme/${ctrls[$1]}/state" live
}

# has_reconnected HOST COUNT: since "relay connects" gave that count
has_reconnected()
{
	relay connects "$1"
	((reply > $2)) && is_live "$1"
}

# reconnect_after HOST COMMAND...: the command must cost the host its controller
reconnect_after()
{
	local before

	await is_live "$1"
	relay connects "$1"
	before=$reply
	"${@:2}"
	await has_reconnected "$1" "$before"
}

# time_out_at_gate HOST [COMMAND...]: a read for that host, which the command may
# start, stays at the gate until the host has given up on its controller.
time_out_at_gate()
{
	local before

	relay connects "$1"
	before=$reply
	echo 2 >"$io_timeout"
	close_gate
	"${@:2}"
	await reads_wait 1
	await has_given_up "$1" "$before"
	echo "$usual_io_timeout" >"$io_timeout"
	route sound
}

has_given_up()
{
	! is_live "$1" || has_reconnected "$@"
}

# --- All of it

# rig_up HOSTS MEMORY_SIZE PROGRAM_SLOTS
rig_up()
{
	local host

	memory_size=$2 slots=$3
	modprobe -a loop dm-delay dm-switch ext4 nvme-tcp nvme-csd
	usual_io_timeout=$(<"$io_timeout")
	make_disk
	start_target
	start_relay "$1"
	for ((host = 1; host <= $1; host++)); do
		connect_host "$host"
	done
}

# Undoes whatever fault a failed case has left in force
rig_calm()
{
	echo "$usual_io_timeout" >"$io_timeout"
	open_gate
	relay resume
	relay drop
	release
}

# Hosts go first, as their file systems need the target
rig_exit()
{
	local status=$? host

	set +e
	[[ -z ${relay_pid-} ]] || (rig_calm)
	for host in "${!ctrls[@]}"; do
		umount --lazy "mnt$host"
		echo 1 >"/sys/class/nvme/${ctrls[host]}/delete_controller"
	done
	[[ -z ${relay_pid-} ]] || kill "$relay_pid"
	[[ ! -d $TT_SUBSYSTEMS/$nqn ]] || tt destroy "$nqn"
	# tt_exit removes the devices under this one, which it cannot while this exists
	[[ -z ${backing-} ]] || dmsetup remove --noudevsync --retry "$dm-disk"
	(exit "$status")
	tt_exit
}
trap rig_exit EXIT
