#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build-release.sh CHECKOUT DIRECTORY
#
# Takes the release from the checkout's history, and builds its library, CLI,
# samples and some of its tests in DIRECTORY with its own Makefiles.  The file
# "built" marks success.
#
# A shallow clone or a tarball has no such history.  That must not stop make from
# building the other suites, so it is no error here: the reason goes to the file
# "missing", and the tests that need the release fail with it.

set -euo pipefail

commit=8957baf389db76cfa9662e217d214682791bf491
checkout=$1
release=$2
selftests=tools/testing/selftests/nvme-csd
out=$release/build/$selftests

# Today's compiler may warn of more than the release's did
build()
{
	make -s -C "$release/$1" WERROR= "${@:2}" >/dev/null
}

rm -rf "$release"
mkdir -p "$release"

if ! reason=$(git -C "$checkout" cat-file -e "$commit^{commit}" 2>&1); then
	tee "$release/missing" >&2 <<-END
		The compat tests need the release, commit ${commit::7}, from git's history.
		In a shallow clone, run "git fetch --unshallow"; in place of a tarball, use a clone.
		$reason
	END
	exit 0
fi
git -C "$checkout" archive "$commit" | tar -x -C "$release"

# The release's grep gave up on a line longer than the device's memory, and this
# check expected that.  Such a line is now searched.
sed -i '/record at byte 250019 is too long/d' "$release/$selftests/cli/files.sh"

build tools/lib/nvme-csd
build tools/nvme-csd
build samples/nvme-csd
build samples/nvme-csd/accel
build $selftests/lib
build $selftests/cli
build $selftests/host
build $selftests/engine "$out/engine/samples"

# The library's own test is the client.  It is linked with the shared library
# here, so that LD_LIBRARY_PATH can give the same binary today's.
"$CC" -o "$out/host/client" "$out"/host/{library,node}.o "$out/lib/libtt.a" \
	-L"$release/build/lib" -lnvme-csd -pthread

touch "$release/built"
