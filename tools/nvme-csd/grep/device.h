/* SPDX-License-Identifier: GPL-2.0 */
/* The part of "nvme-csd grep" that talks to the device, from the bottom up */
#ifndef _NVME_CSD_GREP_DEVICE_H
#define _NVME_CSD_GREP_DEVICE_H

#include "grep.h"

/* reply.c: the two ends of a run of the built-in program */

/* Returns CPARAM2, and puts range 0 in @args */
u64 request_make(const struct grep *g, const struct nvme_csd_grep_piece *pieces, u32 count,
		 struct buffer *args);

/* The device's answer for @len bytes at @offset: @runs has @size bytes */
struct reply {
	u64 offset;
	u32 len;
	u32 first_nul;
	const char *runs;
	size_t size;
};

/* Takes the next answer off the output.  Returns false if it is malformed. */
bool reply_parse(const struct grep *g, struct reply *reply, const char **output, size_t *len);
/* Returns the bytes that start the piece: at least its first line */
const char *reply_head(const struct reply *reply, size_t *len);
void reply_take(struct grep *g, const struct reply *reply);
/* Searches the replies that wait; for the end of the content */
void reply_flush(struct grep *g);

/* packed.c: compressed files on the device */

struct packed;

struct packed *packed_new(struct grep *g);
/* Whether a search of @input may have to wait for memory on the device */
bool packed_may_wait(const struct packed *packed, const struct input *input);
enum outcome packed_search(struct packed *packed, struct input *input);
void packed_close(struct packed *packed);

/* plain.c: other files on the device */

struct plain;

struct plain *plain_new(struct grep *g);
/* Returns 0 if the device can read @input, or else an error of the library */
int plain_check(struct plain *plain, const struct input *input);
/* Makes ready for @input.  Without @wait, it returns -EBUSY while the device is full. */
int plain_open(struct plain *plain, struct input *input, bool wait);
bool plain_is_open(const struct plain *plain);
/* Reads a file's first bytes, if that is cheaper than learning its format from a reply */
void plain_sniff(struct plain *plain, struct input *input);
enum outcome plain_search(struct plain *plain, struct input *input);
void plain_forget(struct plain *plain, const struct input *input);
void plain_close(struct plain *plain);

/* device.c: chooses between those two, and the host */

struct device;

struct device *device_new(struct grep *g);
enum outcome device_search(struct device *device, struct input *input);
/* Drops what was asked for in advance about @input, which is about to be freed */
void device_forget(struct device *device, const struct input *input);
void device_close(struct device *device);

#endif /* _NVME_CSD_GREP_DEVICE_H */
