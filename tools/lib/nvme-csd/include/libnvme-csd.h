/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libnvme-csd: NVMe computational storage for applications.
 *
 * A function returns 0, or a descriptor or an index where it says so, or a
 * negative errno; those of <linux/nvme_csd.h> keep their meaning.  None prints,
 * exits or handles a signal, and all may be called from any thread.
 *
 * Nodes are plain file descriptors.  Read and write memory with pread() and
 * pwrite().  close() releases what the descriptor holds on the device.
 */
#ifndef _LIBNVME_CSD_H
#define _LIBNVME_CSD_H

#include <linux/nvme_csd.h>
#include <linux/nvme_csd_builtin.h>
#include <linux/nvme_csd_format.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Errors */

/* Why a program was refused or failed, on a device that says */
enum nvme_csd_reason {
	NVME_CSD_REASON_NONE		= 0,
	NVME_CSD_REASON_INVALID		= 1,
	NVME_CSD_REASON_TOO_BIG		= 2,
	NVME_CSD_REASON_NO_MEMORY	= 3,
	NVME_CSD_REASON_RANGE		= 4,
	NVME_CSD_REASON_FAULT		= 5,
	NVME_CSD_REASON_BAD_INPUT	= 6,
	NVME_CSD_REASON_SHORT_OUTPUT	= 7,
	NVME_CSD_REASON_DEADLINE	= 8,
	NVME_CSD_REASON_STOPPED		= 9,
	NVME_CSD_REASON_UNSUPPORTED	= 10,
};

/**
 * struct nvme_csd_error - a failure
 * @code:	what the function returned
 * @status:	with -EREMOTEIO, the NVMe status: its type in bits 10:8
 * @reason:	enum nvme_csd_reason
 * @reserved:	zero
 * @message:	one line that names the cause; the device's part is escaped
 */
struct nvme_csd_error {
	int		code;
	__u32		status;
	__u32		reason;
	__u32		reserved;
	char		message[1200];
};

/* This thread's last failure, good until its next call into the library */
const struct nvme_csd_error *nvme_csd_last_error(void);

/* The specifications' name for a status; never NULL */
const char *nvme_csd_status_name(__u32 status);

/*
 * Copies @len bytes of untrusted text as a string of printable ASCII, with
 * \xNN for other bytes.  With @lines, newlines and tabs stay.  4 * @len + 1
 * bytes always hold it; less cuts it short.
 */
void nvme_csd_escape(char *to, size_t size, const char *from, size_t len,
		     int lines);

/* Discovery */

/**
 * struct nvme_csd_node - a memory or compute namespace; later versions append
 * @path:	of its device
 * @nqn:	of its subsystem, as the device gives it
 * @uuid:	or ""
 * @controllers: the names of its paths, with spaces between
 * @capacity:	in bytes, for memory
 * @type:	enum nvme_csd_type
 * @nsid:	the namespace
 */
struct nvme_csd_node {
	const char	*path;
	const char	*nqn;
	const char	*uuid;
	const char	*controllers;
	__u64		capacity;
	__u32		type;
	__u32		nsid;
};

/* Calls @fn for each node, until it returns other than 0, and returns that */
int nvme_csd_scan(int (*fn)(const struct nvme_csd_node *node, void *ctx),
		  void *ctx);

/* Returns a descriptor.  @flags are those of open(), and gain O_CLOEXEC. */
int nvme_csd_open(const char *path, int flags);

/*
 * Opens a memory and a compute node that can work on @fd, which is a block
 * device or a file on one.  A node whose variable is not -1 is taken as given.
 */
int nvme_csd_find(int fd, int *memory, int *compute);

/* @size is sizeof(*info) */
int nvme_csd_get_info(int fd, struct nvme_csd_info *info, size_t size);

/* @data takes NVME_CSD_IDENTIFY_SIZE bytes */
int nvme_csd_identify(int fd, __u8 cns, void *data);

int nvme_csd_get_log(int fd, __u8 lid, __u8 lsp, __u16 lsi, __u64 offset,
		     void *data, size_t len);

/*
 * Reads the whole of log 1Ah, 1Bh, 82h to 84h or C2h.  All that its counts
 * announce lies inside the @len bytes of @data, which free() takes.
 */
int nvme_csd_read_log(int fd, __u8 lid, __u8 lsp, void **data, size_t *len);

/* Memory */

/* @flags may have NVME_CSD_F_WIPE and NVME_CSD_F_EXCLUSIVE */
int nvme_csd_alloc(int memory, __u64 length, __u64 align, __u32 flags,
		   __u64 *offset);
int nvme_csd_free(int memory, __u64 offset);

/* Zeroes any bytes, aligned or not */
int nvme_csd_fill(int memory, __u64 offset, __u64 length);

