#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The release's own tests of its CLI.  With that CLI they show that today's
# modules still serve it, and with today's that scripts written for it still work.
# Those that need no device compare the release with its own manual, and are
# left out.

# shellcheck source=tools/testing/selftests/nvme-csd/compat/common.sh
. "$(dirname "$0")/common.sh"

new_cli=$CSD_BUILD/bin/nvme-csd

test_run_with_the_old_cli() { passes cli/run.sh; }
test_files_with_the_old_cli() { passes cli/files.sh; }
test_commands_with_the_old_cli() { passes cli/commands.sh; }
test_many_with_the_old_cli() { passes cli/many.sh; }
test_up_with_the_old_cli() { passes cli/up.sh; }
test_restore_with_the_old_cli() { passes cli/restore.sh; }
test_udev_with_the_old_cli() { passes cli/udev.sh; }
test_demo_with_the_old_cli() { passes cli/demo.sh; }

# One line wants a large input to be refused for its size, and that limit is gone
test_run_with_todays_cli()
{
	local old=$release/$selftests/cli/run.sh

	sed "s/exits 1 'whole input.*' run unlz4/exits 4 'not an LZ4 frame' run unlz4/" \
		"$old" >"${old%.sh}-any-size.sh"
	chmod +x "${old%.sh}-any-size.sh"
	passes cli/run-any-size.sh "$new_cli"
}

test_files_with_todays_cli() { passes cli/files.sh "$new_cli"; }
test_commands_with_todays_cli() { passes cli/commands.sh "$new_cli"; }
test_many_with_todays_cli() { passes cli/many.sh "$new_cli"; }
test_up_with_todays_cli() { passes cli/up.sh "$new_cli"; }
test_restore_with_todays_cli() { passes cli/restore.sh "$new_cli"; }
test_udev_with_todays_cli() { passes cli/udev.sh "$new_cli"; }
test_demo_with_todays_cli() { passes cli/demo.sh "$new_cli"; }

tt_main "$@"
