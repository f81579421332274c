// SPDX-License-Identifier: GPL-2.0
/*
 * Well-formed commands.  The numbers are copied from the specifications rather
 * than from <linux/nvme-csd.h>, so that a mistake there shows in the tests.
 */
#include <stdlib.h>
#include <string.h>

#include "tt.h"

/*
 * Longer transfers are split into commands of this size.  The kernel refuses a
 * passthrough buffer that has more pages than the transport has segments.
 */
#define PIECE	(128 << 10)

int tt_identify(struct tt_host *h, __u8 cns, __u8 csi, __u32 nsid, void *buf)
{
	return tt_admin(h, &(struct tt_cmd){
		.opcode = 0x06,
		.nsid = nsid,
		.cdw10 = cns,
		.cdw11 = (__u32)csi << 24,
		.data = buf,
		.len = 4096,
	});
}

struct tt_cmd tt_log_cmd(__u8 lid, __u8 csi, __u32 nsid, void *buf, __u32 len)
{
	__u32 numd = len / 4 - 1;

	return (struct tt_cmd){
		.opcode = 0x02,
		.nsid = nsid,
		.cdw10 = lid | numd << 16,
		.cdw11 = numd >> 16,
		.cdw14 = (__u32)csi << 24,
		.data = buf,
		.len = len,
	};
}

int tt_log(struct tt_host *h, __u8 lid, __u8 csi, __u32 nsid, void *buf,
	   __u32 len)
{
	struct tt_cmd cmd = tt_log_cmd(lid, csi, nsid, buf, len);

	return tt_admin(h, &cmd);
}

struct tt_error tt_last_error(struct tt_host *h)
{
	__u8 entry[64];

	if (tt_log(h, 0x01, 0, 0xffffffff, entry, sizeof(entry)))
		tt_die("cannot read the error log");
	return (struct tt_error){
		.count = tt_field(entry, 0, 8),
		.status = tt_field(entry, 12, 2) >> 1 & TT_STATUS_MASK,
		.location = tt_field(entry, 14, 2),
		.nsid = tt_field(entry, 24, 4),
	};
}

int tt_enable_copy(struct tt_host *h, __u16 formats)
{
	__u8 behavior[512] = { [4] = formats, [5] = formats >> 8 };

	return tt_admin(h, &(struct tt_cmd){
		.opcode = 0x09,
		.cdw10 = 0x16,
		.data = behavior,
		.len = sizeof(behavior),
	});
}

struct tt_cmd tt_nvm_copy_cmd(__u32 nsid, __u64 lba, __u8 format,
			      const struct tt_source *sources, unsigned int nr)
{
	static __thread __u8 descs[256 * 40];
	size_t size = format == 1 || format == 3 ? 40 : 32;

	memset(descs, 0, nr * size);
	for (__u8 *desc = descs; desc < descs + nr * size; desc += size) {
		tt_set_field(desc, 0, 4, sources->nsid);
		tt_set_field(desc, 8, 8, sources->start);
		if (format == 4)
			tt_set_field(desc, 16, 4, sources->count);
		else
			tt_set_field(desc, 16, 2, sources->count - 1);
		tt_set_field(desc, 22, 2, sources->fast_only << 15);
		sources++;
	}
	return (struct tt_cmd){
		.opcode = 0x19,
		.nsid = nsid,
		.cdw10 = lba,
		.cdw11 = lba >> 32,
		.cdw12 = (nr - 1) | format << 8,
		.data = descs,
		.len = nr * size,
	};
}

struct tt_cmd tt_memory_copy_cmd(__u32 nsid, __u64 start, __u64 len, __u8 format,
				 const struct tt_source *sources, unsigned int nr)
{
	struct tt_cmd cmd = tt_nvm_copy_cmd(nsid, start, format, sources, nr);

	cmd.opcode = 0x01;
	cmd.cdw2 = len;
	cmd.cdw3 = len >> 32;
	return cmd;
}

