/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_PROBE_H
#define _SELFTESTS_NVME_CSD_PROBE_H

/* The first argument of probe.bpf.c.  The second is a number, N. */
enum probe_mode {
	PROBE_INVERT,		/* N input bytes, complemented; returns in_len */
	PROBE_ARGS,		/* outputs the argument list */
	PROBE_SPIN,
	PROBE_ABORT,
	PROBE_PRINT,		/* N in decimal */
	PROBE_LENGTH,		/* claims N bytes of output and writes none */
	PROBE_CRC,		/* returns the built-in CRC-32C of the input */
};

#endif /* _SELFTESTS_NVME_CSD_PROBE_H */
