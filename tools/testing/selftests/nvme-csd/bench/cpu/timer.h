/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_TIMER_H
#define _SELFTESTS_NVME_CSD_TIMER_H

void restart_timer(void);

#endif /* _SELFTESTS_NVME_CSD_TIMER_H */
