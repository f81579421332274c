// SPDX-License-Identifier: GPL-2.0
/*
 * Files on the device, through a cursor.  While one file is searched, the next ones are
 * opened and cut into pieces.  A request has one piece of a large file, or many small files.
 */
#include <errno.h>
#include <fcntl.h>
#include <nvme-csd/content.h>
#include <nvme-csd/cursor.h>
#include <stdlib.h>
#include <unistd.h>

#include "device.h"

/* Requests on the device at once: for a small job, and for a device with many CPUs */
#define DEPTH		4
#define MAX_DEPTH	64
/* Few enough that a tree keeps DEPTH requests busy with the files that may be open */
#define MAX_PIECES	128
#define PAGE		4096

/* Closing a cursor wipes its memory, so a small job asks for little */
#define LEAST_INPUT	(4 * GREP_BLOCK)
#define SMALL_JOB	(12 << 20)

/* From this size on, searching a compressed file as text would cost more than a read */
#define SNIFF_SIZE	(256 << 10)

struct piece {
	const struct input *input;
	u64 offset;
	u32 len;
};

struct batch {
	struct piece pieces[MAX_PIECES];
	u32 count;
};

/**
 * struct plain - a cursor, and what it has been asked
 * @info:	its limits
 * @chunk:	the longest piece
 * @planned:	the input that was last cut, or NULL to start over at the current one
 * @planned_to:	how much of it has been asked for
 * @alone:	it shares no request with later inputs
 * @batches:	a ring with the current batch at @first, and @pending after it
 * @taken:	how many pieces of the current batch have been searched
 * @output:	the replies for its other pieces, in @output_len bytes
 */
struct plain {
	struct grep *g;
	struct nvme_csd_cursor *cursor;
	struct nvme_csd_cursor_info info;
	u32 chunk;
	struct input *planned;
	u64 planned_to;
	bool alone;
	struct batch batches[MAX_DEPTH + 2];
	u32 first, pending, taken;
	const char *output;
	size_t output_len;
	struct buffer args;
};

struct plain *plain_new(struct grep *g)
{
	struct plain *p = cli_need(calloc(1, sizeof(*p)));

	p->g = g;
	return p;
}

static struct batch *batch_at(struct plain *p, u32 index)
{
	return &p->batches[(p->first + index) % ARRAY_SIZE(p->batches)];
}

static void start_over(struct plain *p)
{
	if (p->pending)
		nvme_csd_cursor_cancel(p->cursor);
	p->pending = 0;
	p->taken = batch_at(p, 0)->count;
	p->planned = NULL;
}

void plain_close(struct plain *p)
{
	if (!p->cursor)
		return;
	start_over(p);
	nvme_csd_cursor_get_info(p->cursor, &p->info, sizeof(p->info));
	p->g->link_bytes += p->info.link_bytes;
	nvme_csd_cursor_close(p->cursor);
	p->cursor = NULL;
}

/* The next piece to be searched, or NULL if none has been asked for */
static const struct piece *next_piece(struct plain *p)
{
	if (p->taken < batch_at(p, 0)->count)
		return &batch_at(p, 0)->pieces[p->taken];
	return p->pending ? batch_at(p, 1)->pieces : NULL;
}

void plain_forget(struct plain *p, const struct input *input)
{
	const struct piece *piece = next_piece(p);

	if (p->planned == input || (piece && piece->input == input))
		start_over(p);
}

bool plain_is_open(const struct plain *p)
{
	return p->cursor;
}

int plain_check(struct plain *p, const struct input *input)
{
	int ret = nvme_csd_cursor_check(p->cursor, input->fd);

	/* It may be on another subsystem */
	if (ret == -EXDEV && p->cursor) {
		ret = nvme_csd_cursor_check(NULL, input->fd);
		if (!ret)
			plain_close(p);
	}
	return ret;
}

/* Returns 0 if it is best left to the library */
static u32 input_size_for(struct plain *p, struct input *input)
{
	u64 total = 0;
	u32 files = 0;

	if (p->g->options.chunk_size)
		return roundup(p->g->options.chunk_size, PAGE) + PAGE;
	for (; input && total < SMALL_JOB; input = walk_peek(p->g->walk, input)) {
		total += roundup(input->size, PAGE);
		if (++files == DEPTH * MAX_PIECES)
			break;
	}
	if (total >= SMALL_JOB || files == DEPTH * MAX_PIECES)
		return 0;
	return MAX(roundup(total / DEPTH, GREP_BLOCK), LEAST_INPUT);
}

