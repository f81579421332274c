// SPDX-License-Identifier: GPL-2.0
/* Searching a file by reading it, as grep does */
#include <errno.h>
#include <nvme-csd/content.h>
#include <stdio_ext.h>
#include <unistd.h>

#include "grep.h"

/*
 * A pipe may bring less than tells its format.  But no compressed file has a line's end
 * that early, so somebody who types a short line need not wait for more.
 */
static ssize_t read_head(const struct input *input, char *block)
{
	ssize_t len = 0, got;

	do {
		got = input_read(input, block + len, GREP_BLOCK - len);
		if (got < 0)
			return len ? len : got;
		len += got;
	} while (got && len < NVME_CSD_MAGIC_SIZE && !memchr(block, '\n', len) &&
		 !memchr(block, 0, len));
	return len;
}

/* The device has left the file's own position alone, and the look for holes has moved it */
static bool go_to_data(struct grep *g, const struct input *input, bool must_seek)
{
	g->position = search_next_data(&g->search, input, g->position);
	if (!must_seek && !input->has_holes)
		return true;
	return lseek(input->fd, input->start + g->position, SEEK_SET) >= 0;
}

static enum outcome read_rest(struct grep *g, const struct input *input, char *block,
			      bool must_seek)
{
	bool has_blocks = S_ISREG(input->st.st_mode) || S_ISBLK(input->st.st_mode);

	for (; !g->search.done; must_seek = false) {
		ssize_t len = -1;

		/* A pipe may pause for long, so hold back no more output than grep would */
		print_check(!has_blocks && __fpending(stdout) >= PIPE_BUF);
		if (go_to_data(g, input, must_seek))
			len = input_read(input, block,
					 GREP_BLOCK - (has_blocks ? g->position % GREP_BLOCK : 0));
		if (len < 0)
			return grep_outcome(g, OUTCOME_UNREADABLE, "%m");
		if (!len)
			break;
		g->on_host.bytes += len;
		input_take(g, block, len);
	}
	search_end(&g->search);
	return OUTCOME_DONE;
}

enum outcome host_search(struct grep *g, struct input *input)
{
	static char block[GREP_BLOCK];
	ssize_t len;

	g->on_host.files++;
	if (g->position && input->format != FORMAT_COMPRESSED)
		return read_rest(g, input, block, true);

	if (input->has_holes && lseek(input->fd, input->start, SEEK_SET) < 0)
		return grep_outcome(g, OUTCOME_UNREADABLE, "%m");
	len = read_head(input, block);
	if (len < 0)
		return grep_outcome(g, OUTCOME_UNREADABLE, "%m");
	g->on_host.bytes += len;

	if (input_recognize(g, input, block, len)) {
		if (!g->position)
			search_begin(&g->search, input);
		return unpack_search(g, input, block, len);
	}
	if (g->position)
		return grep_outcome(g, OUTCOME_FAILED, "it was replaced while it was read");
	input_take(g, block, len);
	return len ? read_rest(g, input, block, false) : OUTCOME_DONE;
}