struct tt_cmd tt_block_cmd(__u8 opcode, __u32 nsid, __u64 lba, __u32 blocks,
			   void *buf, __u32 len)
{
	return (struct tt_cmd){
		.opcode = opcode,
		.nsid = nsid,
		.cdw10 = lba,
		.cdw11 = lba >> 32,
		.cdw12 = blocks - 1,
		.data = buf,
		.len = len,
	};
}

int tt_write_protect(struct tt_host *h, __u32 nsid, bool protect)
{
	return tt_admin(h, &(struct tt_cmd){
		.opcode = 0x09,
		.nsid = nsid,
		.cdw10 = 0x84,
		.cdw11 = protect,
	});
}

static int mem_transfer(struct tt_host *h, __u8 opcode, __u32 nsid, __u64 start,
			void *buf, size_t len)
{
	size_t done = 0;
	int ret;

	do {
		__u32 piece = len - done < PIECE ? len - done : PIECE;

		ret = tt_io(h, &(struct tt_cmd){
			.opcode = opcode,
			.nsid = nsid,
			.cdw10 = start + done,
			.cdw11 = (start + done) >> 32,
			.cdw12 = piece,
			.data = buf + done,
			.len = piece,
		});
		done += piece;
	} while (!ret && done < len);
	return ret;
}

int tt_mem_read(struct tt_host *h, __u32 nsid, __u64 start, void *buf,
		size_t len)
{
	return mem_transfer(h, 0x02, nsid, start, buf, len);
}

int tt_mem_write(struct tt_host *h, __u32 nsid, __u64 start, const void *buf,
		 size_t len)
{
	return mem_transfer(h, 0x05, nsid, start, (void *)buf, len);
}

int tt_mem_fill(struct tt_host *h, __u32 nsid, __u64 start, __u32 len)
{
	return tt_io(h, &(struct tt_cmd){
		.opcode = 0x04,
		.nsid = nsid,
		.cdw10 = start,
		.cdw11 = start >> 32,
		.cdw12 = len,
	});
}

int tt_load(struct tt_host *h, __u32 nsid, __u16 pind, __u8 ptype,
	    const void *image, size_t size)
{
	size_t padded = (size + 3) & ~3UL, done = 0;
	void *copy = memcpy(tt_alloc(padded), image, size);
	int ret;

	do {
		__u32 piece = padded - done < PIECE ? padded - done : PIECE;

		ret = tt_admin(h, &(struct tt_cmd){
			.opcode = 0x85,
			.nsid = nsid,
			.cdw10 = pind | ptype << 16,
			.cdw11 = size,
			.cdw14 = piece,
			.cdw15 = done,
			.data = copy + done,
			.len = piece,
		});
		done += piece;
	} while (!ret && done < padded);
	free(copy);
	return ret;
}

int tt_install(struct tt_host *h, __u32 nsid, __u16 pind, __u8 ptype,
	       const void *image, size_t size)
{
	int ret = tt_load(h, nsid, pind, ptype, image, size);

	if (ret)
		return ret;
	return tt_activate(h, nsid, pind);
}

static int manage(struct tt_host *h, __u8 opcode, __u32 nsid, __u32 cdw10)
{
	return tt_admin(h, &(struct tt_cmd){
		.opcode = opcode,
		.nsid = nsid,
		.cdw10 = cdw10,
	});
}

int tt_unload(struct tt_host *h, __u32 nsid, __u16 pind)
{
	return manage(h, 0x85, nsid, pind | 1 << 24);
}

int tt_activate(struct tt_host *h, __u32 nsid, __u16 pind)
{
	return manage(h, 0x88, nsid, pind | 1 << 16);
}

int tt_deactivate(struct tt_host *h, __u32 nsid, __u16 pind)
{
	return manage(h, 0x88, nsid, pind);
}