int plain_open(struct plain *p, struct input *input, bool wait)
{
	struct nvme_csd_cursor_config config = {
		.size = sizeof(config),
		.flags = NVME_CSD_CURSOR_OUTPUT | (wait ? 0 : NVME_CSD_CURSOR_NOWAIT),
		.puid = NVME_CSD_PUID_GREP,
		.depth = DEPTH,
	};
	int ret;

	if (p->cursor)
		return 0;
	config.input_size = input_size_for(p, input);
	if (config.input_size)
		config.output_size = config.input_size + MAX_PIECES * NVME_CSD_GREP_OVERHEAD;
	if (!config.input_size || p->g->options.chunk_size) {
		config.flags |= NVME_CSD_CURSOR_WIDE;
		config.depth = MAX_DEPTH;
	}
	ret = nvme_csd_cursor_open(input->fd, &config, &p->cursor);
	if (ret == -EFBIG && config.input_size) {
		config.input_size = 0;
		config.output_size = 0;
		ret = nvme_csd_cursor_open(input->fd, &config, &p->cursor);
	}
	if (ret)
		return ret;

	nvme_csd_cursor_get_info(p->cursor, &p->info, sizeof(p->info));
	p->chunk = MIN(p->info.input_size, p->info.output_size - NVME_CSD_GREP_OVERHEAD);
	p->chunk -= p->chunk > GREP_BLOCK ? p->chunk % GREP_BLOCK : 0;
	if (p->g->options.chunk_size)
		p->chunk = MIN(p->g->options.chunk_size, p->info.output_size - NVME_CSD_GREP_OVERHEAD);
	return 0;
}

static bool has_compressed_name(const struct input *input)
{
	const char *dot = strrchr(input->name, '.');

	return dot && (!strcmp(dot, ".gz") || !strcmp(dot, ".zst") || !strcmp(dot, ".lz4"));
}

void plain_sniff(struct plain *p, struct input *input)
{
	char head[NVME_CSD_MAGIC_SIZE];
	ssize_t len;

	if (input->format != FORMAT_UNKNOWN || p->g->options.no_decompress)
		return;
	if (input->size < SNIFF_SIZE && !has_compressed_name(input))
		return;

	/* Without the advice, the kernel would read ahead */
	posix_fadvise(input->fd, 0, 0, POSIX_FADV_RANDOM);
	len = pread(input->fd, head, sizeof(head), 0);
	posix_fadvise(input->fd, 0, 0, POSIX_FADV_NORMAL);
	if (len >= 0)
		input_recognize(p->g, input, head, len);
	p->g->link_bytes += PAGE;
}

/* Moves the plan to bytes that the cursor can search.  Returns false if it finds none. */
static bool find_work(struct plain *p)
{
	while (p->planned_to >= p->planned->size) {
		struct input *next = p->alone ? NULL : walk_peek(p->g->walk, p->planned);
		int ret = -ENODATA;

		if (!next)
			return false;
		if (!next->error && next->size)
			ret = nvme_csd_cursor_check(p->cursor, next->fd);
		/* That one may need another cursor, and then all after it would be in vain */
		if (ret == -EXDEV)
			return false;
		if (!ret)
			plain_sniff(p, next);
		p->planned = next;
		p->planned_to = ret || next->format == FORMAT_COMPRESSED ? next->size : 0;
	}
	return true;
}

/* Fills @batch, and the lists for its request */
static void plan_batch(struct plain *p, struct batch *batch, struct nvme_csd_range *ranges,
		       struct nvme_csd_grep_piece *places)
{
	u64 span = 0, output = 0;

	for (batch->count = 0; batch->count < MAX_PIECES && find_work(p); batch->count++) {
		const struct input *input = p->planned;
		u64 offset = p->planned_to, skip, len;

		if (offset)
			offset = search_next_data(&p->g->search, input, offset);
		skip = offset % p->info.align;
		len = MIN(MIN(input->size - offset, p->chunk), p->info.input_size - skip);
		output += len + NVME_CSD_GREP_OVERHEAD;
		if (span + skip + len > p->info.input_size || output > p->info.output_size)
			break;

		/* The program's input starts with the first byte of the first range */
		places[batch->count].offset =
			htole32(span + skip - (span ? ranges->offset % p->info.align : skip));
		places[batch->count].length = htole32(len);
		ranges[batch->count] = (struct nvme_csd_range) { input->fd, 0, offset, len };
		batch->pieces[batch->count] = (struct piece) { input, offset, len };
		span += nvme_csd_cursor_span(p->info.align, offset, len);
		p->planned_to = offset + len;
	}
}

