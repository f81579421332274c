# SPDX-License-Identifier: GPL-2.0
#
# The target's decompressors, and the kernel's codecs from its source, for libFuzzer

fuzz := $(OUT)/fuzz
sanitize := -fsanitize=address,undefined -fno-sanitize-recover=all

KERNEL_SOURCE := $(abspath $(KSELFTEST)/../../..)
CODEC_CC := $(CLANG) -O1 -g1 $(sanitize) -fsanitize=fuzzer-no-link
# The codecs overflow pointers on purpose.  Inlining would triple the time of the build.
CODEC_LIB_CC := $(CLANG) -O1 -g1 -fsanitize=address,fuzzer-no-link \
	-fno-sanitize-coverage=trace-cmp -DZSTD_NO_INLINE -DDYNAMIC_BMI2=0

include $(TOP)/tools/lib/nvme-csd-builtin/builtin.mk
include $(TOP)/tools/lib/nvme-csd-builtin/codecs.mk
$(eval $(call builtin-library,fuzz,$(CLANG),-O1 -g1 $$(sanitize)))

all: $(fuzz)/fuzz

$(CODECS)/fuzz.o: fuzz/fuzz.c $(CODEC_HEADERS)
	$(call step,CC)
	$(Q)$(CLANG) -O1 -g1 $(sanitize) -Wall $(WERROR) $(CODEC_FLAGS) $(DEPEND) -c -o $@ $<

$(fuzz)/oracle.so: fuzz/oracle.c fuzz/oracle.h
	$(call step,CC)
	$(Q)$(CLANG) -O2 -Wall $(WERROR) -D_GNU_SOURCE -shared -fPIC -o $@ $< -lz -lzstd -llz4

$(fuzz)/fuzz: fuzz/fuzz.map $(CODECS)/fuzz.o $(DECOMPRESSORS) \
		$(addprefix $(fuzz)/,common/call.o port/cpu.o port/run.o oracle.so)
	$(call step,LD)
	$(Q)$(CLANG) $(sanitize) -fsanitize=fuzzer -Wl,--version-script=$< \
		-Wl,--wrap=nvmet_csd_alloc -o $@ $(filter-out $<,$^)
