# SPDX-License-Identifier: GPL-2.0
#
# The target's decompressors, and the kernel's codecs from its source, for libFuzzer

fuzz := $(OUT)/fuzz
builtin := $(TOP)/drivers/nvme/target/csd/builtin
kernel := $(abspath $(KSELFTEST)/../../..)
# Objects of one kernel will not do for another
port := $(fuzz)/$(shell echo '$(kernel)' | cksum | cut -d ' ' -f 1)

ours := call decoder decompress frames gunzip unlz4 unzstd xxh32
codecs := xxhash lz4/lz4_decompress $(addprefix zlib_inflate/,inffast inflate inftrees) \
	$(addprefix zstd/common/,entropy_common error_private fse_decompress zstd_common) \
	$(addprefix zstd/decompress/,huf_decompress zstd_ddict zstd_decompress) \
	zstd/decompress/zstd_decompress_block zstd/zstd_decompress_module

real_headers := lz4 xxhash zconf zlib zstd zstd_errors zstd_lib zutil
empty_headers := bitfield bitops bits compiler crc32 init kernel list log2 math64 minmax mm \
	module nospec printk sched sizes slab string swab unaligned vmalloc

PORT_CC := $(CLANG) -O1 -g1 -fno-strict-aliasing -D_GNU_SOURCE \
	-I$(port)/include -I$(HEADERS) -I$(HEADERS)/uapi -I$(builtin) \
	-I$(TOP)/tools/lib/nvme-csd-compiler -include fuzz/port.h
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

all: $(fuzz)/fuzz

$(port)/include:
	$(call step,GEN)
	$(Q)mkdir -p $@/linux $@/asm
	$(Q)touch $(empty_headers:%=$@/linux/%.h) $@/asm/page.h
	$(Q)ln -sf $(real_headers:%=$(kernel)/include/linux/%.h) $@/linux

$(port)/fuzz.o: fuzz/fuzz.c | $(port)/include
	$(call step,CC)
	$(Q)$(PORT_CC) $(SANITIZE) -Wall $(WERROR) $(DEPEND) -c -o $@ $<

$(port)/builtin/%.o: $(builtin)/%.c | $(port)/include
	$(call step,CC)
	$(Q)$(PORT_CC) $(SANITIZE) -fsanitize=fuzzer-no-link $(DEPEND) -c -o $@ $<

# The codecs overflow pointers on purpose.  Inlining would triple the time of the build.
$(port)/lib/%.o: $(kernel)/lib/%.c | $(port)/include
	$(call step,CC)
	$(Q)$(PORT_CC) -fsanitize=address,fuzzer-no-link -fno-sanitize-coverage=trace-cmp \
		-DZSTD_NO_INLINE -DDYNAMIC_BMI2=0 $(DEPEND) -c -o $@ $<

$(fuzz)/oracle.so: fuzz/oracle.c fuzz/oracle.h
	$(call step,CC)
	$(Q)$(CLANG) -O2 -Wall $(WERROR) -D_GNU_SOURCE -shared -fPIC -o $@ $< -lz -lzstd -llz4

$(fuzz)/fuzz: fuzz/fuzz.map $(port)/fuzz.o $(ours:%=$(port)/builtin/%.o) \
		$(codecs:%=$(port)/lib/%.o) $(fuzz)/oracle.so
	$(call step,LD)
	$(Q)$(CLANG) $(SANITIZE) -fsanitize=fuzzer -Wl,--version-script=$< -o $@ $(filter-out $<,$^)
