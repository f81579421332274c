/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/*
 * Wire format of the accelerator vendor commands, from "NVMe commands and
 * extensions" in the documentation of Antmicro's Alkali.  What that text
 * leaves open is marked as ours.
 */
#ifndef _LINUX_NVME_ACCEL_H
#define _LINUX_NVME_ACCEL_H

#include <linux/nvme-csd.h>

enum nvme_accel_admin_opcode {
	nvme_accel_admin_control	= 0xc0,
	nvme_accel_admin_identify	= 0xc2,
	nvme_accel_admin_status		= 0xc6,
};

enum nvme_accel_opcode {
	nvme_accel_cmd_send_data	= 0x81,
	nvme_accel_cmd_read_data	= 0x82,
	nvme_accel_cmd_send_firmware	= 0x85,
	nvme_accel_cmd_read_firmware	= 0x86,
	nvme_accel_cmd_storage_in	= 0x88,
	nvme_accel_cmd_storage_out	= 0x8c,
	nvme_accel_cmd_control		= 0x91,
};

/* The accelerator is in the Log Specific Identifier */
#define NVME_ACCEL_LOG			0xc0

/* Every command but C0h, 88h and 8Ch */
struct nvme_accel_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[4];
	__le64			dptr[2];
	__le32			ndw;		/* 1's based */
	__le32			rsvd11;
	__le16			id;
	__le16			flags;
	union {
		__le32		firmware;	/* 85h, 86h */
		__le32		op;		/* 91h */
	};
	union {
		__le32		offset;		/* 81h, 82h; ours, in dwords */
		__le32		op_firmware;	/* 91h */
	};
	__le32			rsvd15;
};

#define NVME_ACCEL_STATUS_RAE		(1 << 15)	/* in flags */

/*
 * Ours.  In a start command, the first means whichever firmware is selected.  In
 * a status, the second means that none is.
 */
#define NVME_ACCEL_SELECTED		0xffffffff
#define NVME_ACCEL_NO_FIRMWARE		0xffffffff

enum nvme_accel_op {
	NVME_ACCEL_OP_RESET		= 0,
	NVME_ACCEL_OP_START		= 1,
	NVME_ACCEL_OP_STOP		= 2,
	NVME_ACCEL_OP_SELECT		= 3,
};

/* Global Accelerator Control */
struct nvme_accel_global_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[10];
	__le32			op;
	__le32			rsvd13[3];
};

enum nvme_accel_global_op {
	NVME_ACCEL_ENABLE		= 0,
	NVME_ACCEL_DISABLE		= 1,
};

/* 88h and 8Ch: dwords 10 to 12 of Read and Write, two dwords further on */
struct nvme_accel_storage_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[10];
	__le64			slba;
	__le16			nlb;		/* 0's based */
	__le16			control;
	__le16			id;		/* where Alkali has it */
	__le16			rsvd62;
};

enum nvme_accel_cap_id {
	NVME_ACCEL_CAP_FIRMWARE		= 0,
	NVME_ACCEL_CAP_INPUT		= 1,
	NVME_ACCEL_CAP_OUTPUT		= 2,
	NVME_ACCEL_NR_CAPS
};

struct nvme_accel_cap {
	__le32			id;
	__le32			slots;		/* ours; firmware only */
	__le64			size;
};

struct nvme_accel_desc {
	__le32			len;
	__le16			id;
	__le16			rsvd6;
	struct nvme_accel_cap	cap[NVME_ACCEL_NR_CAPS];
};

#define NVME_ACCEL_MAGIC		"WDC0"

struct nvme_accel_identify {
	__u8			magic[4];
	__le32			len;
	__u8			rsvd8[8];
	struct nvme_accel_desc	desc[];
};

/* The values are those that Alkali's firmware reports */
enum nvme_accel_state {
	NVME_ACCEL_IDLE			= 0,
	NVME_ACCEL_RUNNING		= 1,
	NVME_ACCEL_DONE			= 2,
	NVME_ACCEL_FAILED		= 3,
};

/* All after @id is ours */
struct nvme_accel_firmware_status {
	__le32			id;
	__le32			selected;
	__le64			result;		/* r0, when done */
	__le32			reason;		/* enum nvme_cp_reason */
	__u8			rsvd20[12];
};

struct nvme_accel_buffer_status {
	__le32			id;
	__le32			rsvd4;
	__le64			len;		/* valid bytes */
	__u8			rsvd16[16];
};

struct nvme_accel_status {
	__le32			len;
	__le32			state;
	__u8			rsvd8[24];
	struct nvme_accel_firmware_status firmware;
	struct nvme_accel_buffer_status input;
	struct nvme_accel_buffer_status output;
};

enum nvme_accel_log_type {
	NVME_ACCEL_LOG_FIRMWARE_ID	= 0,
	NVME_ACCEL_LOG_INPUT		= 1,
	NVME_ACCEL_LOG_OUTPUT		= 2,
	NVME_ACCEL_LOG_FAULT		= 3,

	/* Ours */
	NVME_ACCEL_LOG_DISABLED		= 0x100,
	NVME_ACCEL_LOG_BUSY		= 0x101,
	NVME_ACCEL_LOG_OPERATION	= 0x102,
	NVME_ACCEL_LOG_ARGUMENTS	= 0x103,
	NVME_ACCEL_LOG_IMAGE		= 0x104,
	NVME_ACCEL_LOG_DEADLINE		= 0x105,
	NVME_ACCEL_LOG_STOPPED		= 0x106,
	NVME_ACCEL_LOG_PRINT		= 0x107,
};

/* @len counts the whole entry; @text is padded to a dword with NULs */
struct nvme_accel_log_entry {
	__le32			len;
	__le64			timestamp;	/* ours: ms since 1970 */
	__le32			type;
	char			text[];
} __attribute__((__packed__));

/* Entries follow, the oldest first */
struct nvme_accel_log {
	__le32			len;
	__u8			rsvd4[12];
};

#endif /* _LINUX_NVME_ACCEL_H */
