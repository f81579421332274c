#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What needs no device: help, mistakes, completion, and the syntax of saved files.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/plain.sh
. "$(dirname "$0")/plain.sh"

source=$top/tools/nvme-csd

# exits CODE REGEX ARG...
exits()
{
	local output status=0

	output=$(nvme-csd "${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output =~ $2 ]]
}

complete_line()
{
	read -ra COMP_WORDS <<<"$1"
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
	_nvme_csd nvme-csd
	echo "${COMPREPLY[*]}"
}

every_command_has_help_and_is_in_the_manual()
{
	local page command option count=0

	page=$(sed 's/\\-/-/g' "$source"/nvme-csd*.1)
	for command in $(nvme-csd --help | sed -n '/^Examples/q; s/^  \([a-z][a-z-]*\) .*/\1/p'); do
		exits 0 "^Usage: nvme-csd $command .*Examples:.*nvme-csd $command" "$command" --help
		grep -qw -- "$command" <<<"$page"
		grep -qw -- "$command" "$top/Documentation/cli.rst"
		for option in $(nvme-csd help "$command" | grep -oP '^  (-.,|   ) \K--[\w-]+'); do
			grep -q -- "$option" <<<"$page"
		done
		count=$((count + 1))
	done
	((count > 25))
}

mistakes_are_named()
{
	exits 2 'no command is called "frob"' frob
	exits 2 'unknown or misused option --frob' list --frob
	exits 2 'normal or json' list -o xml
	exits 2 'put -- before' run grep file -x
	exits 2 'needs PROGRAM FILE' run grep
	exits 2 'grep needs a string' run grep file
	exits 2 'neither a built-in program nor a file' run grpe file
	exits 2 'give --output' run -o json grep file x
	exits 2 'OFFSET:TYPE' run column-filter file record=4 key=0:u24
	exits 2 'is not PATH:OFFSET:LENGTH' copy a b
	exits 2 'not an address and a port' up --tcp 127.0.0.1
	exits 2 'name each host with --allow-host' up --tcp 0.0.0.0:4420
	exits 2 'not a name' up --nqn ../x
	exits 2 'not disk, memory or compute' up --show all
	exits 2 'is 512, 1024, 2048 or 4096' up --disk image --sector-size 520
}

sizes()
{
	local size

	for size in 67108864 0x4000000 64M 64m 64MiB 65536K 0x40M; do
		exits 2 "$size is more than 9" run zstd file "$size"
	done
	for size in '' 64MB 1.5G 64X 0x ' 4' 18446744073709551616 16777216T; do
		exits 2 'is not a number' run zstd file "$size"
	done
	exits 2 'is not a number' run --offset -1 zstd file
}

completion()
{
	# shellcheck source=tools/nvme-csd/nvme-csd.bash
	. "$source/nvme-csd.bash"
	[[ $(complete_line 'nvme-csd program') == 'programs program-types' ]]
	[[ $(complete_line 'nvme-csd up --di') == '--disk --disk-size' ]]
	[[ $(complete_line 'nvme-csd up --show m') == memory ]]
	[[ $(complete_line 'nvme-csd run sh') == sha256 ]]
	[[ $(complete_line 'nvme-csd grep --dev') == '--devices --device-only' ]]
	[[ -z $(complete_line 'nvme-csd grep -o j') ]]
	[[ $(complete_line 'nvme-csd list -o j') == json ]]
	[[ $(complete_line 'nvme-csd check --v') == --verify ]]
	[[ $(complete_line 'nvme-csd check --verify --log-level 2') == 2 ]]
}

reads_the_same()
{
	diff <(nvme-csd restore --dry-run version-1.conf) <(nvme-csd restore --dry-run -)
}

an_edited_file_reads_the_same()
{
	exits 0 'memory\].size = 2M' restore --dry-run version-1.conf
	sed '1s/^/\xef\xbb\xbf/; s/$/\r/' version-1.conf | reads_the_same
	tr '\n' '\r' <version-1.conf | reads_the_same
	iconv -t UTF-16 version-1.conf | reads_the_same
	sed 's/ = /=/; s/^/\t/; s/$/ \xc2\xa0/' version-1.conf | head -c -1 | reads_the_same
	sed 's/= \(.*\)/= "\1"/; s/$/ # a "remark"/' version-1.conf | reads_the_same
	sed 's/$/ ; remark/' version-1.conf | reads_the_same

	# Sections and keys, both in reverse
	awk -v RS= -F '\n' 'NR == 1 { print; next }
		{ s = $1; for (i = NF; i > 1; i--) s = s "\n" $i; all = s "\n" all }
		END { print all }' version-1.conf | reads_the_same
}

# refused LINE REGEX TEXT
refused()
{
	printf %b "$3" >"$scratch/wrong.conf"
	exits 1 "wrong.conf:$1: .*$2" restore --dry-run "$scratch/wrong.conf"
}

a_wrong_file_is_refused_with_its_line()
{
	refused 1 'no "version = 1"' ''
	refused 2 'reads version 1, not "2"' '\nversion = 2'
	refused 1 'before the first section' '[ports/1]'
	refused 3 'neither' 'version = 1\r\n[ports/1]\r\nwhat'
	refused 2 'does not end with' 'version = 1\n[ports/1'
	refused 2 'not under' 'version = 1\n[/etc]'
	refused 2 'empty part' 'version = 1\n[ports/../../x]'
	refused 3 'empty part' 'version = 1\n[ports/1]\nlink = hosts/..'
	refused 3 'not a key' 'version = 1\n[ports/1]\n../x = 1'
	refused 1 'no closing quote' 'version = "1'
	refused 3 'no value' 'version = 1\n[ports/1]\nx ='
	refused 5 'already given on line 3' 'version = 1\n[ports/1]\nx = 1\n[ports/1]\nx = 2'
	refused 2 'not text' 'version = 1\n\0\n'
	refused 2 'control character' 'version = 1\n\033[2J'
}

the_unit_restores_the_default_file()
{
	make -s -C "$source" install PREFIX="$scratch/usr"
	grep -x "ExecStart=$scratch/usr/bin/nvme-csd restore --keep-going /etc/nvme-csd/target.conf" \
		"$scratch/usr/lib/systemd/system/nvme-csd.service"
	exits 0 /etc/nvme-csd/target.conf save --help
	[[ -z $(systemd-analyze verify --man=no "$scratch/usr/lib/systemd/system/nvme-csd.service" 2>&1) ]]
}

run_cases every_command_has_help_and_is_in_the_manual mistakes_are_named sizes completion \
	an_edited_file_reads_the_same a_wrong_file_is_refused_with_its_line \
	the_unit_restores_the_default_file
