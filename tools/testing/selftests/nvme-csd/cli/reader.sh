#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Fuzzes the reader of saved configurations: briefly or, with CSD_LONG=1, for
# ten minutes.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/plain.sh
. "$(dirname "$0")/plain.sh"

no_input_breaks_the_reader()
{
	local limit=-runs=20000

	[[ ${CSD_LONG-} != 1 ]] || limit=-max_total_time=600
	clang-19 -O1 -g -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined \
		-fno-sanitize-recover=all -I"$top/tools/nvme-csd/setup" -o "$scratch/reader" \
		reader.c "$top/tools/nvme-csd/setup/config.c"
	mkdir "$scratch/corpus"
	cp version-1.conf "$scratch/corpus"
	printf 'version="1" # c\r\n[ports/1/.] ; d\nlink = hosts/..a' |
		tee "$scratch/corpus/short" | iconv -t UTF-16 >"$scratch/corpus/wide"
	"$scratch/reader" -seed=1 -max_len=2048 "$limit" -artifact_prefix="$top/build/" \
		"$scratch/corpus" 2>&1 | tee "$scratch/fuzzer"
	sed -n 's/^Done/# Done/p' "$scratch/fuzzer" >&3
}

exec 3>&1
run_cases no_input_breaks_the_reader
