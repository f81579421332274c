/* SPDX-License-Identifier: GPL-2.0 */
/* What the conformance tests share */
#ifndef _SELFTESTS_NVME_CSD_TARGET_COMMON_H
#define _SELFTESTS_NVME_CSD_TARGET_COMMON_H

#include <fcntl.h>
#include <sys/stat.h>

#include "bare.h"
#include "refusal.h"

#define KIB		1024
#define MIB		(1024 * KIB)

/* CDFE with formats 2h, 3h and 4h */
#define ALL_FORMATS	0x1c

/* How many reads a Memory Copy has under way: target.rst */
#define COPY_DEPTH	64

/* As a PIND or an RSID */
#define ALL		0xffff

/* Each stands for a list and its length */
#define LIST(type, ...)							\
	TT_ARGS((const type[]) { __VA_ARGS__ }, ARRAY_SIZE(((const type[]) { __VA_ARGS__ })))
#define SOURCES(...)	LIST(struct tt_source, __VA_ARGS__)
#define RANGES(...)	LIST(struct tt_range, __VA_ARGS__)

static struct tt target __attribute__((__unused__));

/* Over CSD_TRANSPORT, and with our own initiator over TCP */
static struct tt_host host __attribute__((__unused__));
static struct tt_host wire __attribute__((__unused__));

