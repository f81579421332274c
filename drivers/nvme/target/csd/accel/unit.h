/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One accelerator: firmware slots, two buffers, a run and a log.  A function
 * that returns a u16 returns an NVMe status, and has logged the cause of any
 * error.
 */
#ifndef _NVMET_CSD_ACCEL_UNIT_H
#define _NVMET_CSD_ACCEL_UNIT_H

#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/nvme-accel.h>
#include <linux/sizes.h>
#include <linux/workqueue.h>

#include "../bpf/run/engine.h"

struct nvmet_ctrl;

/* As many as the Firmware Slot Information log can show */
#define CSD_ACCEL_MAX_SLOTS	7
#define CSD_ACCEL_MAX_ARGS	SZ_4K
#define CSD_ACCEL_LOG_SIZE	SZ_8K

/* The configfs attributes; fixed while the accelerators exist */
struct nvmet_csd_accel_config {
	u32			count;
	u32			firmware_slots;
	u32			firmware_size;
	u32			input_size;
	u32			output_size;
	u32			max_instructions;
	u32			max_private_memory;
	u32			deadline_ms;
};

/* A firmware slot, which is empty if @prog is NULL */
struct nvmet_csd_accel_slot {
	struct nvmet_csd_prog	*prog;
	void			*image;
	u32			len;
	char			revision[8];
};

/**
 * struct nvmet_csd_accel_download - the pieces of Firmware Image Download so far
 * @owner:	the controller that sent them, or NULL; under &nvmet_csd_accel.lock
 * @image:	as large as firmware may be, or NULL
 * @received:	a bit for each dword of @image
 * @dwords:	up to the end of the furthest piece
 */
struct nvmet_csd_accel_download {
	const void		*owner;
	void			*image;
	unsigned long		*received;
	u32			dwords;
};

/**
 * struct nvmet_csd_accel - one accelerator
 * @config:	its limits
 * @queue:	ordered; runs each command that may change the accelerator.
 *		The fields from here to @lock belong to that command, or to the
 *		run while @state is NVME_ACCEL_RUNNING.
 * @download:	only accelerator 0 has any
 * @input:	the input buffer
 * @output:	the output buffer; after a good run, zero from @output_len on
 * @args:	the argument list of the run
 * @ranges:	those three, as the engine takes them
 * @report:	of the run, or of the firmware being checked
 * @job:	the run; setting its stop flag takes @lock
 * @turn:	its place among the runs of the host that started it
 * @work:	carries it out
 * @lock:	guards the rest, and is never held for long.  @queue may read
 *		@slot and @selected without it, since only @queue writes them.
 * @slot:	indexed by Firmware ID
 * @selected:	a Firmware ID, or NVME_ACCEL_NO_FIRMWARE
 * @enabled:	by Global Accelerator Control
 * @state:	as in its status
 * @owner:	the controller that started the run; only compared
 * @input_len:	valid bytes in @input
 * @output_len:	valid bytes in @output
 * @result:	of a good run
 * @reason:	of a failed run
 * @input_lost:	an erase has emptied @input, and no host has refilled it
 * @source:	the NSID through which data has come in since the last wipe, 0
 *		for none, or NVME_NSID_ALL for several
 * @snapshots:	pages that controllers have asked to retain
 * @log_len:	bytes in @log
 * @log:	the log page, header included
 */
struct nvmet_csd_accel {
	const struct nvmet_csd_accel_config *config;
	struct workqueue_struct		*queue;
	struct nvmet_csd_accel_download	download;
	u8				*input;
	u8				*output;
	u8				args[CSD_ACCEL_MAX_ARGS];
	struct nvmet_csd_span		ranges[NVME_CSD_RANGE_OUTPUT + 1];
	struct nvmet_csd_report		report;
	struct nvmet_csd_job		job;
	struct nvmet_csd_turn		turn;
	struct work_struct		work;

	struct mutex			lock;
	struct nvmet_csd_accel_slot	slot[CSD_ACCEL_MAX_SLOTS];
	u32				selected;
	bool				enabled;
	enum nvme_accel_state		state;
	const void			*owner;
	u32				input_len;
	u32				output_len;
	u64				result;
	enum nvme_cp_reason		reason;
	bool				input_lost;
	u32				source;
	struct list_head		snapshots;
	u32				log_len;
	u8				log[CSD_ACCEL_LOG_SIZE];
};

