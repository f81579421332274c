/* SPDX-License-Identifier: GPL-2.0 */
/* What "up" and "down" share */
#ifndef _NVME_CSD_UP_H
#define _NVME_CSD_UP_H

#include <netinet/in.h>
#include <stdbool.h>

#include "target.h"

#define NQN_MAX		223
#define UP_MODEL	"nvme-csd"	/* the subsystem's attr_model */
#define UP_FIRST_PORT	60000		/* the IDs of its ports start here */

/* port.c */

struct address {
	const char *family;
	char host[INET6_ADDRSTRLEN];
	char port[8];
	bool loopback;
};

/* ADDR:PORT, or a usage error */
struct address up_parse_address(const char *text);

/*
 * Returns the ID of the port that already listens on @tcp or, if that is NULL,
 * of our loop port.  If there is no such port, it returns a free ID.
 */
unsigned long up_choose_port(const struct address *tcp);

/* names.c */

/* The default NQN has the machine's name, so that one host can use many targets */
const char *up_default_nqn(void);

/* Makes the stable names of a subsystem's namespaces, and adds a row for each */
int up_make_names(const char *nqn, struct json_object *rows);

/* Likewise, but prints those of @type, which up_check_type() has passed */
int up_show_names(const char *nqn, const char *type);
void up_check_type(const char *type);

/* Removes the names of devices that have gone */
void up_sweep_names(void);

#endif /* _NVME_CSD_UP_H */