/* For a command that only prepares the case */
#define MUST(call)							\
	do {								\
		int __status = (call);					\
									\
		if (__status)						\
			tt_die("%s:%d: status %#x from %s", __FILE__,	\
			       __LINE__, __status, #call);		\
	} while (0)

static inline int admin(struct tt_host *h, struct tt_cmd cmd)
{
	return tt_admin(h, &cmd);
}

static inline int io(struct tt_host *h, struct tt_cmd cmd)
{
	return tt_io(h, &cmd);
}

/* A field of an Identify data structure */
static inline __u64 id_field(struct tt_host *h, __u8 cns, __u8 csi, __u32 nsid,
			     size_t offset, size_t size)
{
	__u8 id[4096];

	MUST(tt_identify(h, cns, csi, nsid, id));
	return tt_field(id, offset, size);
}

static inline void *pattern(size_t len, __u64 seed)
{
	void *buf = tt_alloc(len);

	tt_pattern(buf, len, seed);
	return buf;
}

/* Each fills the first @len bytes of a namespace, and returns what it wrote */
static inline __u8 *fill_memory(struct tt_host *h, __u32 nsid, size_t len,
				__u64 seed)
{
	void *data = pattern(len, seed);

	MUST(tt_mem_write(h, nsid, 0, data, len));
	return data;
}

static inline __u8 *fill_backing(const struct tt *t, __u32 nsid, size_t len,
				 __u64 seed)
{
	int fd = open(tt_backing(t, nsid), O_WRONLY);
	void *data = pattern(len, seed);

	if (write(fd, data, len) != (ssize_t)len)
		tt_die("cannot fill namespace %u: %m", nsid);
	close(fd);
	return data;
}

/* Each compares with @expected, or with zeroes if that is NULL */
static inline bool holds(void *seen, const void *expected, size_t len)
{
	bool same = expected ? !memcmp(seen, expected, len) :
			       tt_is_filled(seen, len, 0);

	free(seen);
	return same;
}

static inline bool memory_holds(struct tt_host *h, __u32 nsid, __u64 start,
				const void *expected, size_t len)
{
	void *seen = memset(tt_alloc(len), 0xee, len);

	MUST(tt_mem_read(h, nsid, start, seen, len));
	return holds(seen, expected, len);
}

static inline bool backing_holds(const struct tt *t, __u32 nsid, __u64 start,
				 const void *expected, size_t len)
{
	int fd = open(tt_backing(t, nsid), O_RDONLY);
	void *seen = tt_alloc(len);

	if (pread(fd, seen, len, start) != (ssize_t)len)
		tt_die("cannot read namespace %u: %m", nsid);
	close(fd);
	return holds(seen, expected, len);
}

/* Memory Copy of the first @nr blocks of 512 bytes, each a range of its own */
static inline struct tt_cmd copy_blocks(__u32 memory, __u32 disk, unsigned int nr)
{
	struct tt_source sources[256];

	for (unsigned int i = 0; i < nr; i++)
		sources[i] = (struct tt_source){ disk, i, 1 };
	return tt_memory_copy_cmd(memory, 0, 512 * nr, 2, sources, nr);
}

/* Leaves a compute namespace as it was when it was enabled */
static inline void reset_compute(struct tt_host *h, __u32 nsid)
{
	MUST(tt_deactivate(h, nsid, ALL));
	MUST(tt_unload(h, nsid, ALL));
	MUST(tt_delete_set(h, nsid, ALL));
}

/* What the program at @pind returns without parameters, or minus the status */
static inline __s64 run_plain(struct tt_host *h, __u32 nsid, __u16 pind)
{
	struct tt_run run = { .pind = pind };
	int status = tt_execute(h, nsid, &run);

	return status ? -status : (__s64)run.result;
}

/* Byte 0 of a Program Descriptor, CP Figure 27 */
enum { EMPTY = 0, DOWNLOADED = 1, DEVICE_DEFINED = 2, ACTIVATED = 4, HAS_PUID = 8 };

static inline __u8 program_state(struct tt_host *h, __u32 nsid, __u16 pind)
{
	__u8 desc[64];
	struct tt_cmd cmd = tt_log_cmd(0x82, CSI_CP, nsid, desc, sizeof(desc));

	cmd.cdw12 = 64 * (pind + 1);
	MUST(tt_admin(h, &cmd));
	return desc[0];
}

/* Not counting RSID 0 */
static inline __u32 count_sets(struct tt_host *h, __u32 nsid)
{
	__u8 numd[4];

	MUST(tt_log(h, 0x84, CSI_CP, nsid, numd, sizeof(numd)));
	return tt_field(numd, 0, 4) - 1;
}

/*
 * Submits @cmd, which runs hold[] on a range that starts at byte 0 of @memory,
 * and returns once the program is running.
 */
static inline void start_holding(struct tt_host *w, struct tt_cmd *cmd,
				 __u32 memory)
{
	const __u32 before[] = { 1, 0, 0 }, running[] = { 1, 1, 0 };

	MUST(tt_mem_write(w, memory, 0, before, sizeof(before)));
	tt_submit(w, TT_IO, cmd);
	TT_WAIT_FOR(memory_holds(w, memory, 0, running, sizeof(running)) ||
		    cmd->done);
	if (cmd->done)
		tt_die("the program ended with status %#x", cmd->status);
}

static inline int stop_holding(struct tt_host *w, struct tt_cmd *cmd,
			       __u32 memory)
{
	const __u32 go = 1;

	MUST(tt_mem_write(w, memory, 8, &go, sizeof(go)));
	return tt_wait(w, TT_IO, cmd);
}

/* The kernel's driver does not let user space set CDFE, but the operator can */
static inline void force_formats(const struct tt *t, bool on)
{
	tt_set(t, "csd/cross_namespace_copy=%d", on);
}

static inline int enable_events(struct tt_host *w, __u32 mask)
{
	return admin(w, (struct tt_cmd){
		.opcode = 0x09,
		.cdw10 = 0x0b,
		.cdw11 = mask,
	});
}

/* Dword 0 of an Asynchronous Event Request's completion */
#define EVENT(type, info, lid)	((type) | (info) << 8 | (lid) << 16)

static inline __u32 next_event(struct tt_host *w)
{
	struct tt_cmd request = { .opcode = 0x0c };

	tt_submit(w, TT_ADMIN, &request);
	TT_WAIT_FOR(tt_poll(w, TT_ADMIN, &request));
	MUST(request.status);
	return request.result;
}

/* Moves a namespace to ANA group 2, and puts that in @state for wire hosts */
static inline void set_ana_state(const struct tt *t, __u32 nsid,
				 const char *state)
{
	const char *group = tt_str(TT_CONFIGFS "/ports/%u/ana_groups/2",
				   tt_port(t, "tcp"));

	mkdir(group, 0755);
	MUST(tt_write_file(tt_str("%s/ana_state", group), state));
	tt_set(t, "namespaces/%u/ana_grpid=2", nsid);
}

/*
 * A buffer above MDTS gets Invalid Field.  But in later 6.12 releases nvmet-tcp
 * refuses one above 4 MiB before we see it, and with another status.
 */
static inline bool is_too_long(int status)
{
	return status == INVALID_FIELD || status == BAD_SGL_LENGTH;
}

#endif /* _SELFTESTS_NVME_CSD_TARGET_COMMON_H */
