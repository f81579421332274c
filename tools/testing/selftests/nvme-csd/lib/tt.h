/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The test target: a subsystem made through configfs, hosts connected to it,
 * and commands sent with nothing of ours in between.
 *
 * A helper that sets something up cannot fail: it says why and ends the test
 * case.  A helper that sends a command returns its status (type in bits 10:8,
 * without DNR and More), or a negative errno if the host kernel refused it.
 */
#ifndef _SELFTESTS_NVME_CSD_TT_H
#define _SELFTESTS_NVME_CSD_TT_H

#include <linux/types.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#ifndef __printf
#define __printf(a, b)	__attribute__((__format__(printf, a, b)))
#endif

#define TT_CONFIGFS	"/sys/kernel/config/nvmet"

/* For a macro that stands for several arguments of a function */
#define TT_ARGS(...)	__VA_ARGS__

/* util.c */

_Noreturn __printf(1, 2) void tt_die(const char *fmt, ...);

/* The string is good until this thread has made 31 more */
__printf(1, 2) const char *tt_str(const char *fmt, ...);
__printf(1, 0) const char *tt_vstr(const char *fmt, va_list args);

/* Returns 0 or a negative errno */
int tt_write_file(const char *path, const char *value);

/* A small file without its last newline, as a tt_str(); NULL if unreadable */
const char *tt_read_file(const char *path);

/* Parameters may follow the name */
void tt_modprobe(const char *module);

/* Zeroed and page aligned; free() takes it */
void *tt_alloc(size_t size);

/* A sequence that depends on the first *@state alone */
__u64 tt_random(__u64 *state);
void tt_pattern(void *buf, size_t len, __u64 seed);
bool tt_is_filled(const void *buf, size_t len, __u8 byte);

/* The little-endian field of @size bytes at @offset */
__u64 tt_field(const void *buf, size_t offset, size_t size);
void tt_set_field(void *buf, size_t offset, size_t size, __u64 value);

/* Is this the long variant of the tests (CSD_LONG=1)? */
bool tt_long(void);

/* Does the kernel's own nvmet implement NVMe 2.1, with reservations, and not 1.3? */
bool tt_nvmet_is_2_1(void);

/* A number from the environment */
unsigned long tt_env(const char *name, unsigned long otherwise);

void tt_pause(unsigned int round, const char *awaited);

