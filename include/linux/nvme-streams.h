/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/*
 * What Directives and Streams need beyond <linux/nvme.h>.
 *
 * Only <linux/types.h> is needed, so the library compiles the same file.
 */
#ifndef _LINUX_NVME_STREAMS_H
#define _LINUX_NVME_STREAMS_H

#include <linux/types.h>

/* Stream Resource Allocation Failed, with its type (1h) in bits 10:8 */
#define NVME_STREAMS_SC_NO_RESOURCES	0x17f

/* Return Parameters of the Identify directive: bit n is Directive Type n */
struct nvme_directive_id {
	__u8			supported[32];
	__u8			enabled[32];
};

/* Ours: the streams that the asking host has open in the namespace */
#define NVME_STREAMS_LOG_WRITES		0xc3
#define NVME_STREAMS_LOG_MAGIC		"NSTR"

/**
 * struct nvme_streams_log_entry - one stream, since it was opened
 * @id:		its Stream Identifier
 * @hint:	the RWH_WRITE_LIFE_* value that its writes take to the device
 * @rsvd3:	zero
 * @writes:	Write commands
 * @blocks:	logical blocks in those
 * @rsvd24:	zero
 */
struct nvme_streams_log_entry {
	__le16			id;
	__u8			hint;
	__u8			rsvd3[5];
	__le64			writes;
	__le64			blocks;
	__u8			rsvd24[8];
};

/* The entries are in ascending order of their identifiers */
struct nvme_streams_log {
	__u8			magic[4];
	__le32			nr_entries;
	__u8			rsvd8[24];
	struct nvme_streams_log_entry entry[];
};

#endif /* _LINUX_NVME_STREAMS_H */
