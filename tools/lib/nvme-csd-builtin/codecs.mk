# SPDX-License-Identifier: GPL-2.0
#
# The hash and codec programs in user space, with the libraries that they call from the
# kernel's source.  Include builtin.mk first, and set:
#
#   KERNEL_SOURCE   the tree
#   CODEC_CC        the compiler and its flags, for the target's files
#   CODEC_LIB_CC    the same for the kernel's
#
# Then link $(DECOMPRESSORS), and perhaps $(COMPRESSORS), with the call.o of builtin.mk and a
# crc32_le().  A file that includes their headers is compiled with $(CODEC_FLAGS) once
# $(CODEC_HEADERS) is made.

# Objects of one kernel will not do for another
CODECS := $(OUT)/codecs-$(shell echo '$(KERNEL_SOURCE)' | cksum | cut -d ' ' -f 1)

CODEC_HEADERS := $(CODECS)/include/.made
CODEC_FLAGS := -I$(dir $(CODEC_HEADERS)) $(BUILTIN_FLAGS) -include $(builtin-port)/codecs.h

# $(call kernel-objects,PATTERN...): one for each file that matches
kernel-objects = $(patsubst $(KERNEL_SOURCE)/%,$(CODECS)/%.o, \
	$(basename $(wildcard $(1:%=$(KERNEL_SOURCE)/%))))

DECOMPRESSORS := \
	$(patsubst %,$(CODECS)/codec/%.o,decoder decompress frames gunzip unlz4 unzstd xxh32) \
	$(call kernel-objects,lib/xxhash.c lib/lz4/lz4_decompress.c \
		$(patsubst %,lib/zlib_inflate/%.c,inffast inflate inftrees) \
		lib/zstd/common/*.c lib/zstd/decompress/*.c lib/zstd/zstd_decompress_module.c)
COMPRESSORS := $(CODECS)/codec/lz4.o $(CODECS)/codec/zstd.o \
	$(call kernel-objects,lib/lz4/lz4_compress.c lib/zstd/compress/*.c \
		lib/zstd/zstd_compress_module.c)

codec-real := lz4 xxhash zconf zlib zstd zstd_errors zstd_lib zutil
codec-empty := asm/nospec-branch asm/page crypto/sha2 \
	$(addprefix linux/,cfi_types crc32 crc32c init linkage module objtool printk vmalloc)

$(CODEC_HEADERS): $(BUILTIN_HEADERS) $(builtin-port)/codecs.mk
	$(call step,GEN)
	$(Q)mkdir -p $(addprefix $(@D)/,asm crypto linux)
	$(Q)ln -sf $(codec-real:%=$(KERNEL_SOURCE)/include/linux/%.h) $(@D)/linux
	$(Q)touch $(codec-empty:%=$(@D)/%.h) $@

$(CODECS)/%.o: $(builtin)/%.c $(CODEC_HEADERS)
	$(call step,CC)
	$(Q)$(CODEC_CC) $(CODEC_FLAGS) $(DEPEND) -c -o $@ $<

$(CODECS)/lib/%.o: $(KERNEL_SOURCE)/lib/%.c $(CODEC_HEADERS)
	$(call step,CC)
	$(Q)$(CODEC_LIB_CC) $(CODEC_FLAGS) $(DEPEND) -c -o $@ $<
