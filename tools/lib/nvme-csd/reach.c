// SPDX-License-Identifier: LGPL-2.1-or-later
/* Whether two namespaces reach each other, by logs 1Ah and 1Bh */
#include <endian.h>
#include <stdlib.h>

#include "private.h"

#define for_each_desc(desc, log, len)					\
	for (const struct nvme_csd_reach_desc *desc =			\
		(log) + sizeof(struct nvme_csd_reach_log);		\
	     (const void *)desc < (log) + (len);			\
	     desc = (const void *)(desc + 1) + 4 * le32toh(desc->nr_members))

static bool has(const struct nvme_csd_reach_desc *desc, __u32 id)
{
	for (__u32 i = 0; i < le32toh(desc->nr_members); i++)
		if (le32toh(desc->members[i]) == id)
			return true;
	return false;
}

static __u32 group_of(const void *log, size_t len, __u32 nsid)
{
	for_each_desc(group, log, len)
		if (has(group, nsid))
			return le32toh(group->id);
	return 0;
}

/* Members of one group need an association that holds that group alone */
static bool associated(const void *log, size_t len, __u32 a, __u32 b)
{
	for_each_desc(assoc, log, len)
		if (has(assoc, a) && has(assoc, b) &&
		    (a != b || le32toh(assoc->nr_members) == 1))
			return true;
	return false;
}

/*
 * Without the logs, or for a namespace that is in no group, the answer is yes.
 * If that is wrong, the device refuses the command.
 */
bool ncsd_reachable(int fd, __u32 a, __u32 b)
{
	void *groups = NULL, *assocs = NULL;
	size_t groups_len, assocs_len;
	bool reachable = true;

	if (!nvme_csd_read_log(fd, NVME_CSD_LOG_REACH_GROUPS, 0, &groups,
			       &groups_len) &&
	    !nvme_csd_read_log(fd, NVME_CSD_LOG_REACH_ASSOCS, 0, &assocs,
			       &assocs_len)) {
		a = group_of(groups, groups_len, a);
		b = group_of(groups, groups_len, b);
		reachable = !a || !b || associated(assocs, assocs_len, a, b);
	}
	free(groups);
	free(assocs);
	return reachable;
}
