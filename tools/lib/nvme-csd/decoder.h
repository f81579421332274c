/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The host's side of a decoder that the target keeps: pieces of an input's content */
#ifndef _LIBNVME_CSD_DECODER_H
#define _LIBNVME_CSD_DECODER_H

#include "pipeline.h"

/* A place in a stream: the compressed bytes before it, and the bytes of content */
struct ncsd_place {
	__u64 consumed, produced;
};

/**
 * struct ncsd_stream - how far one input has been decoded
 * @id:		of the target's decoder
 * @format:	enum nvme_csd_format, once that is known
 * @state:	enum nvme_csd_decode_state, after the last run
 * @kept:	the target has that decoder at @at, as far as is known
 * @at:		where the last run has ended
 * @restart:	between two frames, and not after the start of the piece
 * @offset:	of the piece in the content
 * @length:	of the piece, or 0 while the next is being made
 * @filled:	how many of those bytes are in the device's memory
 * @base:	the first byte of the input that is in the device's memory
 * @loaded:	the first after those
 */
struct ncsd_stream {
	__u64 id;
	__u32 format, state;
	bool kept;
	struct ncsd_place at, restart;
	__u64 offset;
	__u32 length, filled;
	__u64 base, loaded;
};

/**
 * struct ncsd_decoder - a job's means of decoding
 * @run:	the job.  Its plan has two slots: for the input, and for the piece.
 * @output:	the plan also has an output range, for a program
 * @piece_size:	what the user has asked for, or 0
 * @ready:	the device is open, and the memory reserved
 * @index:	of the built-in program
 * @stream:	the current input
 */
struct ncsd_decoder {
	struct ncsd_run *run;
	bool output;
	__u64 piece_size;
	bool ready;
	__u16 index;
	struct ncsd_stream stream;
};

static inline __u64 ncsd_piece_address(const struct ncsd_decoder *d)
{
	return d->run->device.reserved + d->run->plan.chunk;
}

/* Starts on the job's input, which is open */
void ncsd_decoder_begin(struct ncsd_decoder *d, enum nvme_csd_format format);

/* Frees the target's decoder, if the stream has not ended */
void ncsd_decoder_end(struct ncsd_decoder *d);

/* Brings the next compressed bytes to the first slot, unless some are there */
int ncsd_decoder_load(struct ncsd_decoder *d);

/*
 * Calls @fn with the device ready and the piece in place, and again whenever the
 * device has lost either.  Returns what @fn did, or -EOPNOTSUPP if the device has no
 * program for streams.
 */
int ncsd_decoder_try(struct ncsd_decoder *d, int (*fn)(struct ncsd_decoder *d, void *arg),
		     void *arg);

/* Returns 1 after it has made the next piece, or 0 at the end */
int ncsd_decoder_next(struct ncsd_decoder *d);

#endif /* _LIBNVME_CSD_DECODER_H */
