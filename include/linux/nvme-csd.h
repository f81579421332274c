/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/*
 * Wire format of NVMe computational storage.
 *
 * "SLM" is the Subsystem Local Memory Command Set Specification 1.2 and "CP"
 * the Computational Programs Command Set Specification 1.0.  The rest comes
 * from the Base and NVM Command Set specifications, or is marked as ours.
 *
 * Only <linux/types.h> is needed, so the library compiles the same file.
 */
#ifndef _LINUX_NVME_CSD_H
#define _LINUX_NVME_CSD_H

#include <linux/types.h>

enum nvme_csd_csi {
	NVME_CSD_CSI_SLM		= 0x03,
	NVME_CSD_CSI_CP			= 0x04,
};

enum nvme_csd_opcode {
	nvme_slm_cmd_copy		= 0x01,
	nvme_slm_cmd_read		= 0x02,
	nvme_slm_cmd_fill		= 0x04,
	nvme_slm_cmd_write		= 0x05,

	nvme_cp_cmd_execute		= 0x01,

	nvme_csd_cmd_nvm_copy		= 0x19,
};

enum nvme_csd_admin_opcode {
	nvme_cp_admin_load		= 0x85,
	nvme_cp_admin_activation	= 0x88,
	nvme_cp_admin_range_set		= 0x89,
	nvme_csd_admin_sanitize_ns	= 0x8c,
	nvme_csd_admin_grant		= 0xd0,	/* ours */
};

enum nvme_csd_log_id {
	NVME_CSD_LOG_REACH_GROUPS	= 0x1a,
	NVME_CSD_LOG_REACH_ASSOCS	= 0x1b,
	NVME_CSD_LOG_SANITIZE_LIST	= 0x7f,
	NVME_CSD_LOG_SANITIZE		= 0x81,
	NVME_CP_LOG_PROGRAMS		= 0x82,
	NVME_CP_LOG_PROGRAM_TYPES	= 0x83,
	NVME_CP_LOG_RANGE_SETS		= 0x84,
	NVME_CP_LOG_REPORT		= 0xc1,	/* ours */
	NVME_CP_LOG_STATS		= 0xc2,	/* ours */
	NVME_CSD_LOG_GRANTS		= 0xc4,	/* ours */
};

/* Command specific statuses, with their type (1h) in bits 10:8 */
enum nvme_csd_status {
	NVME_CSD_SC_SIZE_LIMIT		= 0x183,
	NVME_CSD_SC_INCOMPATIBLE_NS	= 0x185,
	NVME_CSD_SC_NO_FAST_COPY	= 0x186,
	NVME_CSD_SC_OVERLAPPING_IO	= 0x187,
	NVME_CSD_SC_NOT_REACHABLE	= 0x188,

	NVME_CP_SC_NO_RESOURCES		= 0x18a,
	NVME_CP_SC_INVALID_MEMORY_NS	= 0x18b,
	NVME_CP_SC_INVALID_SET		= 0x18c,
	NVME_CP_SC_INVALID_SET_ID	= 0x18d,
	NVME_CP_SC_INVALID_DATA		= 0x18e,
	NVME_CP_SC_INVALID_INDEX	= 0x18f,
	NVME_CP_SC_INVALID_TYPE		= 0x190,
	NVME_CP_SC_MAX_RANGES		= 0x191,
	NVME_CP_SC_MAX_SETS		= 0x192,
	NVME_CP_SC_MAX_ACTIVATED	= 0x193,
	NVME_CP_SC_MAX_BYTES		= 0x194,
	NVME_CP_SC_SET_IN_USE		= 0x195,
	NVME_CP_SC_NO_PROGRAM		= 0x196,
	NVME_CP_SC_OVERLAPPING_RANGES	= 0x197,
	NVME_CP_SC_NOT_ACTIVATED	= 0x198,
	NVME_CP_SC_PROGRAM_IN_USE	= 0x199,
	NVME_CP_SC_NOT_DOWNLOADABLE	= 0x19a,
	NVME_CP_SC_TOO_BIG		= 0x19b,

