/* SPDX-License-Identifier: GPL-2.0 */
/* What "up" and "down" share */
#ifndef _NVME_CSD_UP_H
#define _NVME_CSD_UP_H

#include <glob.h>
#include <netinet/in.h>
#include <stdbool.h>

#include "../util/cli.h"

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

/* The block devices of a controller, which is given by its directory in sysfs */
glob_t up_controller_disks(const char *controller);

/* How many of them are there so far */
unsigned int up_count_disks(const char *controller);

/* Complains if one of them is mounted */
int up_check_unmounted(const char *controller);

/* The node of the only controller that has @disk, for free(); else NULL */
char *up_controller_of(dev_t disk);

/* names.c */

/* Makes the stable names of a subsystem's namespaces, and adds a row for each */
int up_make_names(const char *nqn, struct json_object *rows);

/* Likewise, but prints those of @type, which up_check_type() has passed */
int up_show_names(const char *nqn, const char *type);
void up_check_type(const char *type);

/* Removes the names of devices that have gone */
void up_sweep_names(void);

#endif /* _NVME_CSD_UP_H */
