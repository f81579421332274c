# SPDX-License-Identifier: GPL-2.0
#
# The target's own built-in programs in user space, for tests and the benchmark.
#
#   $(eval $(call builtin-library,NAME,COMPILER,FLAGS))
#
# gives the rules for $(OUT)/NAME/libbuiltin.a.  A file that calls into it includes
# "run.h", and is compiled with $(BUILTIN_FLAGS) once $(BUILTIN_HEADERS) is made.

builtin := $(TOP)/drivers/nvme/target/csd/builtin
builtin-port := $(TOP)/tools/lib/nvme-csd-builtin
include $(builtin)/Kbuild.inc

BUILTIN_HEADERS := $(OUT)/builtin-headers/.made
BUILTIN_FLAGS := -fno-strict-aliasing -funsigned-char -D_GNU_SOURCE \
	-I$(dir $(BUILTIN_HEADERS)) -I$(HEADERS) \
	-I$(HEADERS)/uapi -I$(builtin) -I$(builtin-port) -I$(TOP)/tools/lib/nvme-csd-compiler \
	-include $(builtin-port)/port.h

# Those of Debian's flags for an x86-64 kernel that bear on speed
BUILTIN_LIKE_KERNEL := -O2 -g -fno-strict-overflow -fno-jump-tables -mindirect-branch=thunk \
	-fcf-protection=none -fstack-protector-strong -ftrivial-auto-var-init=zero \
	-falign-functions=16 -falign-jumps=1 -falign-loops=1 -fconserve-stack -mno-red-zone

# port.h stands in for these
builtin-empty := bitfield bitops bits build_bug compiler kernel list log2 math math64 minmax mm \
	nospec overflow prefetch sched sizes slab string swab unaligned wordpart

$(BUILTIN_HEADERS): $(builtin-port)/builtin.mk
	$(call step,GEN)
	$(Q)mkdir -p $(@D)/linux
	$(Q)touch $(builtin-empty:%=$(@D)/linux/%.h) $@

# $(call builtin-levels,COMPILER)
builtin-levels = $(if $(findstring x86_64,$(shell $(1) -dumpmachine)),avx2 avx512, \
	$(if $(findstring aarch64,$(shell $(1) -dumpmachine)),neon))

# $(call builtin-flags,OBJECT): as in the kernel, its name says which registers it may use
builtin-flags = $(or $(builtin-flags-$(lastword $(subst -, ,$(basename $(1))))),-mgeneral-regs-only)

define builtin-library
$(OUT)/$(1)/libbuiltin.a: $(addprefix $(OUT)/$(1)/,port/cpu.o port/run.o $(builtin-portable) \
		$(builtin-fpu:%=%-fpu.o) \
		$(foreach level,$(call builtin-levels,$(2)),$(builtin-vector:%=%-$(level).o)))
	$$(call step,AR)
	$$(Q)rm -f $$@ && $(AR) rcs $$@ $$^

$(OUT)/$(1)/%.o: $(builtin)/%.c $(BUILTIN_HEADERS)
	$$(call step,CC)
	$$(Q)$(2) $(3) -Wall -Wno-pointer-sign $(WERROR) $(BUILTIN_FLAGS) \
		$$(call builtin-flags,$$(@F)) $$(DEPEND) -c -o $$@ $$<

$(OUT)/$(1)/port/%.o: $(builtin-port)/%.c $(BUILTIN_HEADERS)
	$$(call step,CC)
	$$(Q)$(2) $(3) -Wall $(WERROR) $(BUILTIN_FLAGS) $$(DEPEND) -c -o $$@ $$<
endef
