// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Delivers a filter's output, each byte once.
 *
 * If the device loses a filter's state, the filter starts over.  It has no clock and
 * no random numbers, so it puts out the same bytes again, and they are skipped.  But
 * the input may have changed meanwhile.  What comes next would then not belong to
 * what has been delivered, so the skipped bytes are compared, by a digest.
 */
#include <endian.h>
#include <errno.h>
#include <string.h>

#include "pipeline.h"

#define GOLDEN_RATIO	0x9e3779b97f4a7c15ULL

/* For a given hash, no two words give the same result, so one changed word always shows */
static void add_word(struct ncsd_digest *digest, __u64 word)
{
	digest->hash = (digest->hash ^ word) * GOLDEN_RATIO;
	digest->hash ^= digest->hash >> 32;
}

static void add_bytes(struct ncsd_digest *digest, const char *data, size_t len)
{
	const char *end = data + len;
	__le64 word;

	while (data < end) {
		if (digest->len % sizeof(word) || (size_t)(end - data) < sizeof(word)) {
			digest->tail = digest->tail >> 8 | (__u64)(__u8)*data++ << 56;
			digest->len++;
		} else {
			memcpy(&word, data, sizeof(word));
			digest->tail = le64toh(word);
			data += sizeof(word);
			digest->len += sizeof(word);
		}
		if (!(digest->len % sizeof(word)))
			add_word(digest, digest->tail);
	}
}

void ncsd_replay(struct ncsd_filter *filter)
{
	memset(filter->produced, 0, sizeof(filter->produced));
}

static int replay_differs(struct ncsd_run *run)
{
	run->input_changed = true;
	return ncsd_fail(-ESTALE,
			 "the filter had to start over, and its output was not the same; has the input changed?");
}

static int deliver_piece(struct ncsd_run *run, bool is_error, const char *data, size_t len)
{
	struct ncsd_digest *delivered = &run->filter.delivered[is_error];
	struct ncsd_digest *produced = &run->filter.produced[is_error];
	size_t skip = MIN(len, delivered->len - produced->len);
	const struct nvme_csd_job *job = run->job;
	typeof(job->output) take = is_error ? job->error_output : job->output;

	add_bytes(produced, data, skip);
	if (produced->len < delivered->len)
		return 0;
	if (memcmp(produced, delivered, sizeof(*produced)))
		return replay_differs(run);

	add_bytes(produced, data + skip, len - skip);
	*delivered = *produced;
	for (size_t done = skip; take && done < len; done += NCSD_DELIVERY)
		if (take(job->ctx, run->input, data + done, MIN(len - done, NCSD_DELIVERY)))
			return ncsd_cancel();
	return 0;
}

static int deliver_pieces(struct ncsd_run *run, const char *data, size_t left)
{
	int ret = 0;

	while (left && !ret) {
		__le32 head = 0;
		size_t len;

		memcpy(&head, data, MIN(left, sizeof(head)));
		len = le32toh(head) & ~NVME_CSD_FILTER_STDERR;
		if (left < sizeof(head) + len)
			return ncsd_fail(-EPROTO, "the device has damaged the filter's output");

		ret = deliver_piece(run, le32toh(head) & NVME_CSD_FILTER_STDERR,
				    data + sizeof(head), len);
		data += sizeof(head) + len;
		left -= sizeof(head) + len;
	}
	return ret;
}

int ncsd_deliver(struct ncsd_run *run, struct ncsd_process *p)
{
	struct ncsd_filter *filter = &run->filter;
	struct nvme_csd_filter_reply reply;
	int ret;

	for (size_t pos = 0; pos < p->replies_len; pos += le32toh(reply.output_len)) {
		memcpy(&reply, p->replies + pos, sizeof(reply));
		pos += sizeof(reply);
		ret = deliver_pieces(run, p->replies + pos, le32toh(reply.output_len));
		if (ret)
			return ret;
	}
	p->replies_len = 0;
	if (!p->exited)
		return 0;

	if (memcmp(filter->produced, filter->delivered, sizeof(filter->produced)))
		return replay_differs(run);
	memset(filter->delivered, 0, sizeof(filter->delivered));
	ncsd_replay(filter);
	return 0;
}
