/* SPDX-License-Identifier: GPL-2.0 */
/* Checks of the Base specification that also hold in front of a drive */
#ifndef _SELFTESTS_NVME_CSD_TARGET_BASE_H
#define _SELFTESTS_NVME_CSD_TARGET_BASE_H

#include "common.h"

/* The entries of log 00h or 12h that are marked as supported, in hexadecimal */
static inline const char *listed(struct tt_host *h, __u8 lid, __u8 csi)
{
	const char *text = "";
	__u8 log[1024];

	MUST(tt_log(h, lid, csi, 0, log, sizeof(log)));
	for (int i = 0; i < 256; i++)
		if (log[4 * i] & 1)
			text = tt_str("%s%s%02x", text, *text ? " " : "", i);
	return text;
}

static inline void expect_version(struct __test_metadata *_metadata, struct tt_host *h,
				  __u32 version)
{
	__u64 cap = tt_property(h, 0x00, 8);

	EXPECT_EQ(version, tt_property(h, 0x08, 4));
	EXPECT_EQ(version, id_field(h, 0x01, 0, 0, 80, 4));
	EXPECT_EQ(1, id_field(h, 0x01, 0, 0, 111, 1));		/* CNTRLTYPE */
	EXPECT_EQ(2, id_field(h, 0x01, 0, 0, 525, 1) >> 1 & 3);	/* VWC */

	/* CAP.CRMS, and CRTO against CAP.TO */
	EXPECT_EQ(1, cap >> 59 & 3);
	EXPECT_EQ(cap >> 24 & 0xff, tt_property(h, 0x68, 4));
}

static inline int read_log_at(struct tt_host *h, __u8 lid, __u32 offset, void *buf, __u32 len)
{
	struct tt_cmd cmd = tt_log_cmd(lid, 0, ALL_NSIDS, buf, len);

	memset(buf, 0xee, len);
	cmd.cdw12 = offset;
	return tt_admin(h, &cmd);
}

/* Each part is that of the whole log, with zeroes past its end. */
static inline void expect_parts_of_log(struct __test_metadata *_metadata, struct tt_host *h,
				       __u8 lid, __u32 size)
{
	const __u32 offsets[] = { 0, 4, 8, 68, size - 4, size };
	__u8 *whole = tt_alloc(size + 100), part[100];

	EXPECT_EQ(INVALID_FIELD, read_log_at(h, lid, size + 4, part, 4));
	EXPECT_EQ(INVALID_FIELD, read_log_at(h, lid, 2, part, 4));

	/* Reading the list of changed namespaces empties it. */
	MUST(read_log_at(h, lid, 0, whole, size));
	MUST(read_log_at(h, lid, 0, whole, size));
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		EXPECT_EQ(0, read_log_at(h, lid, offsets[i], part, sizeof(part)));
		EXPECT_EQ(0, memcmp(whole + offsets[i], part, sizeof(part)))
			TH_LOG("log %#x at byte %u", lid, offsets[i]);
	}
	free(whole);
}

#endif /* _SELFTESTS_NVME_CSD_TARGET_BASE_H */
