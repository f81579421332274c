// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: codec-ours|codec-peer NAME ROOM PASSES all|sum
 *
 * Times that many passes of a hash or a codec over standard input,.  If there are several,
 * one more comes first and is not timed.  The output may have ROOM bytes; it prints all of
 * that, or its XXH3.
 */
#include <err.h>
#include <inttypes.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "codec.h"
#include "timer.h"

int main(int argc, char **argv)
{
	const struct codec *codec = codecs;
	struct codec_work work;
	size_t written = 0;
	int passes;

	if (argc != 5)
		errx(2, "usage: NAME ROOM PASSES all|sum");
	while (codec->name && strcmp(codec->name, argv[1]))
		codec++;
	if (!codec->name)
		errx(2, "there is no codec %s", argv[1]);

	/* Freed memory stays in the process: the kernel takes no page faults on its own. */
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, -1);

	work.in = whole_input(&work.len);
	work.room = atol(argv[2]);
	work.out = touched_memory(work.room);
	passes = atoi(argv[3]);
	if (passes > 1)
		codec->run(&work);

	restart_timer();
	while (passes-- > 0)
		written = codec->run(&work);
	stop_timer();

	if (!strcmp(argv[4], "sum"))
		return printf("%016" PRIx64 "\n", XXH3_64bits(work.out, written)) < 0;
	return fwrite(work.out, 1, written, stdout) != written;
}
