/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVMET_CSD_SOURCE_H
#define _NVMET_CSD_SOURCE_H

#include <linux/nvme-csd.h>
#include <uapi/linux/nvme_csd_prog.h>

/* The most that a struct nvmet_csd_source can usefully allow */
#define CSD_MAX_INSNS		(1 << 18)
#define CSD_MAX_MEMORY		(256 << 20)

#define CSD_NR_BUFFERS		(NVME_CSD_RANGE_OUTPUT + 1)

/**
 * struct nvmet_csd_firmware - the buffers of a program that runs as firmware
 * @size:	most bytes in a job's ranges 0 (arguments), 1 (input) and
 *		2 (output)
 *
 * Firmware gets its three ranges in private memory: r1 is the input, r2 the
 * output, r3 the input's length, r4 the arguments and r5 their length.  The
 * output starts zeroed.  Only a good run changes the job's range 2, and then
 * only its first &nvmet_csd_job.output_len bytes.
 */
struct nvmet_csd_firmware {
	u32			size[CSD_NR_BUFFERS];
};

/**
 * struct nvmet_csd_source - a program as downloaded, and the limits it must meet
 * @image:	untrusted bytes; read only during the call
 * @len:	size of @image
 * @type:	NVME_CP_PTYPE_BPF_ELF or NVME_CP_PTYPE_BPF_RAW
 * @max_insns:	most instructions after linking
 * @max_memory:	most bytes of globals and stack
 * @firmware:	NULL for an ordinary program.  Its buffers count towards
 *		CSD_MAX_MEMORY, but not towards @max_memory.
 */
struct nvmet_csd_source {
	const void			*image;
	size_t				len;
	enum nvme_cp_ptype		type;
	u32				max_insns;
	u32				max_memory;
	const struct nvmet_csd_firmware	*firmware;
};

#endif /* _NVMET_CSD_SOURCE_H */