int tt_find_program(struct tt_host *h, __u32 nsid, __u64 puid)
{
	__u8 header[64], *log;
	int count, pind;

	if (tt_log(h, 0x82, 0x04, nsid, header, sizeof(header)))
		tt_die("cannot read the program list");
	count = tt_field(header, 0, 4);
	log = tt_alloc(64 * (count + 1));
	if (tt_log(h, 0x82, 0x04, nsid, log, 64 * (count + 1)))
		tt_die("cannot read the program list");
	for (pind = 0; pind < count; pind++) {
		const __u8 *desc = log + 64 * (pind + 1);

		/* Bits 5:3 give the type of the identifier, and 1 is a PUID */
		if ((desc[0] >> 3 & 7) == 1 && tt_field(desc, 8, 8) == puid)
			break;
	}
	free(log);
	return pind < count ? pind : -1;
}

void tt_pack_ranges(void *buf, const struct tt_range *ranges, unsigned int nr)
{
	memset(buf, 0, 32 * nr);
	for (; nr--; buf += 32, ranges++) {
		tt_set_field(buf, 0, 4, ranges->nsid);
		tt_set_field(buf, 4, 4, ranges->len);
		tt_set_field(buf, 8, 8, ranges->start);
	}
}

int tt_create_set(struct tt_host *h, __u32 nsid, const struct tt_range *ranges,
		  unsigned int nr, __u16 *rsid)
{
	struct tt_cmd cmd = {
		.opcode = 0x89,
		.nsid = nsid,
		.cdw11 = nr,
		.data = tt_alloc(32 * nr),
		.len = 32 * nr,
	};
	int ret;

	tt_pack_ranges(cmd.data, ranges, nr);
	ret = tt_admin(h, &cmd);
	free(cmd.data);
	*rsid = cmd.result;
	return ret;
}

int tt_delete_set(struct tt_host *h, __u32 nsid, __u16 rsid)
{
	return manage(h, 0x89, nsid, 1 | (__u32)rsid << 16);
}

struct tt_cmd tt_execute_cmd(__u32 nsid, const struct tt_run *run)
{
	__u32 descs = 32 * run->nr_ranges;
	struct tt_cmd cmd = {
		.opcode = 0x01,
		.nsid = nsid,
		.cdw2 = run->pind | (__u32)run->rsid << 16,
		.cdw3 = run->nr_ranges,
		.cdw10 = run->param[0],
		.cdw11 = run->param[0] >> 32,
		.cdw12 = run->param[1],
		.cdw13 = run->param[1] >> 32,
		.data = tt_alloc(descs + run->len),
		.len = descs + run->len,
	};

	tt_pack_ranges(cmd.data, run->ranges, run->nr_ranges);
	if (run->len)
		memcpy(cmd.data + descs, run->data, run->len);
	return cmd;
}

int tt_execute(struct tt_host *h, __u32 nsid, struct tt_run *run)
{
	struct tt_cmd cmd = tt_execute_cmd(nsid, run);
	int ret;

	if (h->wire)
		cmd.cdw4 = cmd.len;
	ret = tt_io(h, &cmd);
	free(cmd.data);
	run->result = cmd.result;
	return ret;
}

int tt_report(struct tt_host *h, __u32 nsid, __u16 pind,
	      struct tt_report *report)
{
	__u8 log[4096] = { };
	struct tt_cmd cmd = tt_log_cmd(0xc1, 0x04, nsid, log, sizeof(log));
	size_t print_len;
	int ret;

	cmd.cdw11 |= (__u32)pind << 16;
	ret = tt_admin(h, &cmd);
	print_len = tt_field(log, 12, 4);
	if (print_len >= sizeof(report->print))
		tt_die("log C1h claims %zu printed bytes", print_len);

	memset(report, 0, sizeof(*report));
	report->count = tt_field(log, 4, 4);
	report->reason = tt_field(log, 8, 4);
	memcpy(report->message, log + 16, sizeof(report->message) - 1);
	memcpy(report->print, log + 256, print_len);
	return ret;
}
