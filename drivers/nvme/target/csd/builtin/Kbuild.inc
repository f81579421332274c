# SPDX-License-Identifier: GPL-2.0
#
# The files of the built-in programs.  tools/lib/nvme-csd-builtin/ reads this too.

# Plain C that builds in user space by itself, and that which needs more of the kernel
builtin-portable := bytes.o common/call.o column/column.o column/column-lanes.o knn/knn.o
builtin-portable += $(addprefix text/, csv.o grep.o lines.o match.o scan.o sieve.o)
builtin-kernel := hash.o table.o common/vector.o
builtin-kernel += $(addprefix codec/, decoder.o decompress.o frames.o gunzip.o kept.o lz4.o \
		    unlz4.o unzstd.o xxh32.o zstd.o)

# Each X here has the files X-avx2.c, X-avx512.c and X-neon.c; see common/vector.h
builtin-vector := column/column knn/knn text/scan

# Each X here has a file X-fpu.c, of plain C with floating point
builtin-fpu := knn/knn

# What the levels of vector.h may use.  No level fuses a multiply and an add unasked.
# With the kernel's unsigned char, gcc 12 takes each mask of _mm256_blendv_epi8() for zero.
builtin-flags-fpu := -ffp-contract=off -fno-math-errno
builtin-flags-neon := $(builtin-flags-fpu)
builtin-flags-avx2 := $(builtin-flags-fpu) -mavx2 -mbmi -mbmi2 -mfma -mpopcnt -fsigned-char
builtin-flags-avx512 := $(builtin-flags-avx2) -mavx512f -mavx512bw -mavx512dq -mavx512vl \
	-mavx512vbmi -mavx512vbmi2 -mavx512vnni
