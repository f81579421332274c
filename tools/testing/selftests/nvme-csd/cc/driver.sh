#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "nvme-csd cc" as make and people use it, and the cache of programs.  What is
# built runs in the reference evaluator.
set -euo pipefail

# shellcheck source=tools/testing/selftests/nvme-csd/lib/cases.sh
. "$(dirname "$0")/../lib/cases.sh"

PATH=$CSD_BUILD/bin:$CSD_OUT:$PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export XDG_CACHE_HOME=$scratch/cache LC_ALL=C
unset MAKEFLAGS CFLAGS CLANG NVME_CSD_CFLAGS

# exits CODE REGEX COMMAND...
exits()
{
	local output status=0

	output=$("${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output =~ $2 ]] && return
	echo "line ${BASH_LINENO[0]}: status $status, not $1 with '$2': $output"
	return 1
}

# Each case has a folder with a program that returns twice(NUMBER)
start()
{
	cd "$(mktemp -d -p "$scratch")"
	echo '#define NUMBER 21' >number.h
	printf '#include "number.h"\nint twice(int);\nint main(void) { return twice(NUMBER); }\n' \
		>main.c
	echo 'int twice(int x) { return 2 * x; }' >twice.c
}

make_builds_a_project()
{
	start
	echo 'void fork(void); void unused(void) { fork(); }' >unused.c
	cat >Makefile <<-'EOF'
	CFLAGS = -std=c99 -O3 -g3 -Wall -Wextra -Wlogical-op -Werror -pedantic -march=native -fPIC \
		-pthread -pipe -fstack-protector-strong -D_FORTIFY_SOURCE=2 -flto -MMD -MP
	LDFLAGS = -L. -static -s -Wl,-O1,--as-needed -Wl,-z,relro -Wl,-rpath -Wl,/lib
	LDLIBS = -ltwice -lm -lpthread
	main: main.o | libtwice.a
	libtwice.a: twice.o unused.o ; $(AR) rc $@ $^ && ranlib $@
	-include main.d
	EOF
	CC='nvme-csd cc' make
	exits 42 '^$' interpret main
	make -q

	echo '#define NUMBER 4' >number.h
	touch -d '-1 hour' main main.o main.c
	CC='nvme-csd cc' make
	exits 8 '^$' interpret main
}

outputs_have_the_usual_names()
{
	start
	mkdir sub
	mv twice.c 'sub/two words.c'
	nvme-csd cc -c -MD main.c 'sub/two words.c'
	exits 0 '^main.o: main.c number.h$' cat main.d
	echo "main.o 'two words.o'" >list
	nvme-csd cc @list
	exits 42 '^$' interpret a.out
	nvme-csd cc -c -MMD -MF list -o sub/other.o main.c
	exits 0 '^sub/other.o: main.c number.h$' cat list
	exits 0 '^main.o: main.c number.h$' nvme-csd cc -M main.c
	exits 0 $'\n5 B$' nvme-csd cc -E -D A=5 -DB=6 -U B - <<<'A B'
	exits 0 '^nvme-csd cc [0-9].*clang version 19' nvme-csd cc --version

	# The output is written through a link, as /dev/stdout is one
	ln -s real link
	nvme-csd cc -o link main.o -x c - <'sub/two words.c'
	[[ -L link ]]
	exits 42 '^$' interpret real
}

archives_give_what_is_needed()
{
	start
	echo 'void _Exit(int); __attribute__((constructor)) void early(void) { _Exit(7); }' >early.c
	nvme-csd cc -c main.c twice.c early.c
	ar rc all.a early.o twice.o main.o
	nvme-csd cc all.a
	exits 42 '^$' interpret a.out
	nvme-csd cc -Wl,--whole-archive all.a -Wl,--no-whole-archive
	exits 7 '^$' interpret a.out
}

old_code_works()
{
	start
	cat >old.c <<-'EOF'
	int shared;
	add(a, b) char a; float b; { return a + b; }
	main() { int n = 0x7fffffff; shared = n + 1 < n; return add(1, 2.0) + other(4); }
	EOF
	echo 'int shared; int other(int x) { return x + shared; }' >other.c
	nvme-csd cc -fcommon old.c other.c
	exits 8 '^$' interpret a.out
	exits 4 "other.c: multiple definition of .shared'; first defined in old.c" \
		nvme-csd cc -w old.c other.c
}

an_operating_system_is_a_link_error()
{
	start
	cat >open.c <<-'EOF'
	#include <stdio.h>
	static int load(void) { return !fopen("data", "r"); }
	int main(void) { return 5 * load(); }
	EOF
	exits 4 $'to .fopen.\n +from load at open.c:2\n +from main at open.c:3\n.*-lnosys' \
		nvme-csd cc -g open.c
	exits 4 $'to .fopen.\n +from load\n' nvme-csd cc open.c
	[[ ! -e a.out ]]
	nvme-csd cc open.c -lnosys
	exits 5 '^$' interpret a.out
}

mistakes_are_named()
{
	start
	gcc -c -o native.o twice.c
	ar rc native.a native.o
	echo 'int main(void) { return }' >wrong.c
	exits 2 'no input files' nvme-csd cc -O2
	exits 2 'unknown option --frobnicate' nvme-csd cc --frobnicate main.c
	exits 2 '-o needs a value' nvme-csd cc main.c -o
	exits 2 '-shared: a program has no shared libraries' nvme-csd cc -shared twice.c
	exits 2 'the linker has no option --wrap=twice' nvme-csd cc -Wl,--wrap=twice main.c
	exits 2 'x.cpp: only C' nvme-csd cc x.cpp
	exits 2 'takes only one source' nvme-csd cc -c -o x.o main.c twice.c
	exits 2 'would overwrite the input, main.c' nvme-csd cc -o ./main.c main.c twice.c
	exits 2 '--heap: "lots" is not a number' nvme-csd cc --heap=lots main.c
	exits 4 'wrong.c:1:25: error' nvme-csd cc wrong.c
	exits 4 'cannot find -lz' nvme-csd cc main.c -lz
	exits 4 'absent.o: No such file' nvme-csd cc absent.o
	exits 4 'native.o: not an object of this compiler' nvme-csd cc main.c native.o
	exits 4 'native.a\(native.o\): not an object' nvme-csd cc main.c native.a
	exits 4 $'reference to .twice.\n +from main' nvme-csd cc main.c
	exits 4 '/dev/full: No space left' nvme-csd cc -c -o /dev/full main.c
	CLANG=/nowhere exits 1 'not installed' nvme-csd cc main.c
	[[ ! -e a.out ]]
}

memory_can_be_chosen()
{
	start
	cat >heap.c <<-'EOF'
	#include <stdlib.h>
	void *kept;
	int main(void) { asm volatile("" : : "r"(kept = malloc(20 << 20))); return !kept; }
	EOF
	nvme-csd cc --heap=1M heap.c
	exits 1 '' interpret a.out
	nvme-csd cc --heap 21M heap.c
	exits 0 '^$' interpret a.out
}

the_sanitizer_finds_a_null_pointer()
{
	start
	echo 'int main(int argc, char **argv) { return *argv[argc]; }' >null.c
	nvme-csd cc -fsanitize=undefined null.c
	exits 4 'undefined behavior' interpret a.out
}

# memory [COMMAND]: in MiB, of the program in sized.c
memory()
{
	"${1:-nvme-csd}" check sized.c | awk '/^private_memory/ { print int($3 / 1048576) }'
}

entries()
{
	find "$XDG_CACHE_HOME" -name 'llvmcache-*' -printf '%p %i\n' | sort
}

the_cache_follows_every_change()
{
	local kept

	start
	mkdir first second
	echo '#define SIZE 1' >second/size.h
	cat >sized.c <<-'EOF'
	#include <size.h>
	char room[SIZE * FACTOR << 20];
	long csd_main(long *context) { return room[context[1]]++; }
	EOF
	export NVME_CSD_CFLAGS='-Ifirst -Isecond -DFACTOR=1'
	for _ in 1 2 3 4; do
		memory &
	done | xargs | grep -x '1 1 1 1'
	kept=$(entries)
	[[ $kept && $kept != *$'\n'* && $(memory) == 1 && $(entries) == "$kept" ]]

	truncate -s -40 "${kept% *}"
	[[ $(memory) == 1 ]]
	echo '#define SIZE 2' >second/size.h
	[[ $(memory) == 2 ]]
	echo '#define SIZE 3' >first/size.h
	[[ $(memory) == 3 ]]
	NVME_CSD_CFLAGS+=' -UFACTOR -DFACTOR=2'
	[[ $(memory) == 6 ]]
	[[ $(XDG_CACHE_HOME=/dev/null memory) == 6 ]]

	# A copy of the tools, whose C library changes
	mkdir bin lib
	cp "$CSD_BUILD/bin/nvme-csd" bin
	cp -rs "$CSD_BUILD/lib/nvme-csd" lib
	echo 'long extra(long); long csd_main(long *context) { return extra(context[1]); }' >sized.c
	for size in 4 5; do
		echo "char room[$size << 20]; long extra(long i) { return room[i]++; }" >extra.c
		nvme-csd cc -c extra.c
		rm lib/nvme-csd/sysroot/lib/libm.a
		ar rc lib/nvme-csd/sysroot/lib/libm.a extra.o
		[[ $(memory bin/nvme-csd) == "$size" ]]
	done
}

another_clang_builds_without_the_library()
{
	start
	echo 'long csd_main(long *context) { return context[1]; }' >plain.c
	CLANG=clang-22 exits 0 instructions nvme-csd check plain.c
	echo 'long csd_main(long *context) { return context[1] * 0.3; }' >real.c
	CLANG=clang-22 exits 4 'it needs clang 19.*does not compile' nvme-csd check real.c
}

run_cases make_builds_a_project outputs_have_the_usual_names archives_give_what_is_needed \
	old_code_works an_operating_system_is_a_link_error mistakes_are_named \
	memory_can_be_chosen the_sanitizer_finds_a_null_pointer the_cache_follows_every_change \
	another_clang_builds_without_the_library
