/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Statuses and offsets as the specifications give them.  They are kept apart
 * from <linux/nvme-csd.h> so that a mistake there fails a test.
 */
#ifndef _SELFTESTS_NVME_CSD_SPEC_H
#define _SELFTESTS_NVME_CSD_SPEC_H

enum status {
	/* Base specification */
	INVALID_OPCODE		= 0x001,
	INVALID_FIELD		= 0x002,
	INTERNAL_ERROR		= 0x006,
	INVALID_NS		= 0x00b,
	SEQUENCE_ERROR		= 0x00c,
	BAD_SGL_LENGTH		= 0x00f,
	OPERATION_DENIED	= 0x015,
	SANITIZE_FAILED		= 0x01c,
	SANITIZING		= 0x01d,
	WRITE_PROTECTED		= 0x020,
	LBA_OUT_OF_RANGE	= 0x080,
	INVALID_LOG_PAGE	= 0x109,
	INVALID_FORMAT		= 0x10a,
	COMBINATION_REJECTED	= 0x12b,
	NO_STREAM_RESOURCES	= 0x17f,
	WRITE_FAULT		= 0x280,
	READ_ERROR		= 0x281,
	PATH_ERROR		= 0x300,
	ANA_INACCESSIBLE	= 0x302,

	/* SLM Figure 14 */
	SIZE_LIMIT		= 0x183,
	INCOMPATIBLE_NS		= 0x185,
	NO_FAST_COPY		= 0x186,
	OVERLAPPING_IO		= 0x187,
	NOT_REACHABLE		= 0x188,

	/* CP Figure 14 */
	NO_PROGRAM_RESOURCES	= 0x18a,
	INVALID_MEMORY_NS	= 0x18b,
	INVALID_SET		= 0x18c,
	INVALID_SET_ID		= 0x18d,
	INVALID_PROGRAM_DATA	= 0x18e,
	INVALID_PROGRAM_INDEX	= 0x18f,
	INVALID_PROGRAM_TYPE	= 0x190,
	TOO_MANY_RANGES		= 0x191,
	TOO_MANY_SETS		= 0x192,
	TOO_MANY_ACTIVATED	= 0x193,
	TOO_MANY_PROGRAM_BYTES	= 0x194,
	SET_IN_USE		= 0x195,
	NO_PROGRAM		= 0x196,
	OVERLAPPING_RANGES	= 0x197,
	NOT_ACTIVATED		= 0x198,
	PROGRAM_IN_USE		= 0x199,
	NOT_DOWNLOADABLE	= 0x19a,
	PROGRAM_TOO_BIG		= 0x19b,

	/* Vendor specific */
	PROGRAM_FAULT		= 0x1c0,
	PROGRAM_DEADLINE	= 0x1c1,
};

/* Bytes of a command, for the Parameter Error Location of the error log */
#define AT_OPCODE	0
#define AT_FLAGS	1
#define AT_NSID		4
#define AT_DATA		24
#define AT_CDW(n)	(4 * (n))

#define ALL_NSIDS	0xffffffffU

enum csi { CSI_NVM = 0, CSI_ZNS = 2, CSI_SLM = 3, CSI_CP = 4 };

#endif /* _SELFTESTS_NVME_CSD_SPEC_H */
