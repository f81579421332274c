/* SPDX-License-Identifier: GPL-2.0 */
/* A line for each chunk: whether it has the header, and its length */
#ifndef _SELFTESTS_NVME_CSD_FORMATS_CUTS_H
#define _SELFTESTS_NVME_CSD_FORMATS_CUTS_H

#define LINE_LEN	13

static inline const char *describe(bool has_header, uint64_t len)
{
	static char line[LINE_LEN + 1] = "0 0000000000\n";

	line[0] += has_header;
	for (char *digit = line + LINE_LEN - 2; len; len /= 10)
		*digit-- += len % 10;
	return line;
}

#endif /* _SELFTESTS_NVME_CSD_FORMATS_CUTS_H */