/*
 * Copies @ranges, one after another, to @offset of @to, in as many commands as
 * the device needs.  One side must be memory; the other may be block devices.
 * @flags may have NVME_CSD_F_FAST_ONLY and NVME_CSD_F_FUA.
 */
int nvme_csd_copy(int to, __u64 offset, const struct nvme_csd_range *ranges,
		  size_t nr_ranges, __u32 flags);

/* Erases the namespace, and waits until that is done */
int nvme_csd_sanitize(int memory);

/* A block device, or a file whose blocks the device can read for itself */
struct nvme_csd_source;

/* Syncs @fd, which must stay open.  A file needs read access to its disk. */
int nvme_csd_source_open(int fd, struct nvme_csd_source **source);
void nvme_csd_source_close(struct nvme_csd_source *source);
__u64 nvme_csd_source_size(const struct nvme_csd_source *source);
__u32 nvme_csd_source_block_size(const struct nvme_csd_source *source);

/*
 * Copies @length bytes from @from, a multiple of the block size, to @to in
 * memory.  It writes whole blocks, so leave room for the rest of the last.
 */
int nvme_csd_source_copy(const struct nvme_csd_source *source, __u64 from,
			 __u64 length, int memory, __u64 to);

/* Programs */

#define NVME_CSD_ANY_INDEX	(-1)

/* An ELF object is type C0h; anything else is bare instructions, C1h */
#define NVME_CSD_ANY_TYPE	0

/*
 * Both return the index.  @puid is 0 for none.  @flags may have
 * NVME_CSD_F_KEEP or, with NVME_CSD_ANY_INDEX, NVME_CSD_F_SHARE.
 */
int nvme_csd_load(int compute, int index, __u8 type, __u64 puid,
		  const void *program, size_t len, __u32 flags);
int nvme_csd_load_file(int compute, int index, __u8 type, __u64 puid,
		       const char *path, __u32 flags);

/* Returns 1 if @object is ELF and has that section, as a filter has its own; else 0 */
int nvme_csd_has_section(const void *object, size_t len, const char *name);

/* Returns the index of a program that the device has, or -ENOENT */
int nvme_csd_find_program(int compute, __u64 puid);

/* @flags may have NVME_CSD_F_KEEP */
int nvme_csd_activate(int compute, __u16 index, __u32 flags);

/* These three also take NVME_CSD_ALL */
int nvme_csd_deactivate(int compute, __u16 index);
int nvme_csd_unload(int compute, __u16 index);
int nvme_csd_delete_set(int compute, __u16 set);

/* Returns the set's ID.  @flags may have NVME_CSD_F_KEEP. */
int nvme_csd_create_set(int compute, const struct nvme_csd_range *ranges,
			size_t nr_ranges, __u32 flags);

/*
 * Runs a program once.  Start @exec as NVME_CSD_REQUEST(execute, ...); the
 * return value arrives in @exec->hdr.result.
 */
int nvme_csd_execute(int compute, struct nvme_csd_execute *exec);

