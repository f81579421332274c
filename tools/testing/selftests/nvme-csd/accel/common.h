/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The accelerator commands.  Numbers and offsets come from their description
 * and our manual, not from <linux/nvme-accel.h>.
 */
#ifndef _SELFTESTS_NVME_CSD_ACCEL_COMMON_H
#define _SELFTESTS_NVME_CSD_ACCEL_COMMON_H

#include "probe.h"
#include "spec.h"
#include "tt.h"

#define INPUT_SIZE	(64 << 10)
#define OUTPUT_SIZE	(32 << 10)
#define FIRMWARE_SIZE	(16 << 10)
#define DISK_SIZE	(1 << 20)

enum { SEND = 0x81, READ = 0x82, SEND_FIRMWARE = 0x85, READ_FIRMWARE = 0x86 };
enum { FROM_DISK = 0x88, TO_DISK = 0x8c };
enum { RESET, START, STOP, SELECT };
enum { IDLE, RUNNING, DONE, FAILED };
#define SELECTED	0xffffffff

enum {
	LOG_FIRMWARE_ID, LOG_INPUT, LOG_OUTPUT, LOG_FAULT,
	LOG_DISABLED = 0x100, LOG_BUSY, LOG_OPERATION, LOG_ARGUMENTS, LOG_IMAGE,
	LOG_DEADLINE, LOG_STOPPED, LOG_PRINT,
};

struct status {
	__u32 state;
	__u32 selected;
	__u64 result;
	__u32 reason;
	__u64 input_len;
	__u64 output_len;
};

/* Of the current case: two accelerators with three slots, and a disk */
extern struct tt target;
extern struct tt_host host;

/* The accelerator that the functions below address */
extern __u16 accel;

/* Makes the target and connects; begin() also enables the accelerators */
void create(unsigned int deadline_ms);
void begin(void);

int global(__u32 op);
/* @where is the Firmware ID, or the offset in dwords */
int transfer(__u8 opcode, __u32 where, void *buf, __u32 len);
int storage(__u8 opcode, __u32 nsid, __u64 slba, __u32 blocks);
int control(__u32 op, __u32 firmware, void *args, __u32 len);
int upload(__u32 firmware, const char *name);
int start_probe(__u32 firmware, enum probe_mode mode, __u32 number);

int get_status(struct tt_host *h, bool rae, void *buf, __u32 len);
struct status status(void);
struct status await_end(void);

int get_log(struct tt_host *h, bool rae, __u32 offset, void *buf, __u32 len);

/* Is this the newest entry?  If not, it says which is. */
bool logged(__u32 type, const char *words);

#endif /* _SELFTESTS_NVME_CSD_ACCEL_COMMON_H */
