# SPDX-License-Identifier: GPL-2.0
#
# Runs pgxs.mk in the build directory, for the server that PG_CONFIG names.
# "all" also installs into $(OUT)/root, from where the tests' servers load it.

include ../scripts/nvme-csd.mk

PG_CONFIG ?= pg_config
major := $(basename $(word 2,$(shell $(PG_CONFIG) --version)))

pgxs = $(MAKE) $(if $(V),,-s) -C $(OUT)/$(major) -f $(CURDIR)/pgxs.mk VPATH=$(CURDIR) \
	PG_CONFIG=$(PG_CONFIG) CSD_CPPFLAGS='$(INCLUDES) $(WERROR)' CSD_OUT=$(OUT) CSD_LIB=$(LIB)

.PHONY: module staged

all: staged

staged: module
	+@$(pgxs) install DESTDIR=$(OUT)/root

module: $(OUT)/scan.bpf.o
	$(if $(filter 15 17,$(major)),,$(error $(PG_CONFIG) must be of PostgreSQL 15 or 17))
	@mkdir -p $(OUT)/$(major)
	+@$(pgxs)

install:
	+@$(pgxs) install DESTDIR=$(if $(DESTDIR),$(abspath $(DESTDIR)))

$(OUT)/scan.bpf.o: program/scan.c
	$(COMPILE_BPF)

# A cluster with that many rows of lineitem, for the demo and the benchmark
$(OUT)/lineitem-%.img: demo/lineitem.sql demo/make-image | staged
	$(call step,GEN)
	$(Q)(echo '\set rows $*'; cat $<) | PG_CONFIG=$(PG_CONFIG) demo/make-image $@
