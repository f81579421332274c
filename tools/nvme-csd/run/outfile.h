/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A file that appears whole or not at all.  Functions that return an int print a
 * failure and return its exit code.
 */
#ifndef _NVME_CSD_OUTFILE_H
#define _NVME_CSD_OUTFILE_H

#include "../util/cli.h"

struct cli_outfile;

/*
 * "-" is the standard output.  The file will be no more open than any of
 * @sources.  They and @name must last until it is closed.
 */
int cli_outfile_open(const char *name, const struct cli_list *sources,
		     struct cli_outfile **out);
FILE *cli_outfile_stream(const struct cli_outfile *out);

/*
 * Has the target append @range of its memory, and adds to *@link_bytes.  Sets *@taken
 * to false if the data must go through the stream instead.
 */
int cli_outfile_store(struct cli_outfile *out, const struct nvme_csd_range *range,
		      bool *taken, __u64 *link_bytes);

/* Says why the target could not write the file, if it was asked to */
void cli_outfile_explain(const struct cli_outfile *out);

/* Tells of errno, after a write to the stream has failed */
int cli_outfile_error(const struct cli_outfile *out);

/* Puts the file in its place if it is @whole, and frees @out either way */
int cli_outfile_close(struct cli_outfile *out, bool whole);

#endif /* _NVME_CSD_OUTFILE_H */
