# SPDX-License-Identifier: GPL-2.0
#
# The commands of rows_codecs.py

KERNEL_SOURCE := $(abspath $(KSELFTEST)/../../..)
CODEC_CC := $(CC) $(BUILTIN_LIKE_KERNEL) -mgeneral-regs-only
CODEC_LIB_CC := $(CODEC_CC)
include $(TOP)/tools/lib/nvme-csd-builtin/codecs.mk

all: $(OUT)/codec-ours $(OUT)/codec-peer

$(OUT)/codec-peer: $(OUT)/codec.o $(OUT)/timer.o
$(OUT)/codec-peer: LDLIBS += -lcrypto -ldeflate -lisal -llz4 -lxxhash -lzstd

# As in the kernel's lib/lz4/Makefile
$(CODECS)/lib/lz4/%.o: CODEC_LIB_CC += -O3

# Each series has its share of these
assembly := $(call kernel-objects,$(patsubst %,arch/x86/crypto/%.S, \
	crc32c-pcl-intel-asm_64 sha256-avx2-asm sha256_ni_asm) lib/crc/x86/crc32*.S \
	$(patsubst %,lib/crypto/x86/%.S,sha256-avx2-asm sha256-ni-asm))
crc-constants := $(wildcard $(KERNEL_SOURCE)/lib/crc/x86/crc-pclmul-consts.h)

$(assembly): $(CODECS)/%.o: $(KERNEL_SOURCE)/%.S linkage.S $(CODEC_HEADERS)
	$(call step,AS)
	$(Q)$(CC) -D__ASSEMBLY__ -I$(dir $(CODEC_HEADERS)) -include linkage.S -Wa,--noexecstack \
		-c -o $@ $<

$(CODECS)/codec-ours.o $(CODECS)/routines.o: $(CODECS)/%.o: %.c $(CODEC_HEADERS)
	$(call step,CC)
	$(Q)$(CODEC_CC) -Wall $(WERROR) $(CODEC_FLAGS) $(crc-constants:%=-DCRC_CONSTANTS='"%"') \
		$(DEPEND) -c -o $@ $<

# The assembly has absolute addresses.  The programs that keep decoders are not called.
$(CODECS)/codec/decompress.o: CODEC_CC += -ffunction-sections
$(OUT)/codec-ours: override LDFLAGS += -no-pie -Wl,--gc-sections,--wrap=memcpy,--wrap=memmove
$(OUT)/codec-ours: LDLIBS += -lxxhash
$(OUT)/codec-ours: $(OUT)/codec.o $(addprefix $(CODECS)/,codec-ours.o hash.o routines.o) \
		$(COMPRESSORS) $(DECOMPRESSORS) $(assembly) $(built-in) FORCE
	$(LINK)

# KVER may have changed to a kernel whose objects are older
.PHONY: FORCE
