#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What random cases do not reach: trees, large files, pipes, mistakes and odd patterns.
# The device is simulated, and GNU grep has the answers.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"
# shellcheck source=tools/testing/selftests/nvme-csd/grep/common.sh
. "$(dirname "$0")/common.sh"

export LC_ALL=C.UTF-8
ours=("$CSD_OUT/simulated")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/files"
cd "$scratch/files"
log_lines 30000 >log
printf 'one\ntwo\nthree\ntwo\nfive\n' >small

trees()
{
	local name options

	mkdir -p tree/{a/b,.git,'c d',empty}
	for name in x.log a/x.c a/b/y.log a/b/z.txt .git/HEAD 'c d/-e.log'; do
		echo "word in $name" >"tree/$name"
	done
	ln -s a tree/to-a
	ln -s .. tree/a/up
	ln -s x.log tree/link.log
	ln -s nowhere tree/broken
	printf '*.c \r\n\n*.txt\n' >globs

	for options in -r -R -rh -rc -rL -rlZ -Rs '-d recurse' '-d skip' '-d read' -c \
		'-r --include=*.log' '-r --exclude=*.log' '-r --exclude=x* --include=*.c' \
		'-r --include=x* --exclude=*.c' '-r --exclude-dir=b --exclude-dir=.git/' \
		'-r --exclude-dir=tree' '-r --exclude-dir=a/b' '-r --exclude-from=../globs' \
		'--exclude=b/*.log' '-R --include=[!x]*'; do
		read -ra options <<<"${options/..\//$PWD/}"
		same "${options[@]}" word tree
		same word tree/a/ tree/to-a tree/a/b/y.log missing "${options[@]}"
		(cd tree && same "${options[@]}" word && same "${options[@]}" word . ./a//)
	done
	same -r word tree/x.log

	mkfifo tree/pipe
	same -r word tree
	same -D skip word tree/pipe tree/x.log
}

many_files()
{
	mkdir many
	head -n 10100 log | (cd many && split -l 1 -a 3)
	same -rn Timeout many
	same -rl --include='xa*' host1 many
	(ulimit -n 24 && same -rc --include='xb*' Timeout many)
	CSD_FAIL_AT=2 same -r --include='xa*' host1 many
}

large_files()
{
	local options

	for options in -n -c -vc -bo '-n -B150' '-n -A150' '-m120 -C2' -l -T -wn; do
		read -ra options <<<"$options"
		same "${options[@]}" -iE 'status=timeout|item/77[0-9]\b' log small log
	done
	same '' log
	CSD_FAIL_AT=2 same -n -C1 Timeout log
}

# The lines are tiny, because GNU grep's blocks shift when a long one lies across their end
a_late_nul_makes_its_block_binary()
{
	local at options

	for at in 98303 98304 200000; do
		{ seq -w 99999 | head -c "$at" || true; printf '\0\n00077\n'; } >late
		for options in -n -c -I -Ic -IL -Il -a -v '-I -m3' '-Ic -m900'; do
			read -ra options <<<"$options"
			same "${options[@]}" 77 late
			OURS=--chunk-size=7001 same "${options[@]}" 77 late
		done
	done
}

holes()
{
	head -c 200000 log >sparse
	truncate -s 50G sparse
	printf 'Timeout\nhost1 last' >>sparse
	same -c Timeout sparse
	same Timeout sparse
	same -c 'last$' sparse
	chmod +t sparse
	same -c Timeout sparse

	truncate -s 3M sparse
	same -an Timeout sparse
	same -vc Timeout sparse
	same -zc Timeout sparse
	rm sparse
}

long_lines()
{
	{
		echo first word
		printf '%300000s word %3000000s\n' '' ''
		printf 'between\n%262143s\n%262144s\n%1500000s word' '' '' ''
	} >long
	same -n -C1 word long
	same -vc word long
	same -ob 'word$' long
}

standard_input()
{
	local options

	for options in -m1 '-m1 -A1' '-c -m2' -v '-m9'; do
		read -ra options <<<"$options"
		cmp <({ grep "${options[@]}" two && cat; } <small) \
			<({ "${ours[@]}" "${options[@]}" two && cat; } <small)
	done
	cmp <({ read -r && grep -nb e; } <small) <({ read -r && "${ours[@]}" -nb e; } <small)
	INPUT=small same -m1 --label=in two - small -
	cmp <(grep -n Timeout log) <("${ours[@]}" -n Timeout <(cat log))
	cmp <(grep -n Timeout log) <(gzip -1 <log | "${ours[@]}" -n Timeout)

	# The writer is not killed, and a line comes out before the next goes in
	seq 100000 | "${ours[@]}" 1 >/dev/null
	coproc "${ours[@]}" --line-buffered a
	echo a >&"${COPROC[1]}"
	read -r -t 60 <&"${COPROC[0]}"
	[[ $REPLY == a ]]
}

options()
{
	same two small -n -1
	same small -12 -e two -1n
	same -1 -2 one small
	same --max=1 --line-n --dev=skip --colo=never --s two small
	same -m0 two small missing
	same -L -m0 two small
	same -m-1 -y TWO small
	same -q two missing small
	same -c -f /dev/null small
	same -vc -f /dev/null small
	INPUT=small same -f - small
	same -e $'one\nfive' -- small
	GREP_COLOR=4 same --color=always two small
	same -E -F two small
	same -A x two small
	same -m x two small
	same --binary-files=x two small
	same -f missing small
	gives 2 '^Usage: nvme-csd grep '
	gives 2 "unrecognized option '--nonsense'" --nonsense two small
	gives 2 'chunk-size must be' --chunk-size=1 two small
}

invalid_patterns()
{
	local pattern

	for pattern in '[' '[[:foo:]]' '[z-a]' '\(' 'a\)' "a\\" '\1' 'a\{2,1\}' 'a\{99999\}' \
		'[:alpha:]'; do
		same -e "$pattern" small
	done
	same -E '*a|{1}b' small
	same -P '(' small
	same -P -e a -e b small
	printf 'a\n[\nb\n\\(\n' >patterns
	same -f patterns small
}

output_errors()
{
	cp small self
	# shellcheck disable=SC2094
	"${ours[@]}" two self >>self 2>messages && return 1
	[[ $(<messages) == 'grep: self: input file is also the output' ]]
	cmp small self

	"${ours[@]}" '' log >/dev/full 2>messages && return 1
	[[ $? == 2 && $(<messages) == 'grep: write error: No space left on device' ]]
}

large_patterns()
{
	seq -f 'item/%g ' 1 3 99999 >patterns
	same -cFf patterns log
	LC_ALL=C same -oif patterns log
	same -cE '1[0-9 a-zA-Z/=]{30}s' log
	same -cE '(( {1,20}){1,3}\.){1,2}$' small log
	same -cE '([0-9])\1\1\1' log
	same -cE "$(printf '(%.0s' {1..400})two$(printf ')%.0s' {1..400})" small
	printf '(%.0s' {1..200000} >patterns
	(ulimit -s 1024 && gives 2 '^grep: stack overflow$' -Ef patterns small)
}

# On the host, as the simulated device knows only gzip and has no errors
compressed_files()
{
	local tool

	for tool in gzip zstd lz4 'lz4 -l'; do
		{ $tool -1 <log && $tool <small; } >packed
		chmod +t packed
		cmp <(cat log small | grep -nb -e Timeout -e two) \
			<("${ours[@]}" -nb -e Timeout -e two packed)
		cmp <(grep -ac e packed) <("${ours[@]}" --no-decompress -ac e packed)
		truncate -s -3 packed
		gives 2 '^grep: packed: damaged .* data: it is cut short$' -c Timeout packed
	done
}

utf16()
{
	printf '\xff\xfet\0w\0o\0\n\0' >wide
	gives 1 '^grep: wide: warning: .*UTF-16' two wide
	gives 1 '^$' -s two wide
	chmod +t wide
	gives 1 '^grep: wide: warning: .*UTF-16' two wide
}

where_it_ran()
{
	cp small other
	chmod +t other
	gives 0 'device: 23 bytes in 1 file; .*host: 23 bytes in 1 file.*other was .*cannot read it' \
		--stats two small other
	gives 2 '^small:2.grep: other: cannot be searched on the device: .*cannot read it$' \
		--device-only -c two small other
	CSD_FAIL_AT=1 gives 2 '^grep: log: .*has failed$' --device-only -c two log
}

run_cases trees many_files large_files a_late_nul_makes_its_block_binary holes long_lines \
	standard_input options invalid_patterns output_errors large_patterns compressed_files \
	utf16 where_it_ran
