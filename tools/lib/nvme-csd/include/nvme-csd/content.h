/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The content of a gzip, zstd or LZ4 file.  The target decompresses it piece by
 * piece, and runs a program on each piece where it lies.
 *
 *	nvme_csd_content_open(&job, &content);
 *	for each file, if nvme_csd_content_start(content, &input) is 1:
 *		while (nvme_csd_content_next(content, &piece) > 0)
 *			nvme_csd_content_run(content, args, args_len, param, &piece);
 *	nvme_csd_content_close(content);
 *
 * To stop early, start another file or close.  A handle has no thread of its own,
 * and serves one thread at a time.  As in a job, the calls wait for memory and
 * repeat what the device loses, and a handled signal gives -EINTR.
 */
#ifndef _LIBNVME_CSD_CONTENT_H
#define _LIBNVME_CSD_CONTENT_H

#include <libnvme-csd.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How many of a file's first bytes tell whether it is compressed */
#define NVME_CSD_MAGIC_SIZE	4

/* Returns 1 if @head starts a gzip, zstd or LZ4 file, or else 0 */
int nvme_csd_is_compressed(const void *head, size_t len);

struct nvme_csd_content;

/**
 * struct nvme_csd_piece - part of the content, cut anywhere
 * @size:	sizeof(struct nvme_csd_piece); the library fills in the rest
 * @length:	in bytes, never 0
 * @offset:	of its first byte in the content
 * @result:	of the last run on it
 * @output:	what that run wrote, good until the next call on the handle
 * @output_len:	in bytes
 */
struct nvme_csd_piece {
	__u32		size;
	__u32		length;
	__u64		offset;
	__u64		result;
	const void	*output;
	size_t		output_len;
};

/*
 * @job must outlive the handle.  These of its fields count:
 *
 *  @program, @puid	what nvme_csd_content_run() runs, if anything
 *  @flags		NVME_CSD_JOB_OUTPUT gives it range 2.  Bits 31:0 of its
 *			result are then how many bytes it wrote there.
 *  @chunk_size		the longest piece, or 0 for 4 MiB
 *  @output_size	of range 2, or 0 for 64 KiB more than a compressor needs
 *  @progress, @ctx	as in a job, for the compressed bytes
 */
int nvme_csd_content_open(const struct nvme_csd_job *job,
			  struct nvme_csd_content **content);
void nvme_csd_content_close(struct nvme_csd_content *content);

/*
 * Turns to @input, which must last until the next start or the close.  Returns 1,
 * or 0 if it is not compressed; or -EOPNOTSUPP if the device cannot decompress.
 * What the handle has on the device is kept for inputs of one file system.
 *
 * Each call brings the input's @scanned (compressed bytes), @link_bytes and @chunks
 * (pieces) up to date.  After a failure, only a start or the close may follow.
 */
int nvme_csd_content_start(struct nvme_csd_content *content,
			   struct nvme_csd_input *input);

/*
 * Makes the next piece, in place of the last.  Returns 1, or 0 at the end.  Only
 * then have all checksums been verified.  A damaged or truncated file gives the
 * pieces before the damage, and then an error with NVME_CSD_REASON_BAD_INPUT.
 */
int nvme_csd_content_next(struct nvme_csd_content *content,
			  struct nvme_csd_piece *piece);

/*
 * Runs the program on the latest piece, with @args as range 0 and @param as
 * CPARAM2.  The piece starts range 1, and CPARAM1 is its length.
 */
int nvme_csd_content_run(struct nvme_csd_content *content, const void *args,
			 size_t args_len, __u64 param, struct nvme_csd_piece *piece);

/* Brings @len bytes to the host, from @offset in the latest piece */
int nvme_csd_content_read(struct nvme_csd_content *content, __u32 offset, void *buf,
			  size_t len);

/*
 * After the end: returns 1 if the last gzip member was followed by something other
 * than zeros.  gzip passes over that too, with a warning and exit status 2.
 */
int nvme_csd_content_has_garbage(const struct nvme_csd_content *content);

#ifdef __cplusplus
}
#endif

#endif /* _LIBNVME_CSD_CONTENT_H */
