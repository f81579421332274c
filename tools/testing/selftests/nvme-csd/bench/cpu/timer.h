/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_TIMER_H
#define _SELFTESTS_NVME_CSD_TIMER_H

#include <stddef.h>

/* Around the work, if it is not all from main() to the exit */
void restart_timer(void);
void stop_timer(void);

/* Zeroed memory whose pages are there already; and standard input, a file, read into such */
void *touched_memory(size_t len);
void *whole_input(size_t *len);

#endif /* _SELFTESTS_NVME_CSD_TIMER_H */
