# SPDX-License-Identifier: GPL-2.0
#
# The half of "nvme-csd cc" that needs LLVM's library.  A cross build has only
# this machine's library, and leaves it out.

include ../scripts/nvme-csd.mk

LLVM_CONFIG ?= llvm-config-19
CLANGXX ?= clang++-19
# The time of a link is spent in LLVM, so optimizing would only slow the build
CXXFLAGS ?= -O0

ifndef NVME_CSD_ARCH
llvm := $(shell $(LLVM_CONFIG) --cxxflags)
# clang 19 warns of what is deprecated within the C++ library of gcc 12, and
# dwz, which packages go through, cannot read its DWARF 5
cxx = $(CLANGXX) $(patsubst -I%,-isystem %,$(llvm)) $(CXXFLAGS) -Wall $(WERROR) \
	-Wno-deprecated-declarations -fdebug-default-version=4
tool := $(LIB)/nvme-csd/nvme-csd-llvm

all: $(tool)

# LLVM's headers take far longer to compile than these sources
$(OUT)/LLVM.pch: LLVM.h $(shell $(LLVM_CONFIG) --includedir)/llvm/IR/Module.h
	$(call step,PCH)
	$(Q)$(cxx) -fpch-instantiate-templates -x c++-header -o $@ $<

$(OUT)/%.o: %.cpp Toolchain.h $(OUT)/LLVM.pch
	$(call step,CXX)
	$(Q)$(cxx) -include-pch $(OUT)/LLVM.pch -c -o $@ $<

$(tool): $(patsubst %.cpp,$(OUT)/%.o,$(wildcard *.cpp))
	$(call step,LD)
	$(Q)$(CLANGXX) $(LDFLAGS) -o $@ $^ $(shell $(LLVM_CONFIG) --ldflags --libs)

install:
	install -Dm755 -t $(DESTDIR)$(PREFIX)/lib/nvme-csd $(tool)
endif