	/* Ours.  NVME_CP_LOG_REPORT has the cause. */
	NVME_CP_SC_FAULT		= 0x1c0,
	NVME_CP_SC_DEADLINE		= 0x1c1,

	/* Ours, from grants.  The command has done nothing. */
	NVME_CSD_SC_NOT_ATTACHED	= 0x1c2,
	NVME_CSD_SC_TAKEN		= 0x1c3,
	NVME_CSD_SC_UNSETTLED		= 0x1c4,
};

/* Dwords 0 and 1 of every command */
struct nvme_csd_cmd_hdr {
	__u8			opcode;
	__u8			flags;
	__u16			command_id;
	__le32			nsid;
};

/* Identify CNS 06h of either command set */
struct nvme_csd_id_ctrl {
	__le32			ver;
	__u8			rsvd4[4092];
};

/* Byte offsets of fields that <linux/nvme.h> still calls reserved */
enum {
	NVME_CSD_ID_CTRL_CRCAP		= 134,	/* __u8 */
	NVME_CSD_ID_CTRL_OCFS		= 534,	/* __le16, bit n is format n */
	NVME_CSD_ID_NS_MSSRL		= 74,	/* __le16 */
	NVME_CSD_ID_NS_MCL		= 76,	/* __le32 */
	NVME_CSD_ID_NS_MSRC		= 80,	/* __u8 */
	NVME_CSD_ID_INDEP_RGRPID	= 20,	/* __le32 */
	NVME_CSD_HOST_BEHAVIOR_CDFE	= 4,	/* __le16, bit n is format n */
};

/* Memory namespaces */

/* Memory Read, Write and Fill: SLM 3.2.2 to 3.2.4 */
struct nvme_slm_rw_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[4];
	__le64			dptr[2];
	__le64			sb;
	__le32			len;
	__le32			rsvd13[3];
};

/* Memory Copy (SLM 3.2.1) and the NVM command set's Copy */
struct nvme_csd_copy_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le64			len;		/* Memory Copy only */
	__le32			rsvd4[2];
	__le64			dptr[2];
	__le64			dest;		/* SDADDR or SDLBA */
	__u8			nr;		/* 0's based */
	__u8			format;		/* 3:0 DESFMT, 7:4 PRINFOR */
	__le16			control;	/* as in Write */
	__le32			cdw13[3];
};

#define NVME_CSD_COPY_FORMAT_MASK	0x0f
#define NVME_CSD_COPY_MAX_RANGES	256

enum nvme_csd_copy_format {
	NVME_CSD_COPY_LOCAL		= 0,	/* 32 bytes, no SNSID */
	NVME_CSD_COPY_LOCAL_WIDE	= 1,	/* 40 bytes, no SNSID */
	NVME_CSD_COPY_BLOCKS		= 2,	/* 32 bytes */
	NVME_CSD_COPY_BLOCKS_WIDE	= 3,	/* 40 bytes */
	NVME_CSD_COPY_MEMORY		= 4,	/* 32 bytes */
};

/* A source range; the wide formats append 8 more bytes of protection tags */
struct nvme_csd_copy_desc {
	__le32			snsid;
	__le32			rsvd4;
	__le64			start;		/* SLBA or SADDR */
	union {
		__le16		nlb;		/* 0's based */
		__le32		nbyte;
	};
	__le16			rsvd20;
	__le16			sopt;
	__u8			tags[8];
};

#define NVME_CSD_COPY_DESC_WIDE_SIZE	40
#define NVME_CSD_COPY_SOPT_FCO		(1 << 15)

struct nvme_slm_format {
	__u8			ds;
	__u8			rsvd1[14];
	__u8			flags;
};

#define NVME_SLM_FORMAT_VALID		(1 << 7)

/* SLM 4.1.6.1 */
struct nvme_slm_id_ns {
	__le64			nsze;
	__u8			nf;
	__le32			nowg;
	__le64			mcmcl;
	__le32			mcmssrl;
	__u8			mcmsrc;		/* 0's based */
	__u8			rsvd26[486];
	struct nvme_slm_format	format[32];
	__u8			rsvd1024[3072];
} __attribute__((__packed__));

/* Compute namespaces */

