# SPDX-License-Identifier: GPL-2.0
nvmet-csd-y += accel/admin.o accel/bank.o accel/dispatch.o accel/io.o \
	       accel/page.o accel/slot.o accel/unit.o accel/update.o
