// SPDX-License-Identifier: GPL-2.0
/* The fastest that one core can read memory */
#include "bandwidth.h"

#ifdef __AVX512F__
#define WIDEST	64
#elif defined(__AVX__)
#define WIDEST	32
#else
#define WIDEST	16
#endif

void only_read(const void *data, size_t len, bool prefetch)
{
	long __attribute__((__vector_size__(WIDEST))) loaded;
	const char *p;
	int i;

	for (p = data; len >= 256; p += 256, len -= 256) {
#pragma GCC unroll 16
		for (i = 0; i < 256; i += WIDEST) {
			if (prefetch && i % 64 == 0)
				__builtin_prefetch(p + i + 4096);
			loaded = *(const typeof(loaded) *)(p + i);
			asm volatile("" : : "v"(loaded));
		}
	}
}
