# SPDX-License-Identifier: GPL-2.0

TESTS := directives writes model nvme_cli.sh cli.sh
TRANSPORTS := tcp
TRANSPORTS_writes := loop tcp
TRANSPORTS_nvme_cli.sh := loop
TRANSPORTS_cli.sh := loop

TESTS += placed.sh
NEEDS_placed.sh := include/linux/blkdev.h:max_write_streams

include ../suite.mk
