/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Programs that must give the same answer on a target as in a native build.
 * Each makes its own input from the seed in its first parameter.
 */
#ifndef CORPUS_H
#define CORPUS_H

#include <nvme-csd/program.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define noinline	__attribute__((__noinline__))

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int8_t s8;
typedef int16_t s16;
typedef int32_t s32;
typedef int64_t s64;

u64 csd_main(const struct csd_context *ctx);

static inline u32 draw(u64 *state)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return *state >> 33;
}

static inline u64 mix(u64 hash, u64 value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
	return hash ^ hash >> 29;
}

static inline u64 digest(const void *buf, size_t len)
{
	const u8 *p = buf;
	u64 hash = len;

	while (len--)
		hash = mix(hash, *p++);
	return hash;
}

/* Fills @buf with characters of the string @alphabet */
static inline void babble(char *buf, size_t len, const char *alphabet, u64 seed)
{
	u32 nr = strlen(alphabet);

	while (len--)
		*buf++ = alphabet[draw(&seed) % nr];
}

#endif /* CORPUS_H */