/* "Every program" to unload or deactivate, "every set" to delete */
#define NVME_CP_ALL			0xffff
#define NVME_CP_MAX_RANGES		128

/* Both downloadable types are ours */
enum nvme_cp_ptype {
	NVME_CP_PTYPE_DEVICE		= 0x00,
	NVME_CP_PTYPE_BPF_ELF		= 0xc0,
	NVME_CP_PTYPE_BPF_RAW		= 0xc1,
};

enum nvme_cp_pit {
	NVME_CP_PIT_NONE		= 0,
	NVME_CP_PIT_PUID		= 1,
};

/* CP 3.2.1 */
struct nvme_cp_execute_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le16			pind;
	__le16			rsid;
	__le32			numr;
	__le32			dlen;
	__le32			rsvd5;
	__le64			dptr[2];
	__le64			cparam[2];
	__le32			rsvd14[2];
};

/* CP 4.2.1 */
struct nvme_cp_load_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[4];
	__le64			dptr[2];
	__le16			pind;
	__u8			ptype;
	__u8			control;
	__le32			psize;
	__le64			pid;
	__le32			numb;
	__le32			loff;
};

#define NVME_CP_LOAD_UNLOAD		0x01
#define NVME_CP_LOAD_PIT_MASK		0x0e

/* CP 4.2.2 */
struct nvme_cp_range_set_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[4];
	__le64			dptr[2];
	__u8			sel;
	__u8			rsvd41;
	__le16			rsid;
	__u8			numr;
	__u8			rsvd45[19];
};

/* CP 4.2.3 */
struct nvme_cp_activation_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le32			rsvd2[8];
	__le16			pind;
	__u8			sel;
	__u8			rsvd43[21];
};

#define NVME_CP_SEL_MASK		0x0f

enum nvme_cp_sel {
	NVME_CP_SET_CREATE		= 0,
	NVME_CP_SET_DELETE		= 1,

	NVME_CP_DEACTIVATE		= 0,
	NVME_CP_ACTIVATE		= 1,
};

struct nvme_cp_range_desc {
	__le32			mnsid;
	__le32			len;
	__le64			sb;
	__u8			rsvd16[16];
};

/* CP 4.1.5.1 */
struct nvme_cp_id_ns {
	__le16			maxact;
	__le16			maxmemrs;
	__le16			mrsg;
	__u8			maxmemr;
	__u8			rsvd7;
	__le64			maxpb;		/* MiB */
	__u8			lpg;
	__u8			rsvd17[4079];
};

/* CP 4.1.4.1: one descriptor for every index, in order */
struct nvme_cp_program_desc {
	__u8			flags;
	__u8			ptype;
	__u8			rsvd2[6];
	__le64			pid;
	__u8			rsvd16[48];
};

#define NVME_CP_PROGRAM_PEOCC_MASK	0x03
#define NVME_CP_PROGRAM_ACTIVE		0x04
#define NVME_CP_PROGRAM_PIT_MASK	0x38

enum nvme_cp_peocc {
	NVME_CP_PEOCC_EMPTY		= 0,
	NVME_CP_PEOCC_DOWNLOADED	= 1,
	NVME_CP_PEOCC_DEVICE		= 2,
};

struct nvme_cp_program_log {
	__le32			numd;
	__u8			rsvd4[60];
	struct nvme_cp_program_desc desc[];
};

/* CP 4.1.4.2.  Bytes 31:8 belong to the program type; this is our use. */
struct nvme_cp_type_desc {
	__u8			ptype;
	__u8			ver;
	__u8			rsvd2[6];
	__u8			magic[4];	/* NVME_CP_MAGIC */
	__le32			abi;		/* newest program ABI */
	__le32			max_insns;
	__le32			max_memory;	/* private, in bytes */
	__le32			deadline_ms;
	__le32			rsvd28;
};

#define NVME_CP_MAGIC			"NCSD"

struct nvme_cp_type_log {
	__le32			numd;
	__u8			rsvd4[28];
	struct nvme_cp_type_desc desc[];
};

