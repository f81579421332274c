// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The functions of string.h that the target has as services.  A service is far
 * quicker for each byte, but dear to call, so short lengths are done here.  These
 * go a word at a time: a load needs no alignment, and one past the end of an
 * object does not fault.
 */
#define _GNU_SOURCE
#include <string.h>

#include "csd.h"
#include "words.h"

#define SHORT	64

void *service_memmove(void *to, const void *from, size_t len) __asm__("csd.memmove");
void *service_memset(void *to, int c, size_t len) __asm__("csd.memset");
int service_memcmp(const void *a, const void *b, size_t len) __asm__("csd.memcmp");
void *service_memchr(const void *s, int c, size_t len) __asm__("csd.memchr");
size_t service_strlen(const char *s) __asm__("csd.strlen");

/* Copies the first and the last @size bytes.  Both are loaded first, for overlap. */
#define COPY_ENDS(to, from, len, type)					\
	do {								\
		type head, tail;					\
									\
		__builtin_memcpy(&head, from, sizeof(type));		\
		__builtin_memcpy(&tail, (from) + (len) - sizeof(type), sizeof(type)); \
		__builtin_memcpy(to, &head, sizeof(type));		\
		__builtin_memcpy((to) + (len) - sizeof(type), &tail, sizeof(type)); \
	} while (0)

weak void *memmove(void *destination, const void *source, size_t len)
{
	const char *from = source;
	char *to = destination;

	if (len > 16) {
		uint64_t tail;

		if (len > SHORT || (uintptr_t)to - (uintptr_t)from < len)
			return service_memmove(to, from, len);
		tail = load_word(from + len - 8);
		for (size_t i = 0; i < len - 8; i += 8)
			store_word(to + i, load_word(from + i));
		store_word(to + len - 8, tail);
	} else if (len >= 8) {
		COPY_ENDS(to, from, len, uint64_t);
	} else if (len >= 4) {
		COPY_ENDS(to, from, len, uint32_t);
	} else if (len >= 2) {
		COPY_ENDS(to, from, len, uint16_t);
	} else if (len) {
		*to = *from;
	}
	return to;
}

/* Not an alias, which would be gone by the time that the compiler adds calls of its own */
weak void *memcpy(void *destination, const void *source, size_t len)
{
	return memmove(destination, source, len);
}

weak void *memset(void *destination, int c, size_t len)
{
	char *to = destination;

	if (len > SHORT)
		return service_memset(to, c, len);
	if (len < 8) {
		while (len)
			to[--len] = c;
		return to;
	}
	for (size_t i = 0; i < len - 8; i += 8)
		store_word(to + i, every_byte(c));
	store_word(to + len - 8, every_byte(c));
	return to;
}

weak int memcmp(const void *left, const void *right, size_t len)
{
	const unsigned char *a = left, *b = right;

	if (len > 4 * SHORT && load_word(a) == load_word(b))
		return service_memcmp(a, b, len);

	for (size_t i = 0; i < len; i += 8) {
		uint64_t differ = load_word(a + i) ^ load_word(b + i);

		if (differ) {
			i += first_byte(differ);
			return i < len ? a[i] - b[i] : 0;
		}
	}
	return 0;
}

weak void *memchr(const void *start, int c, size_t len)
{
	const char *s = start;

	for (size_t i = 0; i < len; i += 8) {
		uint64_t found = zero_bytes(load_word(s + i) ^ every_byte(c));

		if (found) {
			i += first_byte(found);
			return i < len ? (void *)(s + i) : NULL;
		}
		/* The service would refuse a length that leads out of private memory */
		if (i == 2 * SHORT && len <= 1 << 20)
			return service_memchr(s + i, c, len - i);
	}
	return NULL;
}

weak void *rawmemchr(const void *start, int c)
{
	return memchr(start, c, SIZE_MAX);
}

weak size_t strlen(const char *s)
{
	for (size_t i = 0; i < 2 * SHORT; i += 8) {
		uint64_t found = zero_bytes(load_word(s + i));

		if (found)
			return i + first_byte(found);
	}
	return 2 * SHORT + service_strlen(s + 2 * SHORT);
}
