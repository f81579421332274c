/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Eight bytes at a time */
#ifndef CSD_WORDS_H
#define CSD_WORDS_H

#include <stdint.h>

static inline uint64_t load_word(const void *p)
{
	uint64_t word;

	__builtin_memcpy(&word, p, sizeof(word));
	return word;
}

static inline void store_word(void *p, uint64_t word)
{
	__builtin_memcpy(p, &word, sizeof(word));
}

static inline uint64_t every_byte(unsigned char c)
{
	return c * 0x0101010101010101;
}

/* Zero if no byte of @word is.  Otherwise its first byte with a bit set is the first such. */
static inline uint64_t zero_bytes(uint64_t word)
{
	return (word - every_byte(1)) & ~word & every_byte(0x80);
}

/* The index of the first byte that is not zero, which there must be */
static inline unsigned int first_byte(uint64_t word)
{
	uint64_t below = ((word - 1) & ~word) >> 7 & every_byte(1);

	return below * every_byte(1) >> 56;
}

#endif