/* CP 4.1.4.3: a __le32 count, then these back to back, RSID 0 first */
struct nvme_cp_set_desc {
	__le16			rsid;
	__le32			nmr;
	__u8			rsvd6[26];
	struct nvme_cp_range_desc range[];
} __attribute__((__packed__));

#define NVME_CP_LOG_RIO			0x01	/* in LSP */

enum nvme_cp_reason {
	NVME_CP_REASON_NONE		= 0,	/* a good run that printed */
	NVME_CP_REASON_INVALID		= 1,	/* not a program we can run */
	NVME_CP_REASON_TOO_BIG		= 2,
	NVME_CP_REASON_NO_MEMORY	= 3,
	NVME_CP_REASON_RANGE		= 4,	/* a refused range access */
	NVME_CP_REASON_FAULT		= 5,	/* any other misstep */
	NVME_CP_REASON_BAD_INPUT	= 6,	/* corrupt data or parameters */
	NVME_CP_REASON_SHORT_OUTPUT	= 7,
	NVME_CP_REASON_DEADLINE		= 8,
	NVME_CP_REASON_STOPPED		= 9,
	NVME_CP_REASON_UNSUPPORTED	= 10,	/* the kernel cannot run any */
};

#define NVME_CP_REPORT_MESSAGE_SIZE	240
#define NVME_CP_REPORT_PRINT_SIZE	3840

/*
 * Ours: the latest refusal, failed run or run that printed at the program
 * index given in the Log Specific Identifier.  @count is 0 before the first.
 * Loading or unloading a program there clears all but @count.
 */
struct nvme_cp_report_log {
	__u8			magic[4];	/* NVME_CP_MAGIC */
	__le32			count;
	__le32			reason;		/* enum nvme_cp_reason */
	__le32			print_len;
	char			message[NVME_CP_REPORT_MESSAGE_SIZE];
	char			print[NVME_CP_REPORT_PRINT_SIZE];
};

/* Ours: what the program at one index has done since it was loaded */
struct nvme_cp_stats_desc {
	__le64			runs;
	__le64			failures;	/* among the runs */
	__le64			run_ns;
	__le64			wait_ns;	/* for a worker */
	__le64			activation_ns;
	__u8			rsvd40[24];
};

/* One descriptor for every index, as in the Program List */
struct nvme_cp_stats_log {
	__u8			magic[4];	/* NVME_CP_MAGIC */
	__le32			numd;
	__le32			cpus;		/* runs that can have one each, or 0 */
	__u8			rsvd12[52];
	struct nvme_cp_stats_desc desc[];
};

/* Grants, which are ours; see Documentation/integrity.rst */

enum nvme_csd_grant_action {
	/* The result is the generation: the holder's in bits 31:0, never 0 */
	NVME_CSD_GRANT_ATTACH		= 0,
	NVME_CSD_GRANT_DETACH		= 1,
	/* With NVME_CSD_SC_TAKEN the result is the next start worth a try */
	NVME_CSD_GRANT_ACQUIRE		= 2,
	NVME_CSD_GRANT_RELEASE		= 3,
};

/* A range is of bytes in a memory namespace, or one index in a compute one */
struct nvme_csd_grant_cmd {
	struct nvme_csd_cmd_hdr	hdr;
	__le64			holder;		/* to attach */
	__le32			rsvd4[2];
	__le64			dptr[2];
	__u8			action;
	__u8			align_shift;	/* of the next start */
	__le16			rsvd42;
	__le32			term;		/* to attach */
	__le64			start;
	__le64			len;
};

/*
 * Holders whose grace period has passed are not counted.  @erased lets a host
 * notice that a disk was erased while it was read.  It covers the disks whose
 * NSID has the Log Specific Identifier in bits 15:0: it is 0 until one of them
 * is formatted or sanitized, and then changes each time.
 */
struct nvme_csd_grant_log {
	__u8			magic[4];	/* NVME_CP_MAGIC */
	__le32			other_holders;	/* than this controller's */
	__le64			granted;	/* bytes or indexes */
	__le64			erased;
	__u8			rsvd24[40];
};

/* Reachability */

#define NVME_CSD_CRCAP_SUPPORTED	(1 << 0)
#define NVME_CSD_OAES_REACHABILITY	(1 << 17)
#define NVME_CSD_REACH_LOG_NO_LISTS	0x01	/* in LSP */

