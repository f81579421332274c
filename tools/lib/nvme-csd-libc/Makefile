# SPDX-License-Identifier: LGPL-2.1-or-later
#
# The C library for programs, as LLVM bitcode.  "upstream" builds the part that
# others wrote.  src/ ties that to the target, and replaces some of it.

include ../../scripts/nvme-csd.mk

LLVM_AR ?= llvm-ar-19
export LLVM_AR LIBC_SOURCE GLIBC_SOURCE

sysroot := $(LIB)/nvme-csd/sysroot
upstream := $(OUT)/upstream

# As "nvme-csd cc" compiles.  It optimises when it links: clang's own passes for BPF
# would bend the code to please a verifier that never sees it.
bitcode := $(CLANG) -target bpfel -mcpu=v4 -O2 -Xclang -disable-llvm-passes -ffp-contract=off \
	-fno-stack-protector -nostdlibinc -emit-llvm

flags := -std=gnu11 -Wall -Wno-bitwise-op-parentheses $(WERROR) -D_XOPEN_SOURCE=700 \
	-include port/port.h -Iport -I$(OUT) $(INCLUDES) -isystem $(upstream)/internal/include \
	-isystem $(upstream)/internal/internal -idirafter $(upstream)/include

objects = $(patsubst %.c,$(OUT)/%.o,$(1))
own_builtins := src/arithmetic.c src/truncate.c
own_c := $(filter-out src/crt0.c src/nosys.c $(own_builtins),$(wildcard src/*.c))

all: $(addprefix $(sysroot)/,include lib/crt0.o $(patsubst %,lib/lib%.a,c m builtins nosys))

$(upstream): upstream adapt sources $(shell find include math port -type f) Makefile
	@mkdir -p $(@D)
	$(Q)./upstream $@ $(bitcode)

$(OUT)/messages.h:
	$(call step,GEN)
	$(Q)LC_ALL=C perl -e 'for (0 .. 133) { $$! = $$_; print q("), $$! || "Success", qq(\\0"\n) }' >$@

$(OUT)/src/strerror.o: $(OUT)/messages.h

# clang would turn the code of these functions into calls to themselves
$(call objects,src/memory.c src/malloc.c): flags += -fno-builtin

$(call objects,$(wildcard src/*.c)): $(OUT)/%.o: %.c $(upstream)
	$(call step,BPF)
	$(Q)$(bitcode) $(flags) $(DEPEND) -c -o $@ $<

$(sysroot)/include: $(upstream)
	$(call step,COPY)
	$(Q)rm -rf $@ && cp -r $(upstream)/include $@

$(sysroot)/lib/crt0.o: $(OUT)/src/crt0.o
	$(call step,COPY)
	$(Q)cp $< $@

$(sysroot)/lib/libc.a: $(call objects,$(own_c))
$(sysroot)/lib/libbuiltins.a: $(call objects,$(own_builtins))

$(sysroot)/lib/libnosys.a: $(call objects,src/nosys.c)

$(sysroot)/lib/%.a: $(upstream)
	$(call step,AR)
	$(Q)rm -f $@ && $(LLVM_AR) qcsLD $@ $(filter %.o,$^) $(wildcard $(upstream)/$(@F))

install:
	cd $(LIB) && find nvme-csd/sysroot -type f \
		-exec install -D -m 644 {} '$(abspath $(DESTDIR)$(PREFIX))'/lib/{} ';'
	install -Dm644 -t $(DESTDIR)$(DATADIR)/doc/nvme-csd/licenses NOTICE $(upstream)/licenses/*
