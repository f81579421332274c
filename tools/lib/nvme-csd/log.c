// SPDX-License-Identifier: LGPL-2.1-or-later
/* Limits, Identify and log pages */
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

/* The device gives the length, so bound what it can make us allocate */
#define MAX_LOG		(64 << 20)
#define FIRST_READ	4096

int nvme_csd_get_info(int fd, struct nvme_csd_info *info, size_t size)
{
	if (size < sizeof(info->hdr) || size > UINT32_MAX)
		return ncsd_fail(-EINVAL, "the structure has a wrong size");
	memset(info, 0, size);
	info->hdr.size = size;
	return ncsd_request(fd, NVME_CSD_IOC_INFO, &info->hdr,
			    "cannot read the node's limits");
}

int nvme_csd_identify(int fd, __u8 cns, void *data)
{
	struct nvme_csd_identify req =
		NVME_CSD_REQUEST(identify, .data = user_ptr(data), .cns = cns);

	return ncsd_request(fd, NVME_CSD_IOC_IDENTIFY, &req.hdr,
			    "cannot identify");
}

int nvme_csd_get_log(int fd, __u8 lid, __u8 lsp, __u16 lsi, __u64 offset,
		     void *data, size_t len)
{
	struct nvme_csd_log req =
		NVME_CSD_REQUEST(log, .lid = lid, .lsp = lsp, .lsi = lsi);
	struct nvme_csd_info info;
	int ret = nvme_csd_get_info(fd, &info, sizeof(info));

	for (size_t done = 0; !ret && done < len; done += req.length) {
		req.data = user_ptr(data) + done;
		req.offset = offset + done;
		req.length = MIN(len - done, info.max_transfer);
		ret = ncsd_request(fd, NVME_CSD_IOC_LOG, &req.hdr,
				   "cannot read the log");
	}
	return ret;
}

/*
 * A header with a count, then descriptors, each of which may have a count of
 * its own and be followed by that many items.
 */
static const struct layout {
	__u8 lid;
	__u8 header, count_at, count_size;
	__u8 desc, items_at, item;
} layouts[] = {
	{ NVME_CSD_LOG_REACH_GROUPS,	16, 8, 2, 32, 4, 4 },
	{ NVME_CSD_LOG_REACH_ASSOCS,	16, 8, 2, 32, 4, 4 },
	{ NVME_CP_LOG_PROGRAMS,		64, 0, 4, 64 },
	{ NVME_CP_LOG_PROGRAM_TYPES,	32, 0, 4, 32 },
	{ NVME_CP_LOG_STATS,		64, 4, 4, 64 },
	{ NVME_CP_LOG_RANGE_SETS,	 4, 0, 4, 32, 2, 32 },
};

static __u32 field(const char *at, size_t size)
{
	__le32 value = 0;

	memcpy(&value, at, size);
	return le32toh(value);
}

/*
 * Returns the log's length, going by its first @have bytes.  A result above
 * @have is only a lower bound, since descriptors further on may have items too.
 */
static __u64 log_length(const struct layout *l, const char *log, size_t have)
{
	__u64 count = field(log + l->count_at, l->count_size);
	__u64 len = l->header;

	for (; l->item && count && len + l->desc <= have; count--)
		len += l->desc +
		       (__u64)field(log + len + l->items_at, 4) * l->item;
	return len + count * l->desc;
}

int nvme_csd_read_log(int fd, __u8 lid, __u8 lsp, void **data, size_t *len)
{
	const struct layout *layout = NULL;
	struct nvme_csd_info info;
	size_t have = FIRST_READ;
	int ret;

	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (layouts[i].lid == lid)
			layout = &layouts[i];
	if (!layout)
		return ncsd_fail(-EINVAL, "log %#x is not a list", lid);
	ret = nvme_csd_get_info(fd, &info, sizeof(info));
	if (ret)
		return ret;

	/* Each try starts again, since the log may have changed */
	while (have <= MAX_LOG) {
		char *log = malloc(have);
		__u64 need;

		if (!log)
			return ncsd_fail_errno("cannot read the log");
		ret = nvme_csd_get_log(fd, lid, lsp, 0, 0, log, have);
		/* Another vendor's log C2h is something else */
		if (!ret && lid == NVME_CP_LOG_STATS &&
		    memcmp(log, NVME_CP_MAGIC, strlen(NVME_CP_MAGIC)))
			ret = ncsd_fail(-EOPNOTSUPP,
					"the device keeps no counters");
		need = ret ? 0 : log_length(layout, log, have);
		if (!ret && need <= have) {
			*data = log;
			*len = need;
			return 0;
		}
		free(log);
		if (ret)
			return ret;
		/*
		 * Read more than is known to be needed, to save tries, but only
		 * as much as fits in one command.  A device lets a command run
		 * past the end of a log, but refuses one that starts there.
		 */
		need = MAX(need, MIN(4 * have, info.max_transfer));
		have = MIN(need, MAX_LOG + 1);
	}
	return ncsd_fail(-EPROTO, "log %#x announces an absurd length", lid);
}
