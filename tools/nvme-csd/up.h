/* SPDX-License-Identifier: GPL-2.0 */
/* What "up" and "down" share */
#ifndef _NVME_CSD_UP_H
#define _NVME_CSD_UP_H

#include <glob.h>
#include <netinet/in.h>
#include <stdbool.h>

#define UP_MODEL	"nvme-csd"	/* the subsystem's attr_model */
#define UP_FIRST_PORT	60000		/* the IDs of its ports start here */

/* Named after the machine, so that one host can use many targets */
const char *up_default_nqn(void);

/* port.c */

struct address {
	const char *family;
	char host[INET6_ADDRSTRLEN];
	char port[8];
	bool loopback;
};

/* ADDR:PORT, or a usage error */
struct address up_parse_address(const char *text);

/* The port that already has the address or, for loop, is ours; else a new one */
unsigned long up_choose_port(const struct address *tcp);

/* controller.c */

/* The sysfs directories of this machine's controllers for its own subsystem */
glob_t up_local_controllers(const char *nqn);

/* How many block devices a controller, by its directory in sysfs, has so far */
unsigned int up_count_disks(const char *controller);

/* Complains, ending with @otherwise, if one of them is mounted */
int up_check_unused(const char *controller, const char *otherwise);

#endif /* _NVME_CSD_UP_H */
