/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of Directives and Streams, with the specification's numbers */
#ifndef _SELFTESTS_NVME_CSD_STREAMS_COMMANDS_H
#define _SELFTESTS_NVME_CSD_STREAMS_COMMANDS_H

#include "refusal.h"

enum { SEND = 0x19, RECEIVE = 0x1a };
enum { IDENTIFY, STREAMS };

#define AT_DOPER	AT_CDW(11)
#define AT_DTYPE	(AT_CDW(11) + 1)

static __u8 reply[4096];

static inline struct tt_cmd directive(__u8 opcode, __u32 nsid, __u8 dtype,
				      __u8 doper, __u32 len)
{
	return (struct tt_cmd){
		.opcode = opcode,
		.nsid = nsid,
		.cdw10 = len ? len / 4 - 1 : 0,
		.cdw11 = doper | dtype << 8,
		.data = reply,
		.len = len,
	};
}

static inline int receive(struct tt_host *h, __u32 nsid, __u8 dtype, __u8 doper)
{
	struct tt_cmd cmd = directive(RECEIVE, nsid, dtype, doper, sizeof(reply));

	return tt_admin(h, &cmd);
}

static inline int enable_type(struct tt_host *h, __u32 nsid, __u8 dtype, bool on)
{
	struct tt_cmd cmd = directive(SEND, nsid, IDENTIFY, 0x01, 0);

	cmd.cdw12 = dtype << 8 | on;
	return tt_admin(h, &cmd);
}

static inline int enable(struct tt_host *h, __u32 nsid, bool on)
{
	return enable_type(h, nsid, STREAMS, on);
}

static inline bool is_enabled(struct tt_host *h, __u32 nsid)
{
	if (receive(h, nsid, IDENTIFY, 0x01))
		tt_die("the Identify directive does not answer");
	return reply[32] & 2;
}

/* Returns NSA, or minus the status */
static inline int allocate(struct tt_host *h, __u32 nsid, __u16 requested)
{
	struct tt_cmd cmd = directive(RECEIVE, nsid, STREAMS, 0x03, 0);
	int status;

	cmd.cdw12 = requested;
	status = tt_admin(h, &cmd);
	return status ? -status : (int)cmd.result;
}

static inline int release_id(struct tt_host *h, __u32 nsid, __u16 id)
{
	struct tt_cmd cmd = directive(SEND, nsid, STREAMS, 0x01, 0);

	cmd.cdw11 |= (__u32)id << 16;
	return tt_admin(h, &cmd);
}

static inline int release_resources(struct tt_host *h, __u32 nsid)
{
	struct tt_cmd cmd = directive(SEND, nsid, STREAMS, 0x02, 0);

	return tt_admin(h, &cmd);
}

static inline int format(struct tt_host *h, __u32 nsid)
{
	return tt_admin(h, &(struct tt_cmd){ .opcode = 0x80, .nsid = nsid });
}

/* Of blocks of 4096 bytes */
static inline int write_with(struct tt_host *h, __u32 nsid, __u8 dtype,
			     __u16 dspec, __u64 lba, __u32 blocks)
{
	static __u8 data[4 * 4096];
	struct tt_cmd cmd = tt_block_cmd(0x01, nsid, lba, blocks, data, blocks * 4096);

	cmd.cdw12 |= dtype << 20;
	cmd.cdw13 = (__u32)dspec << 16;
	return tt_io(h, &cmd);
}

static inline int write_stream(struct tt_host *h, __u32 nsid, __u16 id)
{
	return write_with(h, nsid, STREAMS, id, 0, 1);
}

/* Copies block 0 to @lba */
static inline int copy_with(struct tt_host *h, __u32 nsid, __u8 dtype, __u16 dspec, __u64 lba)
{
	struct tt_cmd cmd = tt_nvm_copy_cmd(nsid, lba, 0, &(struct tt_source){ 0, 0, 1 }, 1);

	cmd.cdw12 |= dtype << 20;
	cmd.cdw13 = (__u32)dspec << 16;
	return tt_io(h, &cmd);
}

/* Each of the next three is "refused" after Invalid Field in Command */
static inline const char *refusal(int status)
{
	return status == INVALID_FIELD ? "refused" : tt_str("status %#x", status);
}

static inline const char *parameters(struct tt_host *h, __u32 nsid)
{
	int status = receive(h, nsid, STREAMS, 0x01);

	if (status)
		return refusal(status);
	return tt_str("MSL %llu NSSA %llu NSSO %llu NSA %llu NSO %llu",
		      tt_field(reply, 0, 2), tt_field(reply, 2, 2), tt_field(reply, 4, 2),
		      tt_field(reply, 22, 2), tt_field(reply, 24, 2));
}

static inline const char *open_streams(struct tt_host *h, __u32 nsid)
{
	int status = receive(h, nsid, STREAMS, 0x02);
	const char *list = "";

	if (status)
		return refusal(status);
	for (int i = 1; i <= tt_field(reply, 0, 2); i++)
		list = tt_str("%s%s%llu", list, *list ? " " : "", tt_field(reply, 2 * i, 2));
	return tt_str("%s", list);
}

/* Log C3h, as "ID:WRITES:BLOCKS ..." */
static inline const char *counts(struct tt_host *h, __u32 nsid)
{
	int status = tt_log(h, 0xc3, 0, nsid, reply, sizeof(reply));
	const char *list = "";

	if (status)
		return refusal(status);
	for (int i = 1; i <= tt_field(reply, 4, 4); i++)
		list = tt_str("%s%s%llu:%llu:%llu", list, *list ? " " : "",
			      tt_field(reply, 32 * i, 2), tt_field(reply, 32 * i + 8, 8),
			      tt_field(reply, 32 * i + 16, 8));
	return tt_str("%s", list);
}

#endif /* _SELFTESTS_NVME_CSD_STREAMS_COMMANDS_H */
