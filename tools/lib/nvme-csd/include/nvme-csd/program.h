/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * All that a program needs to run on an nvme-csd target.  Compile with
 *
 *	clang -O2 -target bpf -mcpu=v3 -ffreestanding -fstack-size-section -c prog.c
 *
 * Services do not return errors.  One that is refused, say for a byte outside
 * a range, ends the run, and the host can read why.
 */
#ifndef _NVME_CSD_PROGRAM_H
#define _NVME_CSD_PROGRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/nvme_csd_prog.h>

/* <nvme-csd/filter.h> states a later version for the programs that need it */
#if defined(__bpf__) && !defined(_NVME_CSD_FILTER_H)
static const uint32_t csd_abi_version
	__attribute__((__section__(NVME_CSD_PROG_ABI_SECTION), __used__)) =
	NVME_CSD_PROG_ABI_BASE;
#endif

/* Lets a program say "struct csd_context" and "struct csd_window" */
#define csd_context	nvme_csd_prog_context
#define csd_window	nvme_csd_prog_window

#define CSD_ARGS	NVME_CSD_RANGE_ARGS
#define CSD_INPUT	NVME_CSD_RANGE_INPUT
#define CSD_OUTPUT	NVME_CSD_RANGE_OUTPUT
#define CSD_PRIVATE	NVME_CSD_RANGE_PRIVATE
#define CSD_NOT_FOUND	NVME_CSD_PROG_NOT_FOUND

/*
 * The entry point of a program is
 *
 *	uint64_t csd_main(const struct csd_context *ctx);
 *
 * and that of accelerator firmware, whose three buffers are in private memory
 * and are also ranges CSD_INPUT, CSD_OUTPUT and CSD_ARGS, is
 *
 *	uint64_t csd_main(void *in, void *out, size_t in_len,
 *			  const void *args, size_t args_len);
 */

/*
 * A program whose results are int64_t, and may be negative, says this once
 * outside any function.  "nvme-csd run" then acts as if given --signed.
 */
#define CSD_SIGNED_RESULT						\
	static const uint8_t csd_signed_result				\
	__attribute__((__section__(".csd.signed"), __used__)) = 1

/* Where this chunk's records lie in range CSD_INPUT */
static inline uint64_t csd_input_offset(const struct csd_context *ctx)
{
	return NVME_CSD_INPUT_OFFSET(ctx->param[0]);
}

static inline uint64_t csd_input_len(const struct csd_context *ctx)
{
	return NVME_CSD_INPUT_LEN(ctx->param[0]);
}

/*
 * Whether this chunk starts a CSV file, and so has its header and any byte-order
 * mark.  That is known only with --csv, so "nvme-csd run" takes that option as given
 * for a program that asks.  In the library it is NVME_CSD_JOB_CSV.
 */
#define csd_has_header(ctx)						\
	__extension__({							\
		static const uint8_t __csv				\
		__attribute__((__section__(".csd.csv"), __used__)) = 1;	\
									\
		!__csd_chunk_place(ctx);				\
	})

#ifdef _NVME_CSD_FILTER_H
#define __csd_chunk_place(ctx)	((ctx)->param[1])
#else
#define __csd_chunk_place(ctx)	csd_input_offset(ctx)
#endif

uint64_t csd_range_size(uint32_t range);

/* Copy between a range and private memory, as pread() and pwrite() do */
void csd_read(uint32_t range, uint64_t offset, void *buf, size_t len);
void csd_write(uint32_t range, uint64_t offset, const void *buf, size_t len);

/* Reads a column: words[n] gets the 8 bytes at @offset + n * @stride */
void csd_gather(uint32_t range, uint64_t offset, uint32_t stride,
		uint64_t *words, uint32_t nr_words);

/* Copies from range to range.  The two may overlap. */
void csd_copy(uint32_t to, uint64_t to_offset, uint32_t from,
	      uint64_t from_offset, uint64_t len);

/*
 * Searches @len bytes of a range in place.  Returns the offset in the range of
 * the first match, or CSD_NOT_FOUND.  An empty needle matches at @offset.
 */
uint64_t csd_find(uint32_t range, uint64_t offset, uint64_t len,
		  const void *needle, size_t needle_len);

/*
 * Runs a device-defined program and returns its result.  windows[n] becomes
 * its range n.
 */
uint64_t csd_builtin(uint64_t puid, uint64_t param0, uint64_t param1,
		     const struct csd_window *windows, uint32_t nr_windows);

/* Fails the run, with a message for the host */
_Noreturn void csd_abort(const char *message);

/* Firmware only: how much of the output buffer is valid, by default all */
void csd_set_output(size_t len);

/* Appends to the text that the host can read after the run; adds no newline */
void csd_puts(const char *text);

/*
 * csd_print(format, ...) does the same as printf() would.  It knows %d, %i, %u,
 * %x, %p, %c, %s and %%, with a width, and with l, ll or z for 64 bits.
 */
void csd_vprint(const char *format, const uint64_t *args, size_t nr_args);

#define csd_print(format, ...)						\
	do {								\
		_Pragma("GCC diagnostic push")				\
		_Pragma("GCC diagnostic ignored \"-Wint-conversion\"")	\
		const uint64_t __args[] = { 0, __VA_ARGS__ };		\
		_Pragma("GCC diagnostic pop")				\
									\
		csd_vprint(format, __args + 1,				\
			   sizeof(__args) / sizeof(*__args) - 1);	\
	} while (0)

/* One load from any address, where clang would otherwise go byte by byte */
static inline uint16_t csd_load16(const void *p)
{
	typedef uint16_t __attribute__((__may_alias__)) word;

	return *(const word *)p;
}

static inline uint32_t csd_load32(const void *p)
{
	typedef uint32_t __attribute__((__may_alias__)) word;

	return *(const word *)p;
}

static inline uint64_t csd_load64(const void *p)
{
	typedef uint64_t __attribute__((__may_alias__)) word;

	return *(const word *)p;
}

void *memcpy(void *to, const void *from, size_t len);
void *memmove(void *to, const void *from, size_t len);
void *memset(void *to, int c, size_t len);
int memcmp(const void *a, const void *b, size_t len);
void *memchr(const void *s, int c, size_t len);
size_t strlen(const char *s);

#ifdef __bpf__
/*
 * With -ffreestanding, clang calls memcpy() and memset() even for a few bytes,
 * and each call leaves the program for a service.  These do small sizes in line.
 */
#define __csd_small(len)	(__builtin_constant_p(len) && (len) <= 32)

static inline __attribute__((__always_inline__))
void *__csd_memcpy(void *to, const void *from, size_t len)
{
	return __csd_small(len) ? __builtin_memcpy(to, from, len) :
				  memcpy(to, from, len);
}

static inline __attribute__((__always_inline__))
void *__csd_memset(void *to, int c, size_t len)
{
	return __csd_small(len) ? __builtin_memset(to, c, len) :
				  memset(to, c, len);
}

#define memcpy(...)		__csd_memcpy(__VA_ARGS__)
#define memset(...)		__csd_memset(__VA_ARGS__)
#endif

#endif /* _NVME_CSD_PROGRAM_H */
