# SPDX-License-Identifier: GPL-2.0
#
# "make help" lists the targets.  Everything is built under build/.

MAKEFLAGS += --no-print-directory --no-builtin-rules
ifeq ($(filter -j%,$(MAKEFLAGS)),)
MAKEFLAGS += -j$(shell nproc)
endif

export KDIR KSRC KVER

selftests := tools/testing/selftests/nvme-csd

# Directories that have a Makefile of their own
dirs = $(patsubst %/Makefile,%,$(wildcard $(1:%=%/Makefile)))
library := $(call dirs,tools/lib/nvme-csd)
cli := $(call dirs,tools/nvme-csd)
samples := $(call dirs,samples/nvme-csd samples/nvme-csd/*)
helpers := $(call dirs,$(selftests)/lib)
suites := $(filter-out $(helpers),$(call dirs,$(selftests)/*))

.PHONY: all modules tools selftests clean help setup-build setup-test \
	$(library) $(cli) $(samples) $(helpers) $(suites)

all: modules tools

setup-build:
	@scripts/setup build

setup-test: setup-build
	@scripts/setup vm test

modules: setup-build
	@scripts/modules >/dev/null

tools: $(library) $(cli) $(samples)

selftests: tools $(suites)

$(library) $(cli) $(samples): setup-build
$(cli) $(samples): $(library)
$(helpers): setup-test $(library)
$(suites): setup-test tools $(helpers)

$(library) $(cli) $(samples) $(helpers) $(suites):
	@$(MAKE) -C $@

clean:
	rm -rf build
