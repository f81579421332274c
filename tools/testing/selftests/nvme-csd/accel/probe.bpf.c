// SPDX-License-Identifier: GPL-2.0
/* Firmware that does what its arguments say */
#include <linux/nvme_csd_builtin.h>
#include <nvme-csd/program.h>

#include "probe.h"

uint64_t csd_main(const uint8_t *in, uint8_t *out, size_t in_len,
		  const void *args, size_t args_len)
{
	struct csd_window windows[] = { {}, { CSD_INPUT, in_len, 0 } };
	uint32_t n = csd_load32(args + 12);

	switch (csd_load32(args + 4)) {
	case PROBE_INVERT:
		for (size_t i = 0; i < in_len; i++)
			out[i] = ~in[i];
		csd_set_output(n);
		return in_len;
	case PROBE_ARGS:
		memcpy(out, args, args_len);
		csd_set_output(args_len);
		return 0;
	case PROBE_SPIN:
		for (;;)
			asm volatile("");
	case PROBE_PRINT:
		csd_print("number %u", n);
		return 0;
	case PROBE_LENGTH:
		csd_set_output(n);
		return 0;
	case PROBE_CRC:
		return csd_builtin(NVME_CSD_PUID_CRC32C, in_len, 0, windows, 2);
	}
	csd_abort("told to give up");
}
