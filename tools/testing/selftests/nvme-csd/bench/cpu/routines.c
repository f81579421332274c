// SPDX-License-Identifier: GPL-2.0
/*
 * The x86-64 kernel's CRCs, SHA-256 and copies, for the hash and codec programs.  The
 * assembly comes from its source.  This file stands in for the code that chooses among it.
 */
#include <err.h>

#include "routines.h"

#define has(feature)	__builtin_cpu_supports(feature)

#define CRC32_POLYNOMIAL	0xedb88320

static u32 crc32_bytes(u32 crc, const u8 *data, size_t len)
{
	while (len--) {
		crc ^= *data++;
		for (int i = 0; i < BITS_PER_BYTE; i++)
			crc = crc >> 1 ^ (crc & 1) * CRC32_POLYNOMIAL;
	}
	return crc;
}

/* Linux 6.12 has its assembly in arch/x86/crypto, and 7.3 has other code in lib/. */
#ifdef CRC_CONSTANTS
#include CRC_CONSTANTS

static u32 crc32_blocks(u32 crc, const u8 *data, size_t len)
{
	crc_fn *fn = crc32_lsb_pclmul_sse;

	if (has("vpclmulqdq"))
		fn = has("avx512bw") ? crc32_lsb_vpclmul_avx512 : crc32_lsb_vpclmul_avx2;
	return fn(crc, data, len, crc32_lsb_0xedb88320_consts.fold_across_128_bits_consts);
}

static u32 crc32c_blocks(u32 crc, const u8 *data, size_t len)
{
	if (!has("vpclmulqdq") || !has("avx512bw"))
		return crc32c_x86_3way(crc, data, len);
	return crc32_lsb_vpclmul_avx512(crc, data, len,
					crc32_lsb_0x82f63b78_consts.fold_across_128_bits_consts);
}
#else
/* The CRC of a byte that so many zeros follow */
static u32 followed_by[8][256];

static void __attribute__((__constructor__)) make_tables(void)
{
	for (int zeros = 0; zeros < 8; zeros++)
		for (int byte = 0; byte < 256; byte++)
			followed_by[zeros][byte] = crc32_bytes(0, (u8[8]) { byte }, 1 + zeros);
}

/* Stands in for that kernel's crc32_le(), which is C with a table for each of eight bytes */
static u32 crc32_blocks(u32 crc, const u8 *data, size_t len)
{
	for (; len; data += 8, len -= 8) {
		u64 word = get_unaligned_le64(data) ^ crc;

		crc = 0;
#pragma GCC unroll 8
		for (int i = 0; i < 8; i++)
			crc ^= followed_by[7 - i][(u8)(word >> 8 * i)];
	}
	return crc;
}

static u32 crc32c_blocks(u32 crc, const u8 *data, size_t len)
{
	return crc_pcl(data, len, crc);
}
#endif

/* The assembly takes aligned blocks of 16 bytes, and at least four. */
u32 crc32_le(u32 crc, const void *data, size_t len)
{
	size_t head = -(uintptr_t)data % 16, body;

	if (len < head + 64)
		return crc32_bytes(crc, data, len);
	body = rounddown(len - head, 16);
	crc = crc32_bytes(crc, data, head);
	crc = crc32_blocks(crc, data + head, body);
	return crc32_bytes(crc, data + head + body, len - head - body);
}

u32 crc32c(u32 crc, const void *data, size_t len)
{
	if (len >= 512)
		return crc32c_blocks(crc, data, len);
	for (const u8 *byte = data; len--; byte++)
		asm("crc32b %1, %0" : "+r" (crc) : "rm" (*byte));
	return crc;
}

static void sha256_blocks(struct sha256_ctx *sha, const u8 *data, size_t blocks)
{
	if (has("sha"))
		sha256_ni_transform(sha, data, blocks);
	else if (has("avx2"))
		sha256_transform_rorx(sha, data, blocks);
	else
		errx(1, "SHA-256 is measured only on a CPU with AVX2 or the SHA extensions");
}

/* FIPS 180-4, 5.3.3 */
void sha256_init(struct sha256_ctx *sha)
{
	*sha = (struct sha256_ctx){ .ctx.state.h = {
		0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
		0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
	} };
}

/* The program gives it whole blocks, except at the end. */
void sha256_update(struct sha256_ctx *sha, const u8 *data, size_t len)
{
	size_t whole = rounddown(len, SHA256_BLOCK_SIZE);

	BUG_ON(sha->ctx.bytecount % SHA256_BLOCK_SIZE);
	if (whole)
		sha256_blocks(sha, data, whole / SHA256_BLOCK_SIZE);
	memcpy(sha->ctx.buf, data + whole, len - whole);
	sha->ctx.bytecount += len;
}

void sha256_final(struct sha256_ctx *sha, u8 *digest)
{
	size_t held = sha->ctx.bytecount % SHA256_BLOCK_SIZE;
	size_t padded = roundup(held + 1 + sizeof(u64), SHA256_BLOCK_SIZE);
	u8 last[2 * SHA256_BLOCK_SIZE] = { };

	memcpy(last, sha->ctx.buf, held);
	last[held] = 0x80;
	put_unaligned_be64(sha->ctx.bytecount * BITS_PER_BYTE, last + padded - sizeof(u64));
	sha256_blocks(sha, last, padded / SHA256_BLOCK_SIZE);
	for (size_t i = 0; i < ARRAY_SIZE(sha->ctx.state.h); i++)
		put_unaligned_be32(sha->ctx.state.h[i], digest + i * sizeof(u32));
}

/*
 * The C library copies with vector registers.  The kernel cannot, and on any recent CPU
 * uses the string instruction instead.  The linker puts these in the library's place.
 */
void *__wrap_memcpy(void *to, const void *from, size_t len)
{
	void *at = to;

	asm volatile("rep movsb" : "+D" (at), "+S" (from), "+c" (len) : : "memory");
	return to;
}

void *__wrap_memmove(void *to, const void *from, size_t len)
{
	if ((uintptr_t)to - (uintptr_t)from < len)
		return __real_memmove(to, from, len);
	return __wrap_memcpy(to, from, len);
}
