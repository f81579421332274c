# SPDX-License-Identifier: GPL-2.0
#
# The extension, as PGXS builds it.  The Makefile sets the CSD_ variables.

MODULE_big = nvme_csd
OBJS = \
	aggregate.o \
	aggregate_path.o \
	condition.o \
	device.o \
	explain.o \
	keys.o \
	nvme_csd.o \
	program.o \
	reader.o \
	request.o \
	route.o \
	rows.o \
	scan.o \
	scan_path.o

EXTENSION = nvme_csd
DATA = nvme_csd--1.0.sql
PGFILEDESC = "nvme_csd - scans on an NVMe computational storage target"

PG_CPPFLAGS = $(CSD_CPPFLAGS)
SHLIB_LINK = $(CSD_LIB)/libnvme-csd.a -lnvme -pthread -Wl,--exclude-libs,ALL -Wl,-Bsymbolic

# No expression calls our functions, so the JIT has nothing to inline
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

$(OBJS): nvme_csd.h program/protocol.h
$(shlib): $(CSD_LIB)/libnvme-csd.a

program.o: program.S $(CSD_OUT)/scan.bpf.o
	$(CC) -Wa,-I$(CSD_OUT) -c -o $@ $<

# The project's make runs without built-in rules
%.o: %.c
	$(CC) $(CFLAGS) $(CPPFLAGS) -c -o $@ $<
