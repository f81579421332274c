# SPDX-License-Identifier: GPL-2.0
#
# What "nvme-csd grep" is built with, for the tool and for its tests.

include $(TOP)/tools/lib/nvme-csd-builtin/builtin.mk

grep-libraries := libpcre2-8 liblz4 libzstd zlib

override CPPFLAGS += -idirafter $(builtin) $(shell pkg-config --cflags $(grep-libraries))
LDLIBS += $(shell pkg-config --libs $(grep-libraries))

# The objects of the target's own matcher, which are made in a folder named matcher
matcher := $(addprefix matcher/,match.o scan.o sieve.o cpu.o \
	$(patsubst %,scan-%.o,$(call builtin-levels,$(CC))))

# $(call matcher-rules,FOLDER,COMMAND)
define matcher-rules
$(1)/matcher/%.o: $(builtin)/text/%.c $(BUILTIN_HEADERS)
	$$(call step,CC)
	$$(Q)$(2) $(BUILTIN_FLAGS) $$(builtin-flags-$$(lastword $$(subst -, ,$$*))) \
		$$(DEPEND) -c -o $$@ $$<

$(1)/matcher/cpu.o: $(builtin-port)/cpu.c $(BUILTIN_HEADERS)
	$$(call step,CC)
	$$(Q)$(2) $(BUILTIN_FLAGS) $$(DEPEND) -c -o $$@ $$<
endef
