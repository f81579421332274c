# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for nvme-csd.  The words come from its --help, so they never lag.

_nvme_csd()
{
	local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
	local command=${COMP_WORDS[1]} words=

	if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
		words=$("$1" --help | sed -n '/^Examples/q; s/^  \([a-z][a-z0-9-]*\) .*/\1/p')
	elif [[ $command == grep && $word != -* ]]; then
		words=
	elif [[ $previous == -o && $command != grep || $previous == --output-format ]]; then
		words='normal json'
	elif [[ $command == knn && ($previous == -m || $previous == --metric) ]]; then
		words='l2 ip cosine'
	elif [[ $previous == --log-level ]]; then
		words='0 1 2'
	elif [[ $previous == --show || $previous == name && $word != -* ]]; then
		words='disk memory compute'
	elif [[ $word == -* ]]; then
		words=$("$1" "$command" --help 2>/dev/null |
			sed -n 's/^  \(-.,\|   \) \(--[a-z0-9-]*\).*/\2/p')
	elif [[ $command == run && $previous == run ]]; then
		words='grep crc32c sha256 xxh64 lz4 unlz4 zstd unzstd gunzip copy'
		words+=' column-filter column-aggregate'
	elif [[ $previous == "$command" && -z $word ]]; then
		"$1" "$command" --help 2>/dev/null | grep -qE '^Usage.*\] (NODE|MEMORY|COMPUTE)' &&
			words=$(compgen -G '/dev/nvme-csd/by-nqn/*' | grep -E -- '-(memory|compute)[0-9]+$' ||
				compgen -G '/dev/csd[0-9]*')
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _nvme_csd nvme-csd