#define NVME_CSD_REQUEST(type, ...) \
	{ .hdr.size = sizeof(struct nvme_csd_##type), __VA_ARGS__ }

/**
 * struct nvme_csd_report - the last refusal, failure or print at an index
 * @count:	grows with each; 0 before the first
 * @reason:	enum nvme_csd_reason
 * @message:	the cause, escaped
 * @print:	what the program printed, escaped but for newlines and tabs
 */
struct nvme_csd_report {
	__u32		count;
	__u32		reason;
	char		message[4 * 240 + 4];
	char		print[4 * 3840 + 4];
};

/* Returns -EOPNOTSUPP from a device that keeps no reports */
int nvme_csd_get_report(int compute, __u16 index,
			struct nvme_csd_report *report);

/* Jobs: a program over a file of any size */

/**
 * struct nvme_csd_input - one file or device of a job, and how it went
 * @size:	sizeof(struct nvme_csd_input)
 * @fd:		open for reading; used if @path is NULL
 * @path:	of the file or block device
 * @memory:	the path of the memory node to use, or NULL to find one
 * @compute:	likewise
 * @offset:	of the first byte to work on
 * @length:	how many bytes, or 0 for all the rest
 * @result:	out: the sum of the chunks' results; for a checksum, the checksum
 * @scanned:	out: bytes that the program was given
 * @link_bytes:	out: bytes of all commands, data and completions
 * @chunks:	out: runs of the program
 * @error:	out: its code is 0 after success
 */
struct nvme_csd_input {
	__u32		size;
	int		fd;
	const char	*path;
	const char	*memory;
	const char	*compute;
	__u64		offset;
	__u64		length;

	__u64		result;
	__u64		scanned;
	__u64		link_bytes;
	__u64		chunks;
	struct nvme_csd_error error;
};

enum nvme_csd_job_flags {
	/* The program writes to range 2, and returns how many bytes */
	NVME_CSD_JOB_OUTPUT	= 1 << 0,
	/* Records end with @delimiter, not with a newline */
	NVME_CSD_JOB_DELIMITER	= 1 << 1,
	/*
	 * Of records that end in a delimiter, an input's range stands for those
	 * that start in it.  Ranges that meet then give each once, and uncut.
	 */
	NVME_CSD_JOB_WHOLE_RECORDS = 1 << 2,
	/* Results are __s64, and a sum that overflows fails with -ERANGE */
	NVME_CSD_JOB_SIGNED	= 1 << 3,
	/* Records are those of a CSV file, in which quotes may hold a newline */
	NVME_CSD_JOB_CSV	= 1 << 4,
	/*
	 * The program is a filter, and an input is its standard input.  @args is
	 * its argv, each string with its zero byte.  The result is its exit status.
	 */
	NVME_CSD_JOB_FILTER	= 1 << 8,
	/* The filter starts afresh on each chunk; the result is the highest status */
	NVME_CSD_JOB_EACH_CHUNK	= 1 << 9,
};

/**
 * struct nvme_csd_job - what to run, by the convention of <linux/nvme_csd_prog.h>
 * @size:	sizeof(struct nvme_csd_job)
 * @flags:	enum nvme_csd_job_flags
 * @program:	an ELF object or bare instructions, or NULL to use @puid
 * @program_len: in bytes
 * @puid:	a program that the device has.  For a built-in program the
 *		library knows the records, the output and how chunks combine.
 * @args:	range 0
 * @args_len:	in bytes
 * @param:	CPARAM2
 * @record_size: of each record, or 0 if a delimiter ends them
 * @delimiter:	with NVME_CSD_JOB_DELIMITER.  With NVME_CSD_JOB_CSV, the separator of
 *		fields, or 0 for whichever usual one the file has.
 * @chunk_size:	bytes of input for one run, or 0; a longer record raises it
 * @output_size: bytes of output for one run, or 0 for a little over a chunk
 * @ctx:	for the callbacks
 * @output:	takes the output, in order
 * @print:	takes what a program printed, escaped
 * @progress:	is told how many of an input's bytes are done
 * @done:	is told that an input has ended, well or not
 * @error_output: takes a filter's standard error, in order with @output
 * @output_range: may be offered output while that is in the device's memory, for
 *		nvme_csd_store_append().  Returns 1 if it has taken it, 0 to leave it to
 *		@output, or -1 to end the job.  It may add to the input's link bytes.
 * @cpus:	the most runs of one input at once.  0 stands for $NVME_CSD_CPUS or,
 *		without that, for as many as the device has CPUs.
 * @reserved:	zero
 *
 * Callbacks may be NULL.  They run in the calling thread, input after input.
 * Any other that does not return 0 ends the job with -ECANCELED.
 */
struct nvme_csd_job {
	__u32		size;
	__u32		flags;
	const void	*program;
	size_t		program_len;
	__u64		puid;
	const void	*args;
	size_t		args_len;
	__u64		param;
	__u32		record_size;
	__u32		delimiter;
	__u64		chunk_size;
	__u64		output_size;

	void		*ctx;
	int		(*output)(void *ctx, const struct nvme_csd_input *input,
				  const void *data, size_t len);
	int		(*print)(void *ctx, const struct nvme_csd_input *input,
				 const char *text);
	int		(*progress)(void *ctx,
				    const struct nvme_csd_input *input,
				    __u64 done, __u64 total);
	int		(*done)(void *ctx, const struct nvme_csd_input *input);
	int		(*error_output)(void *ctx,
					const struct nvme_csd_input *input,
					const void *data, size_t len);
	int		(*output_range)(void *ctx, struct nvme_csd_input *input,
					const struct nvme_csd_range *range);
	__u32		cpus;
	__u32		reserved;
};

/*
 * Waits while other jobs fill the memory or the program indexes, and repeats
 * what the device loses.  A handled signal gives -EINTR.
 */
int nvme_csd_run(const struct nvme_csd_job *job, struct nvme_csd_input *input);

/*
 * Runs the inputs at once, on whatever targets they lie.  One that fails does
 * not stop the others; the first failure is returned.  Output that comes before
 * its turn waits in an unnamed file in $TMPDIR.
 */
int nvme_csd_run_many(const struct nvme_csd_job *job,
		      struct nvme_csd_input *const *inputs, size_t nr_inputs);

#ifdef __cplusplus
}
#endif

#endif /* _LIBNVME_CSD_H */
