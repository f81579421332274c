/* SPDX-License-Identifier: GPL-2.0 */
/* CPARAM2 of cursor.bpf.c */
#ifndef _SELFTESTS_NVME_CSD_CURSOR_MODES_H
#define _SELFTESTS_NVME_CSD_CURSOR_MODES_H

enum mode {
	ECHO_INPUT,
	ECHO_ARGS,
	ECHO_DATA,	/* four bytes of the last range, whose number is in bits 63:32 */
	SET_LENGTH,	/* puts the input's length in range 3, and returns it */
	ADD_LENGTH,	/* adds it there, and returns the sum */
	SPIN,		/* writes SPINNING to its output for ever */
	FAULT,
};

#define SPINNING	"spinning"

#endif /* _SELFTESTS_NVME_CSD_CURSOR_MODES_H */