enum {
	NVME_CSD_AEN_BIT_REACH_ASSOC	= 17,
	NVME_CSD_AEN_BIT_REACH_GROUP	= 18,
	NVME_CSD_AER_REACH_GROUP	= 0x07,	/* notices */
	NVME_CSD_AER_REACH_ASSOC	= 0x08,
	NVME_CSD_AER_SANITIZE_DONE	= 0x01,	/* I/O command specific */
};

enum nvme_csd_rac {
	NVME_CSD_RAC_REACHABLE		= 1,
	NVME_CSD_RAC_FAST_COPY		= 2,
	NVME_CSD_RAC_NO_FAST_COPY	= 3,
};

/* Logs 1Ah and 1Bh: this header, then descriptors back to back */
struct nvme_csd_reach_log {
	__le64			chgcnt;
	__le16			nr_descs;
	__u8			rsvd10[6];
};

/* A group and its NSIDs, or an association and its groups */
struct nvme_csd_reach_desc {
	__le32			id;
	__le32			nr_members;
	__le64			chgcnt;
	__u8			rac;		/* associations only */
	__u8			rsvd17[15];
	__le32			members[];
} __attribute__((__packed__));

/* Sanitize and Sanitize Namespace */

#define NVME_CSD_SANITIZE_ACTION_MASK	0x007
#define NVME_CSD_SANITIZE_AUSE		0x008
#define NVME_CSD_SANITIZE_OWPASS_MASK	0x0f0
#define NVME_CSD_SANITIZE_OIPBP		0x100
#define NVME_CSD_SANITIZE_NDAS		0x200
#define NVME_CSD_SANITIZE_EMVS		0x400

/* The statuses of Sanitize Namespace, with their type in bits 10:8 */
enum nvme_csd_sanitize_ns_status {
	NVME_CSD_SC_NS_SANITIZE_FAILED		= 0x02b,
	NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS	= 0x02c,
	NVME_CSD_SC_TOO_MANY_SANITIZES		= 0x13c,
};

enum nvme_csd_sanitize_action {
	NVME_CSD_SANITIZE_EXIT_FAILURE	= 1,
	NVME_CSD_SANITIZE_BLOCK		= 2,
	NVME_CSD_SANITIZE_OVERWRITE	= 3,
	NVME_CSD_SANITIZE_CRYPTO	= 4,
};

#define NVME_CSD_SANICAP_CRYPTO		(1 << 0)
#define NVME_CSD_SANICAP_BLOCK		(1 << 1)
#define NVME_CSD_SANICAP_OVERWRITE	(1 << 2)
#define NVME_CSD_SANICAP_NODMMAS_NO	(1 << 30)	/* no further change of media */

enum nvme_csd_sanitize_state {
	NVME_CSD_SANITIZE_NEVER		= 0,
	NVME_CSD_SANITIZE_DONE		= 1,
	NVME_CSD_SANITIZE_RUNNING	= 2,
	NVME_CSD_SANITIZE_FAILED	= 3,
};

#define NVME_CSD_SSTAT_STATE_MASK	0x07
#define NVME_CSD_SSTAT_PASSES_MASK	0xf8
#define NVME_CSD_SSTAT_GDE		0x100	/* Global Data Erased */
#define NVME_CSD_SSTAT_NDE		0x400	/* Namespace Data Erased */

struct nvme_csd_sanitize_log {
	__le16			sprog;
	__le16			sstat;
	__le32			scdw10;
	__le32			estimate[7];	/* all ones: none given */
	__u8			ssi;
	__u8			rsvd37[3];
	__le32			mnsoip;		/* namespace sanitizes at once */
	__le32			stnsid;		/* 0 for the subsystem */
	__u8			rsvd48[464];
};

#define NVME_CSD_SANITIZE_LIST_ERASED	0x01	/* in LSP */

/* Log 7Fh: this header, then ascending NSIDs */
struct nvme_csd_sanitize_list {
	__le64			generation;
	__le64			nr_nsids;
};

#endif /* _LINUX_NVME_CSD_H */
