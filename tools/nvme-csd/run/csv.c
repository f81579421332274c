// SPDX-License-Identifier: GPL-2.0
/* The options --csv and --separator */
#include <ctype.h>
#include <string.h>

#include "run.h"

/* Left in an object by csd_has_header() */
#define CSV_SECTION	".csd.csv"

static char parse_separator(const char *text)
{
	/* A tab is hard to type in a shell */
	if (!strcmp(text, "\\t") || !strcmp(text, "tab"))
		return '\t';
	if (strlen(text) != 1 || !isascii(*text) || strchr("\"\r\n", *text))
		cli_usage_error("--separator takes \"tab\" or one ASCII character, but no quote or line end");
	return *text;
}

static bool takes_other_records(const struct nvme_csd_job *job)
{
	switch (job->puid) {
	case NVME_CSD_PUID_COLUMN_FILTER:
	case NVME_CSD_PUID_COLUMN_AGGREGATE:
	case NVME_CSD_PUID_GZIP_DECOMPRESS:
	case NVME_CSD_PUID_LZ4_DECOMPRESS:
	case NVME_CSD_PUID_ZSTD_DECOMPRESS:
		return true;
	default:
		return false;
	}
}

void cli_choose_csv(struct nvme_csd_job *job, bool csv, const char *separator)
{
	if (!csv && !separator &&
	    !nvme_csd_has_section(job->program, job->program_len, CSV_SECTION))
		return;

	if (job->record_size || job->flags & NVME_CSD_JOB_DELIMITER)
		cli_usage_error("--record-size and --null are not for a CSV file");
	if (takes_other_records(job))
		cli_usage_error("--csv is not for a decompressor, or for columns of fixed size");
	job->flags |= NVME_CSD_JOB_CSV;
	job->delimiter = separator ? parse_separator(separator) : 0;
}
