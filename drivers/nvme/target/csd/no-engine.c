// SPDX-License-Identifier: GPL-2.0
/* Without an engine, every downloaded program is refused. */
#include "bpf/engine.h"

int csd_engine_init(void)
{
	return 0;
}

void csd_engine_exit(void)
{
}

int csd_prog_check(const struct csd_source *src, struct csd_report *report)
{
	return csd_fail(report, NVME_CP_REASON_INVALID, "there is no engine");
}

struct csd_prog *csd_prog_create(const struct csd_source *src,
				 struct csd_report *report)
{
	return ERR_PTR(csd_prog_check(src, report));
}

void csd_prog_destroy(struct csd_prog *prog)
{
}

int csd_prog_run(struct csd_prog *prog, struct csd_job *job)
{
	return -EINVAL;
}
