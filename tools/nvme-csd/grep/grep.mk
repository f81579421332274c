# SPDX-License-Identifier: GPL-2.0
#
# What "nvme-csd grep" is built with, for the tool and for its tests.
# $(OUT)/match.o is the target's own matcher.

builtin := $(TOP)/drivers/nvme/target/csd/builtin
grep-libraries := libpcre2-8 liblz4 libzstd zlib

override CPPFLAGS += -idirafter $(builtin) $(shell pkg-config --cflags $(grep-libraries))
LDLIBS += $(shell pkg-config --libs $(grep-libraries))

%/match.o: override CPPFLAGS += -include $(TOP)/tools/nvme-csd/pattern/port.h
$(OUT)/match.o: $(builtin)/match.c
	$(COMPILE)
