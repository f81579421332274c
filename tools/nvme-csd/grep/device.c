// SPDX-License-Identifier: GPL-2.0
/*
 * Whether and how the device searches a file.
 *
 * Plain and compressed files each need memory there.  Commands that waited for one kind
 * while they held the other could block each other for good.  So the other is given up
 * before any wait.
 */
#include <errno.h>
#include <stdlib.h>

#include "device.h"

/* After so many of its files in a row, a file system is not asked about again */
#define MAX_REFUSALS	8

/* @refusals counts those for files on @refused */
struct device {
	struct grep *g;
	struct plain *plain;
	struct packed *packed;
	dev_t refused;
	u32 refusals;
};

struct device *device_new(struct grep *g)
{
	struct device *d = cli_need(calloc(1, sizeof(*d)));

	d->g = g;
	d->plain = plain_new(g);
	d->packed = packed_new(g);
	return d;
}

void device_close(struct device *d)
{
	plain_close(d->plain);
	packed_close(d->packed);
}

static enum outcome refuse(struct device *d, const struct input *input)
{
	if (d->refused != input->st.st_dev)
		d->refusals = 0;
	d->refused = input->st.st_dev;
	d->refusals += S_ISREG(input->st.st_mode) && !d->g->options.device_only;
	return grep_outcome(d->g, OUTCOME_FOR_HOST, "%s", nvme_csd_last_error()->message);
}

/* Unless it must, the command does not wait for a device that others have filled */
static int open_plain(struct device *d, struct input *input)
{
	bool wait = d->g->options.device_only;
	int ret;

	if (!wait) {
		ret = plain_open(d->plain, input, false);
		if (ret != -EBUSY)
			return ret;
	}
	if (!plain_is_open(d->plain))
		packed_close(d->packed);
	return plain_open(d->plain, input, wait);
}

static enum outcome try_device(struct device *d, struct input *input)
{
	enum outcome outcome;

	if (!S_ISREG(input->st.st_mode) && !S_ISBLK(input->st.st_mode)) {
		/* It may never end, and others can use the memory meanwhile */
		device_close(d);
		return grep_outcome(d->g, OUTCOME_FOR_HOST, "it is not a file or a block device");
	}
	if (input->start)
		return grep_outcome(d->g, OUTCOME_FOR_HOST, "its start has been read already");
	if (d->refusals >= MAX_REFUSALS && d->refused == input->st.st_dev)
		return grep_outcome(d->g, OUTCOME_FOR_HOST, "so were others of its file system");
	if (plain_check(d->plain, input))
		return refuse(d, input);
	if (!input->size)
		return OUTCOME_DONE;

	plain_sniff(d->plain, input);
	if (input->format != FORMAT_COMPRESSED) {
		if (open_plain(d, input))
			return refuse(d, input);
		d->refusals = 0;
		outcome = plain_search(d->plain, input);
		if (outcome != OUTCOME_COMPRESSED)
			return outcome;
	}

	if (packed_may_wait(d->packed, input))
		plain_close(d->plain);
	search_begin(&d->g->search, input);
	return packed_search(d->packed, input);
}

enum outcome device_search(struct device *d, struct input *input)
{
	struct grep *g = d->g;
	enum outcome outcome = try_device(d, input);

	if (outcome != OUTCOME_FOR_HOST || g->position)
		g->on_device.files++;
	g->held.len = 0;
	return outcome;
}

void device_forget(struct device *d, const struct input *input)
{
	plain_forget(d->plain, input);
}
