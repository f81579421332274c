# SPDX-License-Identifier: GPL-2.0
#
# Included by each suite's Makefile, after it has set:
#
#   TESTS       what the runner runs: x.sh as it is, x built from x.c
#   LONG_TESTS  the same, but only in "make test-long"
#   DEBUG_TESTS the same, but only on the debug kernel
#   STOCK_TESTS the same, but never there
#   HELPERS     other programs to build, x from x.c
#   BPF_PROGS   x for each x.bpf.o to build
#   TRANSPORTS  run each test once for each of these, in CSD_TRANSPORT;
#               TRANSPORTS_x overrides it for test x
#   LONG_OVER_x those of them that test x runs over only in "make test-long"
#   TIMEOUT     seconds for one test on the stock kernel; likewise TIMEOUT_x
#   NEEDS_x     FILE:WORD, if test x is of a feature that older kernels lack.  There
#               is no test x unless that file of the kernel's source has the word.
#   VM_x        options of scripts/vm, if test x needs a VM of its own;
#               "none" if it runs on the machine itself, where CSD_VM_KERNEL
#               has the option that selects the kernel under test
#   IN_TREE     "no" keeps the tests out of the kselftest collection, because
#               they need this project's checkout or would harm a real machine;
#               likewise IN_TREE_x.  Otherwise it has those of TESTS and
#               STOCK_TESTS that have no VM_x.
#
# Programs are linked with the helpers in lib/.

SELFTESTS := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
include $(SELFTESTS)/../../../scripts/nvme-csd.mk

# kselftest_harness.h comes from the kernel tree around us, or from the cache
ifneq ($(wildcard $(SELFTESTS)/../kselftest_harness.h),)
KSELFTEST := $(abspath $(SELFTESTS)/..)
else ifndef KSELFTEST
KSELFTEST := $(shell $(TOP)/scripts/kernel source)/tools/testing/selftests
endif

TIMEOUT ?= 300

override CPPFLAGS += -isystem $(KSELFTEST) -I$(SELFTESTS)/lib

has = $(shell grep -lsw $(word 2,$(1)) $(KSELFTEST)/../../../$(word 1,$(1)))
lacking = $(if $(NEEDS_$(1)),$(if $(call has,$(subst :, ,$(NEEDS_$(1)))),,$(1)))
TESTS := $(filter-out $(foreach t,$(TESTS),$(call lacking,$(t))),$(TESTS))

tests := $(TESTS) $(LONG_TESTS) $(DEBUG_TESTS) $(STOCK_TESTS)
programs := $(addprefix $(OUT)/,$(filter-out %.sh,$(tests)) $(HELPERS))
helpers := $(BUILD)/tools/testing/selftests/nvme-csd/lib/libtt.a

all: $(programs) $(BPF_PROGS:%=$(OUT)/%.bpf.o) $(OUT)/tests.list

$(programs): $(helpers)

# $(call entry,TEST,short|long|debug|stock): a line for the runner
setting = $(strip $(if $(filter undefined,$(origin $(1)_$(2))),$($(1)),$($(1)_$(2))))
over = $(call setting,TRANSPORTS,$(1))|$(LONG_OVER_$(1))
entry = '$(1)|$(2)|$(call over,$(1))|$(call setting,TIMEOUT,$(1))|$(VM_$(1))'

.PHONY: $(OUT)/tests.list
$(OUT)/tests.list:
	@mkdir -p $(@D)
	@printf '%s\n' $(foreach t,$(TESTS),$(call entry,$(t),short)) \
		$(foreach t,$(DEBUG_TESTS),$(call entry,$(t),debug)) \
		$(foreach t,$(STOCK_TESTS),$(call entry,$(t),stock)) \
		$(foreach t,$(LONG_TESTS),$(call entry,$(t),long)) >$@

# "make entries" prints the suite's share of the kselftest collection
in_tree = $(if $(VM_$(1))$(filter no,$(call setting,IN_TREE,$(1))),,yes)
with_transports = $(or $(addprefix $(1)@,$(2)),$(1))
entries_of = $(call with_transports,$(notdir $(CURDIR)).$(1:.sh=),$(call setting,TRANSPORTS,$(1)))

.PHONY: entries
entries:
	@echo $(foreach t,$(TESTS) $(STOCK_TESTS),$(if $(call in_tree,$(t)),$(call entries_of,$(t))))
