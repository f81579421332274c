// SPDX-License-Identifier: GPL-2.0
/* Compressed files on the device, which searches each piece where it has decompressed it */
#include <errno.h>
#include <nvme-csd/content.h>
#include <stdlib.h>

#include "device.h"

/* @content is NULL, or has memory on the device under the file system @disk */
struct packed {
	struct grep *g;
	struct nvme_csd_job job;
	struct nvme_csd_input source;
	struct nvme_csd_content *content;
	dev_t disk;
	struct buffer args;
	u64 param;
};

struct packed *packed_new(struct grep *g)
{
	struct packed *p = cli_need(calloc(1, sizeof(*p)));

	p->g = g;
	p->job = (struct nvme_csd_job) {
		.size = sizeof(p->job),
		.flags = NVME_CSD_JOB_OUTPUT,
		.puid = NVME_CSD_PUID_GREP,
		.chunk_size = g->options.chunk_size,
	};
	p->param = request_make(g, NULL, 0, &p->args);
	return p;
}

void packed_close(struct packed *p)
{
	nvme_csd_content_close(p->content);
	p->content = NULL;
}

bool packed_may_wait(const struct packed *p, const struct input *input)
{
	return !p->content || !S_ISREG(input->st.st_mode) || p->disk != input->st.st_dev;
}

static enum outcome explain(struct packed *p)
{
	const struct nvme_csd_error *error = nvme_csd_last_error();
	struct grep *g = p->g;

	if (error->reason == NVME_CSD_REASON_BAD_INPUT) {
		grep_outcome(g, OUTCOME_FAILED, "%s", error->message);
		reply_flush(g);
		return OUTCOME_FAILED;
	}
	/* The host decompresses from the start, and would notice a file that has changed */
	grep_outcome(g, OUTCOME_FOR_HOST, "%s", error->message);
	packed_close(p);
	return OUTCOME_FOR_HOST;
}

static enum outcome search_pieces(struct packed *p)
{
	struct nvme_csd_piece piece = { .size = sizeof(piece) };
	struct grep *g = p->g;
	int ret;

	while ((ret = nvme_csd_content_next(p->content, &piece)) > 0) {
		struct reply reply = { piece.offset, piece.length };
		const char *output;

		if (nvme_csd_content_run(p->content, p->args.data, p->args.len, p->param, &piece))
			return explain(p);
		output = piece.output;
		if (!reply_parse(g, &reply, &output, &piece.output_len))
			return grep_outcome(g, OUTCOME_FOR_HOST, "the device's reply is malformed");
		reply_take(g, &reply);
		if (g->search.done)
			break;
	}
	if (ret < 0)
		return explain(p);

	reply_flush(g);
	search_end(&g->search);
	if (!ret && nvme_csd_content_has_garbage(p->content))
		return grep_outcome(g, OUTCOME_FAILED, "damaged gzip data: garbage follows its end");
	return OUTCOME_DONE;
}

enum outcome packed_search(struct packed *p, struct input *input)
{
	struct grep *g = p->g;
	enum outcome outcome;
	int ret = 0;

	if (!p->content)
		ret = nvme_csd_content_open(&p->job, &p->content);
	if (ret)
		return explain(p);

	p->disk = input->st.st_dev;
	p->source = (struct nvme_csd_input) { .size = sizeof(p->source), .fd = input->fd };
	ret = nvme_csd_content_start(p->content, &p->source);
	if (ret < 0)
		outcome = explain(p);
	else if (!ret)
		outcome = grep_outcome(g, OUTCOME_FOR_HOST, "it was replaced while it was read");
	else
		outcome = search_pieces(p);

	g->on_device.bytes += p->source.scanned;
	g->link_bytes += p->source.link_bytes;
	return outcome;
}
