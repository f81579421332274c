# SPDX-License-Identifier: GPL-2.0
#
# The kselftest collection, for a kernel tree.  Each test and transport is an
# entry, named SUITE.TEST or SUITE.TEST@TRANSPORT.  CSD_TESTS, if set, keeps only
# the suites, tests and entries that it names.
#
# Tests use the library, the CLI and the samples, and read files beside their
# source.  All of that is gathered in out/tree, which is laid out like the source
# tree and needs nothing outside itself, so that it can be installed whole.  The
# entries are links to run-entry in there.

ifeq ($(wildcard ../lib.mk),)
$(error This needs a kernel tree. In a checkout, run "make check" at the top)
endif

suites := $(filter-out lib,$(patsubst %/Makefile,%,$(wildcard */Makefile)))
entries_in = $(foreach suite,$(1),$(shell MAKEFLAGS= $(MAKE) -s -C $(suite) entries))

ifeq ($(CSD_TESTS),)
entries := $(call entries_in,$(suites))
else
offered := $(call entries_in,$(filter $(basename $(CSD_TESTS)),$(suites)))
named = $(or $(filter $(1) $(1).% $(1)@%,$(offered)),$(error No test is called $(1)))
entries := $(sort $(foreach name,$(CSD_TESTS),$(call named,$(name))))
endif

TEST_GEN_PROGS := $(addprefix out/,$(entries))
TEST_GEN_FILES := out/tree
EXTRA_CLEAN = $(OUTPUT)/out

include ../lib.mk

# These directories are relative to the top of the kernel tree
here := tools/testing/selftests/nvme-csd
library := tools/lib/nvme-csd
cli := tools/nvme-csd
samples := samples/nvme-csd samples/nvme-csd/accel
helpers := $(here)/lib
wanted := $(addprefix $(here)/,$(sort $(basename $(entries))))
directories := $(library) $(cli) $(samples) $(helpers) $(wanted)

tree := $(abspath $(OUTPUT))/out/tree

.PHONY: $(directories) $(TEST_GEN_FILES)

$(cli) $(samples) $(helpers): $(library)
$(wanted): $(cli) $(samples) $(helpers)

$(directories):
	$(Q)$(MAKE) -C $(top_srcdir)/$@ BUILD=$(tree)/build CC='$(CC)' WERROR= \
		CFLAGS='-O2 -g $(USERCFLAGS)' LDFLAGS='$(USERLDFLAGS)'

$(TEST_GEN_FILES): $(wanted)
	$(Q)cd $(top_srcdir) && rsync -aR --exclude /$(here)/out $(here) $(cli) $(samples) \
		$(library)/include include/uapi/linux/nvme_csd*.h \
		tools/testing/selftests/kselftest/ktap_helpers.sh $(tree)

$(TEST_GEN_PROGS): | $(TEST_GEN_FILES)
	$(Q)ln -sf tree/$(here)/run-entry $@
