#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What a released driver and library have promised.  This needs no VM.

# shellcheck source=tools/testing/selftests/nvme-csd/cli/plain.sh
. "$(dirname "$0")/../cli/plain.sh"

library=$top/tools/lib/nvme-csd
shared=$top/build/lib/libnvme-csd.so

exported()
{
	nm -D --defined-only "$shared" | awk '$2 == "T" { print $3 }' | LC_ALL=C sort
}

layouts_are_the_same_for_32_and_64_bits()
{
	local machine

	for machine in x86_64 i386; do
		clang-19 -target "$machine"-linux-gnu -ffreestanding -fsyntax-only \
			-I"$top/include/uapi" -I"$library/include" \
			-I"/usr/include/$(gcc -dumpmachine)" abi.c
	done
}

symbols_are_the_released_ones()
{
	diff <(grep -v '^#' symbols) <(exported)
}

every_function_has_a_manual_page()
{
	local name

	for name in $(exported); do
		sed -sn '/^\.SH NAME/,/\\-/p' "$library"/man/*.3 | grep -w "${name%%@*}"
	done
}

the_library_never_prints_or_exits()
{
	local status=0

	nm -Du "$shared" >"$scratch/imports"
	grep -w ioctl "$scratch/imports"
	grep -E ' _*(std(out|err)|v?printf(_chk)?|puts|perror|v?(err|warn)x?|exit|abort|assert_fail|sig(nal|action))@' \
		"$scratch/imports" || status=$?
	# 1 is "no line matches", and 2 a mistake in the search
	((status == 1))
}

an_installed_library_builds_with_pkg_config()
{
	local flags

	make -s -C "$library" install PREFIX="$scratch/usr"
	read -ra flags < <(PKG_CONFIG_PATH=$scratch/usr/lib/pkgconfig \
		pkg-config --cflags --libs libnvme-csd)
	cat >"$scratch/user.c" <<-'END'
		#include <libnvme-csd.h>
		#include <stdio.h>
		int main(void) { return puts(nvme_csd_status_name(0x198)) < 0; }
	END
	gcc -Wall -Wextra -Werror -o "$scratch/user" "$scratch/user.c" "${flags[@]}"
	[[ $(LD_LIBRARY_PATH=$scratch/usr/lib "$scratch/user") == "Program Not Activated" ]]
	[[ -f $scratch/usr/share/man/man3/nvme_csd_execute.3 ]]
}

run_cases layouts_are_the_same_for_32_and_64_bits symbols_are_the_released_ones \
	every_function_has_a_manual_page the_library_never_prints_or_exits \
	an_installed_library_builds_with_pkg_config