/* A wipe on its way through the queue of @accel; @firmware empties the slots too. */
struct nvmet_csd_accel_wiper {
	struct work_struct	work;
	struct nvmet_csd_accel	*accel;
	bool			firmware;
};

/* unit.c.  Those that wait must not be called from a WQ_MEM_RECLAIM worker. */

struct nvmet_csd_accel *
nvmet_csd_accel_create(const struct nvmet_csd_accel_config *config);
void nvmet_csd_accel_destroy(struct nvmet_csd_accel *accel);
void nvmet_csd_accel_set_enabled(struct nvmet_csd_accel *accel, bool enabled);
void nvmet_csd_accel_wipe_start(struct nvmet_csd_accel *accel,
				struct nvmet_csd_accel_wiper *wiper);
bool nvmet_csd_accel_has_source(struct nvmet_csd_accel *accel, u32 nsid);
void nvmet_csd_accel_wipe_wait(struct nvmet_csd_accel_wiper *wiper);
void nvmet_csd_accel_forget(struct nvmet_csd_accel *accel, const void *owner);
u16 nvmet_csd_accel_check_enabled(struct nvmet_csd_accel *accel);

/* unit.c.  These may only be called from a worker of @accel->queue. */

u16 nvmet_csd_accel_check_idle(struct nvmet_csd_accel *accel);
u16 nvmet_csd_accel_select(struct nvmet_csd_accel *accel, u32 firmware);
u16 nvmet_csd_accel_check_input(struct nvmet_csd_accel *accel, u64 offset, u64 len);
void nvmet_csd_accel_add_source(struct nvmet_csd_accel *accel, u32 nsid);
void nvmet_csd_accel_set_input(struct nvmet_csd_accel *accel, u32 len);
u16 nvmet_csd_accel_check_output(struct nvmet_csd_accel *accel, u64 offset, u64 len);
u16 nvmet_csd_accel_start(struct nvmet_csd_accel *accel, u32 firmware, u32 args_len,
			  const struct nvmet_ctrl *owner);
void nvmet_csd_accel_stop(struct nvmet_csd_accel *accel);
void nvmet_csd_accel_reset(struct nvmet_csd_accel *accel);

/* slot.c.  The same goes for these. */

u16 nvmet_csd_accel_check_slot(struct nvmet_csd_accel *accel, u32 firmware);
u16 nvmet_csd_accel_check_firmware(struct nvmet_csd_accel *accel, u32 firmware);
u16 nvmet_csd_accel_check_size(struct nvmet_csd_accel *accel, u64 len);
u16 nvmet_csd_accel_store(struct nvmet_csd_accel *accel, u32 firmware, void *image,
			  u32 len);
void nvmet_csd_accel_drop_download(struct nvmet_csd_accel *accel);
void nvmet_csd_accel_drop_firmware(struct nvmet_csd_accel *accel);

/* page.c */

enum nvmet_csd_accel_page {
	CSD_ACCEL_PAGE_STATUS,
	CSD_ACCEL_PAGE_LOG,
};

/* A page as it was at one moment, to be freed with kvfree() */
struct nvmet_csd_accel_snapshot {
	struct list_head		entry;
	const void			*owner;
	enum nvmet_csd_accel_page	page;
	bool				retained;
	u32				len;
	u8				data[] __counted_by(len);
};

/* These three need @accel->lock */
void nvmet_csd_accel_log(struct nvmet_csd_accel *accel, enum nvme_accel_log_type type,
			 const char *text, u32 len);
void nvmet_csd_accel_clear_log(struct nvmet_csd_accel *accel);
void nvmet_csd_accel_drop_snapshots(struct nvmet_csd_accel *accel, const void *owner);

__printf(4, 5) u16 nvmet_csd_accel_refuse(struct nvmet_csd_accel *accel, u16 status,
					  enum nvme_accel_log_type type,
					  const char *fmt, ...);
struct nvmet_csd_accel_snapshot *nvmet_csd_accel_get_page(struct nvmet_csd_accel *accel,
							  enum nvmet_csd_accel_page page,
							  const void *owner);
void nvmet_csd_accel_put_page(struct nvmet_csd_accel *accel,
			      struct nvmet_csd_accel_snapshot *snap, bool retain,
			      u16 status);

#endif /* _NVMET_CSD_ACCEL_UNIT_H */
