#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# On a target, programs print what gcc's builds print, and faults say where they are.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/common.sh
. "$(dirname "$0")/../cli/common.sh"

here=$(realpath "$(dirname "$0")")
cd "$TT_SCRATCH"
start_target 1M 128M

# run PROGRAM [ARG...]
run()
{
	nvme-csd run --length 512 "$1" "$disk" "${@:2}"
}

# agrees OBJECT WANT [ARG...]
agrees()
{
	run "$1" "${@:3}" >got || echo "status $?" >>got
	diff "$2" got
}

# at FUNCTION COMMENT: the place in faults.c that has the comment
at()
{
	echo "$1 at faults.c:$(grep -n "/\* $2 \*/" "$here/faults.c" | cut -d: -f1)"
}

# fails OBJECT KIND NUMBER MESSAGE [LINE...]: the lines follow the message
fails()
{
	local status=0

	run "$CSD_OUT/$1" "$2" "$3" >got 2>said || status=$?
	cat said
	tt_equal "125 started" "$status $(<got)"
	(($# < 5)) || tt_equal "$(printf '    %s\n' "${@:5}")" \
		"$(grep -F -A $(($# - 4)) "$4" said | tail -n +2)"
	grep -qF "$4" said
}

backtrace()
{
	fails faults.g.o recurse 1 'division by zero' "in $(at divide divides)" \
		"from $(at pong bottom)" "from $(at ping pings)" "from $(at pong pongs)" \
		"from $(at ping pings)" "from $(at main starts)"
	fails faults.g.o assert 1 'an assertion failed' 'in __assert_fail' \
		"from $(at main asserts)"
}

backtrace_without_lines()
{
	fails faults.o recurse 0 'division by zero' 'in divide' 'from pong' 'from ping' 'from main'
}

stack_overflow()
{
	fails faults.g.o recurse -1 'stack overflow: more than 65536 bytes'
	grep -F "from $(at pong pongs)" said
	grep -F 'more times' said
	tt_equal "started 65000" "$(run "$CSD_OUT/faults.g.o" allocate 65000 | xargs)"
	for size in 65536 4294967304 -8; do
		fails faults.g.o allocate "$size" 'stack overflow' "in $(at fill allocates)" \
			"from $(at main fills)"
	done
}

stray_jumps()
{
	fails faults.g.o call 0 'leads to no function' "in $(at main calls)"
	fails faults.g.o jump 0 'longjmp() to a function that is not running'
}

source_file()
{
	cat >half.c <<-'EOF'
	#include <nvme-csd/program.h>
	uint64_t csd_main(const struct csd_context *ctx)
	{
		if (!ctx->param[1])
			csd_abort("no number");
		return ctx->param[1] * 0.5;
	}
	EOF
	export XDG_CACHE_HOME=$TT_SCRATCH/cache
	exits 0 '^21$' nvme-csd run -r 512 --length 512 --param 42 half.c "$disk"
	exits 4 $'aborted: no number\n    in csd_main at half.c:5$' \
		nvme-csd run -r 512 --length 512 half.c "$disk"
}

for object in "$CSD_OUT"/programs/*.O?.o; do
	check "${object##*/}" agrees "$object" "${object%.O?.o}.want"
done
for object in "$CSD_OUT"/csmith/*.o; do
	check "Csmith's ${object##*/}" agrees "$object" "${object%.o}.want" 1
done
for name in backtrace backtrace_without_lines stack_overflow stray_jumps source_file; do
	check "$name" "$name"
done
end_checks
