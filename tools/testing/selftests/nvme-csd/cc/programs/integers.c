// SPDX-License-Identifier: GPL-2.0
/* __int128, built-in functions, vectors, and copies of every length */
#include "common.h"

#define FOLD(x)		((uint64_t)(x) + 3 * (uint64_t)((x) >> 64))
#define VECTOR		__attribute__((vector_size(16)))

struct packed { char a; uint64_t b; int c : 5; unsigned long d : 50; } __attribute__((packed));

static NOINLINE __int128 wide(unsigned __int128 a, unsigned __int128 b, int n)
{
	__int128 x = a, y = b, r;

	NOTE(FOLD(a + b) + FOLD(a - b) + FOLD(-a));
	NOTE(FOLD(a * b));
	NOTE(FOLD(a / b) + FOLD(a % b) + FOLD(a / 10) + FOLD(a % 1000000007));
	NOTE(FOLD(x / y) + FOLD(x % y) + FOLD(x / 16));
	NOTE(FOLD(a << n) + FOLD(a >> n) + FOLD(x >> n));
	NOTE((a < b) + 2 * (x < y) + 4 * (a == b));
	NOTE(__builtin_mul_overflow(x, y, &r) + FOLD(r));
	NOTE(__builtin_add_overflow(x, y, &r) + FOLD(r));
	return x ^ y;
}

static NOINLINE void narrow(uint64_t a, uint64_t b)
{
	int64_t x = a, y = b, r;
	uint64_t u;
	int small;

	NOTE(__builtin_clzll(a | 1) + 64 * __builtin_clz(b | 1) + 4096 * __builtin_clrsbll(x));
	NOTE(__builtin_ctzll(a << 9 | 1ULL << 63) + 64 * __builtin_ffs(b << 3));
	NOTE(__builtin_popcountll(a) + 64 * __builtin_parity(b));
	NOTE(__builtin_bswap64(a) + __builtin_bswap32(b) + __builtin_bswap16(a));
	NOTE(a << (b & 63) | a >> (-b & 63));
	NOTE(__builtin_mul_overflow(a, b, &u) + 2 * __builtin_mul_overflow(x, y, &r));
	NOTE(__builtin_mul_overflow((int)a, (short)b, &small) + 2 * small);
	NOTE(__builtin_mul_overflow(a, y, &r) + 2 * __builtin_sub_overflow(x, y, &r));
	NOTE(a && a * b / a != b);
	NOTE(x / y + x % y + (int)x / ((int)y | 1) + x / 7 + (int)x % 10 + a / 1000 + x / -8);
	NOTE((unsigned __int128)a * b >> 64);
	NOTE((__int128)x * y >> 64);
	NOTE(a + b < a ? ~0ULL : a + b);
}

static NOINLINE int VECTOR mix(int VECTOR a, float VECTOR f)
{
	f = f * f + 0.5f;
	a[hide(2)] += 9;
	return (a * a >> 1) + (a > 2) + __builtin_convertvector(f, int VECTOR);
}

#define COPY(size)						\
	do {							\
		memcpy(bytes + hide(601), bytes + 3, size);	\
		memmove(bytes + hide(5), bytes + 2, size);	\
		memset(bytes + hide(301), bytes[size], size);	\
		NOTE(memcmp(bytes + hide(1), bytes + 601, size) > 0);	\
	} while (0)

static void copies(void)
{
	static struct { char bytes[100000]; } first, second;
	unsigned char bytes[1200];
	struct packed *p = (void *)(bytes + hide(3));

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = next_random();
	COPY(1);
	COPY(3);
	COPY(8);
	COPY(15);
	COPY(31);
	COPY(127);
	COPY(290);
	for (long size = 0; size < 290; size += 7)
		COPY(size);
	p->b += p->c;
	p->d *= 3;
	for (size_t i = 0; i < sizeof(bytes); i++)
		NOTE(bytes[i]);

	first.bytes[hide(99999)] = 5;
	second = first;
	SHOW(second.bytes[hide(99999)]);
}

int main(void)
{
	int VECTOR v = mix((int VECTOR) { 1, 2, hide(3), 4 }, (float VECTOR) { 1.5, 2, 3, hide(4) });

	for (int i = 0; i < 400; i++) {
		uint64_t a = next_random(), b = next_random();
		__int128 x = (unsigned __int128)a << 64 | b, y = (unsigned __int128)b << 64 | a;

		NOTE(wide(x >> a % 128, y >> b % 128 | 1, i % 128) >> 60);
		narrow((int64_t)a >> b % 64, (int64_t)b >> a % 64 | 1);
	}
	copies();
	show_notes();
	printf("%d %d %d %d\n", v[0], v[1], v[2], v[3]);
	return 0;
}