#define TT_WAIT_FOR(condition)						\
	do {								\
		for (unsigned int __round = 0; !(condition); __round++)	\
			tt_pause(__round, #condition);			\
	} while (0)

/* target.c */

struct tt {
	char nqn[96];
	char dir[160];		/* in configfs */
};

/*
 * Runs @setup, then @run, in a child.  However that ends, removes all targets,
 * hosts and files that the child or its children made.
 */
int tt_supervise(void (*setup)(void), int (*run)(int, char **), int argc,
		 char **argv);
void tt_sweep(void);

/* An empty subsystem that any host may use; _plain does not load nvmet-csd */
void tt_create(struct tt *t);
void tt_create_plain(struct tt *t);
void tt_attach(struct tt *t, const char *nqn);
void tt_destroy(const struct tt *t);

/* NSID 1 is a disk with 512-byte blocks, 2 is memory and 3 is compute */
enum { TT_NVM = 1, TT_MEMORY, TT_COMPUTE };
void tt_create_standard(struct tt *t, __u64 disk_size, __u64 memory_size);

/*
 * Each adds a namespace and enables it.  @attrs is NULL, or settings to make
 * first, such as "compute/max_ranges=4 csd/allow_erase=1".
 */
void tt_add_nvm(const struct tt *t, __u32 nsid, const char *path,
		const char *attrs);
void tt_add_memory(const struct tt *t, __u32 nsid, __u64 size,
		   const char *attrs);
void tt_add_compute(const struct tt *t, __u32 nsid, const char *attrs);
void tt_remove_ns(const struct tt *t, __u32 nsid);

/* How the names of the test's subsystems and devices start */
const char *tt_prefix(void);

/* A directory for the test's own files, removed with the rest */
const char *tt_scratch(void);

/*
 * Paths are relative to the subsystem, and a setting is "PATH=VALUE".
 * tt_try_set() returns 0 or a negative errno.
 */
__printf(2, 3) void tt_set(const struct tt *t, const char *fmt, ...);
__printf(2, 3) int tt_try_set(const struct tt *t, const char *fmt, ...);
__printf(2, 3) const char *tt_get(const struct tt *t, const char *fmt, ...);
__printf(2, 3) void tt_mkdir(const struct tt *t, const char *fmt, ...);
__printf(2, 3) void tt_rmdir(const struct tt *t, const char *fmt, ...);

/* devices.c */

/* A file has 4096-byte blocks, and a disk is a loop device */
void tt_add_file(const struct tt *t, __u32 nsid, __u64 size, const char *attrs);
void tt_add_disk(const struct tt *t, __u32 nsid, __u64 size, __u32 block_size,
		 const char *attrs);

/* A null_blk device in memory, with such @device_attrs as "size=4 zoned=1" */
void tt_add_null(const struct tt *t, __u32 nsid, const char *device_attrs,
		 const char *attrs);

/* The one disk of scsi_debug, of 4 MiB, with these module parameters */
void tt_add_scsi(const struct tt *t, __u32 nsid, const char *parameters);

/*
 * A mapped disk has 512-byte blocks, and can hold up all I/O until it is
 * resumed, or fail that to @count blocks.  A @count of 0 mends it.
 */
void tt_add_mapped(const struct tt *t, __u32 nsid, __u64 size, const char *attrs);
void tt_stall(const struct tt *t, __u32 nsid);
void tt_resume(const struct tt *t, __u32 nsid);
void tt_break(const struct tt *t, __u32 nsid, __u64 first, __u64 count);

/* Puts all of it under a target such as flakey; @args follow the device and offset */
void tt_remap(const struct tt *t, __u32 nsid, const char *type, const char *args);

/* Makes it take I/O and keep it until it is mended.  The second counts that I/O. */
void tt_delay(const struct tt *t, __u32 nsid);
int tt_delayed(const struct tt *t, __u32 nsid);

/* The file behind a file, disk or mapped disk, always coherent with it */
const char *tt_backing(const struct tt *t, __u32 nsid);

void tt_resume_devices(void);
void tt_remove_devices(void);

/* transport.c */

/* CSD_TRANSPORT, or "loop" */
const char *tt_transport(void);

/* The ID of @t's port for @transport, which is made on first use */
unsigned int tt_port(const struct tt *t, const char *transport);
const char *tt_connect_options(const struct tt *t, const char *transport);
void tt_remove_ports(const struct tt *t);

/* host.c */

#define TT_HOST_NODES	32

struct tt_host {
	int instance;		/* the X of /dev/nvmeX */
	int fd;
	struct {
		__u32 nsid;
		int fd;
	} node[TT_HOST_NODES];
	struct tt_wire *wire;	/* or none of the above: tt_connect_wire() */
};

/**
 * struct tt_cmd - a command and its completion
 * @flags:	FUSE bits; for a wire host only
 * @cdw4:	for a wire host only
 * @len:	bytes of @data that the transport carries
 * @status:	with DNR and More
 * @received:	bytes that the target sent; for a wire host only
 */
struct tt_cmd {
	__u8 opcode;
	__u8 flags;
	__u32 nsid;
	__u32 cdw2, cdw3, cdw4;
	__u32 cdw10, cdw11, cdw12, cdw13, cdw14, cdw15;
	void *data;
	__u32 len;

	__u64 result;
	__u16 status;
	__u32 received;
	bool done;
};

#define TT_STATUS_MASK	0x07ff
#define TT_DNR		0x4000

/*
 * Connects the kernel's driver over tt_transport(), and waits for the node of
 * each enabled namespace.  Hosts with one @identity share a Host NQN and Host
 * Identifier.  With native multipath, connections to one target share their
 * namespace nodes, so a test that must choose the controller of an I/O
 * command uses wire hosts.
 */
void tt_connect(struct tt_host *h, const struct tt *t, unsigned int identity);
void tt_disconnect(struct tt_host *h);
void tt_disconnect_all(const struct tt *t);
const char *tt_host_nqn(unsigned int identity);

/* "/dev/ngXnY" and "/dev/nvmeXnY", awaited; tt_has_node() does not wait */
const char *tt_node(int instance, __u32 nsid);
const char *tt_block_node(int instance, __u32 nsid);
bool tt_has_node(int instance, __u32 nsid);

/*
 * To be called before a namespace or its last controller goes; tt_io() opens
 * nodes again.  When /dev/ngXnY is closed after that, the stock driver of Linux
 * 6.12 frees its cdev while the VFS still uses it.
 */
void tt_close_nodes(struct tt_host *h);

int tt_admin(struct tt_host *h, struct tt_cmd *cmd);
int tt_io(struct tt_host *h, struct tt_cmd *cmd);

/* wire.c */

/*
 * A host of our own that speaks NVMe/TCP to @t on 127.0.0.1, for what the
 * kernel's driver does not send or show: any NSID, CDW4, events, and commands
 * left outstanding.  It connects in a moment, and serves one thread.
 */
void tt_connect_wire(struct tt_host *h, const struct tt *t,
		     unsigned int identity);
void tt_wire_close(struct tt_wire *wire);

/* As the identity of a wire host: its Host Identifier is zero */
#define TT_NO_HOST_ID	0xffffffffU

enum tt_queue { TT_ADMIN, TT_IO };

/* One step of the above, which may be refused.  Returns the Connect command. */
struct tt_cmd tt_wire_connect(struct tt_host *h, const struct tt *t,
			      enum tt_queue queue, unsigned int identity,
			      __u16 cntlid);

/* @cmd must stay in place until it is done or the host has disconnected */
void tt_submit(struct tt_host *h, enum tt_queue queue, struct tt_cmd *cmd);
bool tt_poll(struct tt_host *h, enum tt_queue queue, struct tt_cmd *cmd);
int tt_wait(struct tt_host *h, enum tt_queue queue, struct tt_cmd *cmd);

/* Waits for the target's next move on @queue; true if it closes the connection */
bool tt_wire_hangs_up(struct tt_host *h, enum tt_queue queue);

/* Waits until the target has sent something, such as an R2T, and leaves it unread */
void tt_await_pdu(struct tt_host *h, enum tt_queue queue);

/* Writes property CC: with this value of its Enable bit, or with any value */
void tt_wire_enable(struct tt_host *h, bool enable);
void tt_wire_configure(struct tt_host *h, __u32 cc);

/* A property of 4 or 8 bytes, from any kind of host */
__u64 tt_property(struct tt_host *h, __u32 offset, size_t size);

/* commands.c */

#define TT_PTYPE_ELF	0xc0
#define TT_PTYPE_RAW	0xc1

struct tt_range {
	__u32 nsid;
	__u32 len;
	__u64 start;
};

/**
 * struct tt_run - an Execute Program command
 * @ranges:	@nr_ranges ranges to send in the command, when @rsid is 0
 * @data:	@len bytes for range 0
 */
struct tt_run {
	__u16 pind;
	__u16 rsid;
	const struct tt_range *ranges;
	unsigned int nr_ranges;
	const void *data;
	__u32 len;
	__u64 param[2];
	__u64 result;
};

/* Log C1h, with its strings terminated */
struct tt_report {
	__u32 count;
	__u32 reason;
	char message[240 + 1];
	char print[3840 + 1];
};

/**
 * struct tt_source - a Source Range entry
 * @start:	a block, or with format 4h a byte
 * @count:	blocks, or with format 4h bytes; not 0's based
 */
struct tt_source {
	__u32 nsid;
	__u64 start;
	__u32 count;
	bool fast_only;
};

/* The newest entry of the Error Information log */
struct tt_error {
	__u64 count;
	__u16 status;
	__u16 location;		/* a byte of the command */
	__u32 nsid;
};

int tt_identify(struct tt_host *h, __u8 cns, __u8 csi, __u32 nsid, void *buf);
struct tt_cmd tt_log_cmd(__u8 lid, __u8 csi, __u32 nsid, void *buf, __u32 len);
int tt_log(struct tt_host *h, __u8 lid, __u8 csi, __u32 nsid, void *buf,
	   __u32 len);
struct tt_error tt_last_error(struct tt_host *h);

/*
 * Sets CDFE in Host Behavior Support: bit n enables copy format n.  The
 * kernel's driver keeps this feature to itself, so it takes a wire host.
 */
int tt_enable_copy(struct tt_host *h, __u16 formats);

/*
 * Memory Copy of @len bytes, and the NVM command set's Copy.  The command's
 * data is good until this thread makes another.
 */
struct tt_cmd tt_memory_copy_cmd(__u32 nsid, __u64 start, __u64 len, __u8 format,
				 const struct tt_source *sources, unsigned int nr);
struct tt_cmd tt_nvm_copy_cmd(__u32 nsid, __u64 lba, __u8 format,
			      const struct tt_source *sources, unsigned int nr);

/* Read (02h) or Write (01h) on an NVM namespace */
struct tt_cmd tt_block_cmd(__u8 opcode, __u32 nsid, __u64 lba, __u32 blocks,
			   void *buf, __u32 len);
int tt_write_protect(struct tt_host *h, __u32 nsid, bool protect);

/* These two take any whole number of dwords, in several commands if need be */
int tt_mem_read(struct tt_host *h, __u32 nsid, __u64 start, void *buf,
		size_t len);
int tt_mem_write(struct tt_host *h, __u32 nsid, __u64 start, const void *buf,
		 size_t len);
int tt_mem_fill(struct tt_host *h, __u32 nsid, __u64 start, __u32 len);

/* Loads in as many pieces as it takes; tt_install() also activates */
int tt_load(struct tt_host *h, __u32 nsid, __u16 pind, __u8 ptype,
	    const void *image, size_t size);
int tt_install(struct tt_host *h, __u32 nsid, __u16 pind, __u8 ptype,
	       const void *image, size_t size);
int tt_unload(struct tt_host *h, __u32 nsid, __u16 pind);
int tt_activate(struct tt_host *h, __u32 nsid, __u16 pind);
int tt_deactivate(struct tt_host *h, __u32 nsid, __u16 pind);

/* The index of the program with this PUID, or -1 */
int tt_find_program(struct tt_host *h, __u32 nsid, __u64 puid);

/* Writes @nr Memory Range descriptors of 32 bytes */
void tt_pack_ranges(void *buf, const struct tt_range *ranges, unsigned int nr);
int tt_create_set(struct tt_host *h, __u32 nsid, const struct tt_range *ranges,
		  unsigned int nr, __u16 *rsid);
int tt_delete_set(struct tt_host *h, __u32 nsid, __u16 rsid);

/* The caller of tt_execute_cmd() frees the command's data */
struct tt_cmd tt_execute_cmd(__u32 nsid, const struct tt_run *run);
int tt_execute(struct tt_host *h, __u32 nsid, struct tt_run *run);
int tt_report(struct tt_host *h, __u32 nsid, __u16 pind,
	      struct tt_report *report);

/* A whole file, such as a compiled program; free() takes it */
void *tt_slurp(const char *path, size_t *size);

/* @name, relative to the directory of the running test, as a tt_str() */
const char *tt_beside(const char *name);

#endif /* _SELFTESTS_NVME_CSD_TT_H */