static int submit_more(struct plain *p)
{
	struct nvme_csd_grep_piece places[MAX_PIECES];
	struct nvme_csd_range ranges[MAX_PIECES];

	/* One more than the device holds, which starts as soon as a result is taken */
	while (p->pending <= p->info.depth) {
		struct nvme_csd_cursor_request request = { .size = sizeof(request) };
		struct batch *batch = batch_at(p, p->pending + 1);
		int ret;

		plan_batch(p, batch, ranges, places);
		if (!batch->count)
			break;
		request.ranges = ranges;
		request.nr_ranges = batch->count;
		request.param = request_make(p->g, places, batch->count, &p->args);
		request.args = p->args.data;
		request.args_len = p->args.len;
		ret = nvme_csd_cursor_submit(p->cursor, &request);
		if (ret)
			return ret;
		p->pending++;
	}
	return 0;
}

static bool has_changed(const struct input *input)
{
	struct stat now;

	return S_ISREG(input->st.st_mode) && !fstat(input->fd, &now) &&
	       (now.st_size != input->st.st_size ||
		memcmp(&now.st_ctim, &input->st.st_ctim, sizeof(now.st_ctim)));
}

/*
 * The host may go on where the device has failed, as it would read the same bytes.  That
 * is not so if they are stale although nobody has written to the file: its disk was erased.
 */
static enum outcome explain(struct plain *p, const struct input *input,
			    const struct nvme_csd_error *error)
{
	bool is_lost = error->code == -ESTALE && !has_changed(input);

	return grep_outcome(p->g, is_lost ? OUTCOME_FAILED : OUTCOME_FOR_HOST, "%s",
			    error->message);
}

/* Asks for the batch that has failed again, but only for its pieces of @input */
static void retry_alone(struct plain *p, struct input *input, u64 offset)
{
	start_over(p);
	p->planned = input;
	p->planned_to = offset;
	p->alone = true;
}

/* Makes the next batch the current one */
static enum outcome take_batch(struct plain *p, struct input *input)
{
	struct nvme_csd_cursor_result result = { .size = sizeof(result) };
	const struct batch *batch;
	int ret;

	for (;;) {
		ret = submit_more(p);
		while (!ret && nvme_csd_cursor_next(p->cursor, &result, -1))
			ret = nvme_csd_last_error()->code == -EINTR ? 0 : -1;
		if (ret)
			return explain(p, input, nvme_csd_last_error());

		p->first++;
		p->first %= ARRAY_SIZE(p->batches);
		p->pending--;
		p->taken = 0;
		batch = batch_at(p, 0);
		if (!result.error)
			break;
		if (batch->pieces[batch->count - 1].input == input)
			return explain(p, input, result.error);
		/* The fault may be another file's */
		retry_alone(p, input, batch->pieces->offset);
	}
	p->output = result.output;
	p->output_len = result.output_len;
	return OUTCOME_DONE;
}

enum outcome plain_search(struct plain *p, struct input *input)
{
	const struct piece *piece = next_piece(p);
	struct grep *g = p->g;
	u64 end = 0;

	if (!piece || piece->input != input) {
		start_over(p);
		p->planned = input;
		p->planned_to = 0;
	}
	p->alone = false;

	while (end < input->size && !g->search.done) {
		enum outcome outcome = OUTCOME_DONE;
		struct reply reply;
		const char *head;
		size_t len;

		if (p->taken == batch_at(p, 0)->count)
			outcome = take_batch(p, input);
		if (outcome != OUTCOME_DONE) {
			start_over(p);
			return outcome;
		}

		piece = &batch_at(p, 0)->pieces[p->taken++];
		reply = (struct reply) { piece->offset, piece->len };
		if (!reply_parse(g, &reply, &p->output, &p->output_len)) {
			start_over(p);
			return grep_outcome(g, OUTCOME_FOR_HOST, "the device's reply is malformed");
		}
		head = reply_head(&reply, &len);
		if (!piece->offset && input_recognize(g, input, head, len))
			return OUTCOME_COMPRESSED;
		reply_take(g, &reply);
		g->on_device.bytes += piece->len;
		end = piece->offset + piece->len;
	}
	search_end(&g->search);
	return OUTCOME_DONE;
}
