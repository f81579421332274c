// SPDX-License-Identifier: LGPL-2.1-or-later
/* How many of the device's CPUs a job or a cursor uses */
#include <endian.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline.h"

#define LIMIT_VARIABLE	"NVME_CSD_CPUS"

/* For a device that does not say.  A second run hides the round trip of the first. */
#define DEFAULT_CPUS	2

/* Sets *@limit to the most runs at once that the user allows, or to UINT_MAX */
int ncsd_read_limit(const struct nvme_csd_job *job, unsigned int *limit)
{
	const char *text = secure_getenv(LIMIT_VARIABLE);
	__u64 number = job->cpus;

	if (!number && text) {
		if (text[strspn(text, "0123456789")])
			return ncsd_fail(-EINVAL, LIMIT_VARIABLE " is not a number");
		number = strtoull(text, NULL, 10);
	}
	*limit = number ? MIN(number, UINT_MAX) : UINT_MAX;
	return 0;
}

static int ask_device(int compute, unsigned int *cpus)
{
	struct nvme_cp_stats_log log;
	int ret = nvme_csd_get_log(compute, NVME_CP_LOG_STATS, 0, 0, 0, &log, sizeof(log));

	/* Another vendor's log C2h is something else, and an older target leaves a zero */
	if (!ret && !memcmp(log.magic, NVME_CP_MAGIC, sizeof(log.magic)) && log.cpus)
		*cpus = le32toh(log.cpus);
	else
		*cpus = DEFAULT_CPUS;
	return ret == -EREMOTEIO ? 0 : ret;
}

/* Sets the width of a device that is open.  That costs a command. */
int ncsd_find_width(struct ncsd_run *run)
{
	struct ncsd_width *width = &run->device.width;
	unsigned int cpus;
	int ret;

	ret = ncsd_read_limit(run->job, &width->limit);
	if (ret)
		return ret;
	ret = ask_device(run->device.compute, &cpus);
	if (ret)
		return ret;

	/* While each CPU has a run, half as many slots again are being filled or emptied */
	cpus = MIN(MIN(cpus, width->limit), NCSD_MAX_SLOTS);
	width->slots = MIN(cpus + howmany(cpus, 2), NCSD_MAX_SLOTS);
	return 0;
}
