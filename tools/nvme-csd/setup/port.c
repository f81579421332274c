// SPDX-License-Identifier: GPL-2.0
/* The ports of "up": their addresses and their IDs */
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "up.h"

struct address up_parse_address(const char *text)
{
	const char *colon = strrchr(text, ':');
	bool v6 = *text == '[' && colon && colon[-1] == ']';
	struct address address = { v6 ? "ipv6" : "ipv4" };
	char *host = cli_need(strndup(text + v6, colon ? colon - text - 2 * v6 : 0));
	int family = v6 ? AF_INET6 : AF_INET;
	struct in6_addr bytes;
	__u64 port;

	if (!colon || inet_pton(family, host, &bytes) != 1 ||
	    !cli_parse_size(colon + 1, &port) || !port || port > UINT16_MAX)
		cli_usage_error("--tcp: \"%s\" is not an address and a port, such as 127.0.0.1:4420 or [::1]:4420",
				text);
	free(host);
	inet_ntop(family, &bytes, address.host, sizeof(address.host));
	snprintf(address.port, sizeof(address.port), "%u", (__u16)port);
	address.loopback = v6 ? IN6_IS_ADDR_LOOPBACK(&bytes) :
				bytes.s6_addr[0] == IN_LOOPBACKNET;
	return address;
}

static bool port_has(const char *dir, const char *key, const char *wanted)
{
	char value[VALUE_SIZE];

	return attr_read(value, "%s/%s", dir, key) && !strcmp(value, wanted);
}

unsigned long up_choose_port(const struct address *tcp)
{
	unsigned long next = UP_FIRST_PORT, chosen = 0;
	glob_t ports = { };
	bool found = false;

	glob(NVMET_DIR "/ports/*", 0, NULL, &ports);
	for (size_t i = 0; !found && i < ports.gl_pathc; i++) {
		const char *dir = ports.gl_pathv[i];

		chosen = strtoul(basename(dir), NULL, 10);
		if (chosen == next)
			next++;
		if (tcp)
			found = port_has(dir, "addr_trtype", "tcp") &&
				port_has(dir, "addr_traddr", tcp->host) &&
				port_has(dir, "addr_trsvcid", tcp->port);
		else
			found = port_has(dir, "addr_trtype", "loop") &&
				port_has(dir, "addr_traddr", UP_MODEL);
	}
	globfree(&ports);
	return found ? chosen : next;
}
