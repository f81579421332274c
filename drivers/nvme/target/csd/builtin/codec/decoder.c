// SPDX-License-Identifier: GPL-2.0
/* What the steps of all compressed formats share */
#include <linux/slab.h>
#include <linux/string.h>

#include "decoder.h"

/* Moves input to @d->head until that has @len bytes, and returns whether it has */
bool nvmet_csd_decoder_gather(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call,
			      u32 len)
{
	struct nvmet_csd_span piece;

	if (d->held >= len)
		return true;
	piece = nvmet_csd_call_take(call, len - d->held);
	memcpy(d->head + d->held, piece.data, piece.len);
	d->held += piece.len;
	return d->held == len;
}

/* Makes @d->memory at least @size bytes, whose contents are not kept */
int nvmet_csd_decoder_reserve(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call,
			      size_t size)
{
	if (size <= d->size)
		return 0;
	if (d->may_take && !d->may_take(d, size))
		return CSD_DECODE_BUSY;

	nvmet_csd_decoder_exit(d);
	d->memory = nvmet_csd_call_alloc(call, size);
	if (!d->memory)
		return -ENOMEM;
	d->size = size;
	return nvmet_csd_job_yield(call->job);
}

void nvmet_csd_decoder_exit(struct nvmet_csd_decoder *d)
{
	kvfree(d->memory);
	d->memory = NULL;
	d->size = 0;
}
