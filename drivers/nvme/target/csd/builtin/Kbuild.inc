# SPDX-License-Identifier: GPL-2.0
nvmet-csd-y += builtin/bytes.o builtin/call.o builtin/column.o builtin/hash.o \
	       builtin/lines.o builtin/lz4.o builtin/table.o builtin/zstd.o
