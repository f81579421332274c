# SPDX-License-Identifier: GPL-2.0
#
# Included first by the Makefile of every user-space directory, which then
# adds what it builds to "all", and what it installs to "install".
#
#   TOP, BUILD    the checkout or kernel tree, and its build directory
#   HEADERS       the project's share of $(TOP)/include
#   OUT           this directory's twin under BUILD
#   BIN, LIB      for tools, which the VM has on PATH, and for libraries
#
#   $(OUT)/x.o      from x.c; $(COMPILE) is the recipe
#   $(OUT)/x        from x.c and any other prerequisites; $(LINK) is the recipe
#   $(OUT)/x.bpf.o  from x.bpf.c or x.c; $(COMPILE_BPF) is the recipe

TOP := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../..)
BUILD := $(TOP)/build$(NVME_CSD_ARCH:%=/%)
OUT := $(BUILD)$(patsubst $(TOP)%,%,$(CURDIR))
BIN := $(BUILD)/bin
LIB := $(BUILD)/lib

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man

# In a kernel tree, include/ is full of headers that would displace the C
# library's.  There, tools/include/nvme-csd has links to ours alone.
HEADERS := $(firstword $(wildcard $(TOP)/tools/include/nvme-csd $(TOP)/include))
VERSION_FILE := $(firstword $(wildcard $(TOP)/tools/nvme-csd/VERSION $(TOP)/VERSION))
VERSION := $(file <$(VERSION_FILE))

CLANG ?= clang-19
WERROR ?= -Werror

INCLUDES := -I$(HEADERS)/uapi -I$(TOP)/tools/lib/nvme-csd/include

CFLAGS ?= -O2 -g
override CFLAGS += -std=gnu11 -Wall -Wextra -Wno-unused-parameter \
	-Wno-sign-compare -Wno-missing-field-initializers -Wmissing-prototypes \
	-Wstrict-prototypes $(WERROR)
override CPPFLAGS += -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 $(INCLUDES) -I$(HEADERS)
override LDFLAGS += -L$(LIB)
BPF_CFLAGS := -O2 -target bpf -mcpu=v3 -ffreestanding -fstack-size-section -Wall \
	$(WERROR) $(INCLUDES)

Q := $(if $(V),,@)

# $(call step,TAG) starts a recipe: it says what is made, and makes its directory
step = @mkdir -p $(@D); $(if $(V),:,printf '  %-7s %s\n' $(1) $(@:$(BUILD)/%=%))

# ccache's base_dir would make an absolute target relative, and make would not
# know it again.  So the list of headers names it through the variable.
DEPEND = -MMD -MP -MT '$$(OUT)$(@:$(OUT)%=%)' -MF $@.d

define COMPILE
$(call step,CC)
$(Q)$(CC) $(CPPFLAGS) $(CFLAGS) $(DEPEND) -c -o $@ $<
endef

define LINK
$(call step,LD)
$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a %.so,$^) $(LDLIBS)
endef

define COMPILE_BPF
$(call step,BPF)
$(Q)$(CLANG) $(BPF_CFLAGS) $(DEPEND) -c -o $@ $<
endef

MAKEFLAGS += --no-builtin-rules
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all install

all:
	@:

install: all

$(OUT)/%.bpf.o: %.bpf.c
	$(COMPILE_BPF)

$(OUT)/%.bpf.o: %.c
	$(COMPILE_BPF)

$(OUT)/%.o: %.c
	$(COMPILE)

$(OUT)/%: $(OUT)/%.o
	$(LINK)

# Dependencies, but not those of subdirectories with a Makefile of their own
include $(filter-out $(foreach m,$(wildcard */Makefile),$(OUT)/$(dir $(m))%), \
	$(shell find $(OUT) -name '*.o.d' 2>/dev/null))
