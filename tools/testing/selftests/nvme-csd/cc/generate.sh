#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: generate.sh SEED FOLDER
#
# Has Csmith write FOLDER/SEED.c, and builds SEED.o for the target.  SEED.want is
# what gcc's build prints.  The status is 77 if the program is of no use: some
# never end, and some convert a float to an integer that cannot hold it.
set -euo pipefail

seed=$1
levels=(-O2 -O0 -Os '-O2 -g')
read -ra level <<<"${levels[seed % 4]}"
flags=(-w -I/usr/include/csmith -ffp-contract=off -include "$(realpath "${0%/*}")/programs/arguments.h")

# Csmith leaves a file wherever it runs
cd "$2"
csmith --seed "$seed" --float --max-funcs 6 --max-struct-fields 12 | sed -E '
	/^static.* func_1\(void\)/b
	/^static.* func_[0-9]+\(.*;$/ { s/\(/(MORE_PARAMETERS, /; b }
	/^static.* func_[0-9]+\(/ { s/\(/(MORE_PARAMETERS, /; n; s/$/ USE_MORE;/; b }
	s/\bfunc_([2-9]|[0-9]{2,})\(/&MORE_ARGUMENTS, /g' >"$seed.c"

gcc "${flags[@]}" -Wno-incompatible-pointer-types \
	-fsanitize=float-cast-overflow -fsanitize-undefined-trap-on-error \
	-o "$seed.native" "$seed.c" -lm
(ulimit -c 0 -t 1 && "./$seed.native" 1 >"$seed.want"; exit) 2>/dev/null || exit 77
nvme-csd cc "${level[@]}" "${flags[@]}" -o "$seed.o" "$seed.c"
