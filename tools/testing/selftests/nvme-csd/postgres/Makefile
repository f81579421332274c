# SPDX-License-Identifier: GPL-2.0

TESTS := native.sh server.sh
VM_native.sh := none
TRANSPORTS_server.sh := tcp
TIMEOUT := 1800
IN_TREE := no

include ../suite.mk

extension := $(TOP)/tools/postgresql
PG_CONFIG ?= pg_config
major = $(basename $(word 2,$(shell $(PG_CONFIG) --version 2>/dev/null)))
objects = $(wildcard $(BUILD)/tools/postgresql/$(major)/*.o)

all: $(OUT)/cluster.img $(OUT)/stand-in/nvme_csd.so

$(OUT)/cluster.img: $(extension)/sql/fixture.sql queries.py $(extension)/demo/make-image
	$(call step,GEN)
	$(Q)(./queries.py tables 1 2 && cat $<) | $(extension)/demo/make-image $@ --data-checksums

$(OUT)/stand-in.o: override CFLAGS += -fPIC -fno-strict-aliasing

$(OUT)/stand-in/nvme_csd.so: override LDFLAGS += -shared -Wl,-Bsymbolic
$(OUT)/stand-in/nvme_csd.so: $(objects) $(OUT)/stand-in.o
	$(LINK)
