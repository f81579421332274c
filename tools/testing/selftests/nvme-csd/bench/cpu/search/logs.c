// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: logs text SIZE | logs names COUNT | logs addresses COUNT
 *
 * Prints a log in which a web server, sshd and an application take turns, or a list of
 * user names or addresses.  Those of a list come from the same source as those of the
 * log, so they have many near misses in it, and some hits.
 */
#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PICK(array) ((array)[below(sizeof(array) / sizeof(*(array)))])

static const char *const words[] = {
	"account", "basket", "catalogue", "checkout", "images", "index", "invoices", "orders",
	"profile", "reviews", "search", "session", "settings", "shipping", "static", "stock",
	"cache", "queue", "request", "worker", "connection", "time", "update", "backend",
};
static uint64_t state;
static size_t printed;

#define PRINT(...) (printed += printf(__VA_ARGS__))

static unsigned int below(unsigned int limit)
{
	state = state * 6364136223846793005 + 1442695040888963407;
	return (state >> 33) % limit;
}

/* Of 6 to 12 letters */
static void name(void)
{
	for (unsigned int i = 6 + below(7); i; i--)
		PRINT("%c", i % 2 ? "aeiouaei"[below(8)] : "bcdfghklmnprstvwnrst"[below(20)]);
}

static void address(void)
{
	PRINT("%u", below(4) ? 10 : 1 + below(223));
	PRINT(".%u", below(16));
	PRINT(".%u", below(256));
	PRINT(".%u", 1 + below(254));
}

static void time_of_day(void)
{
	unsigned int seconds = printed / 4096 % 86400;

	PRINT("%02u:%02u:%02u", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

static void web_line(void)
{
	static const int statuses[] = { 200, 200, 200, 200, 200, 204, 301, 304, 304, 404 };

	address();
	PRINT(" - - [14/Mar/2025:");
	time_of_day();
	PRINT(" +0000] \"%s ", below(4) ? "GET" : "POST");
	for (int i = 1 + below(3); i; i--)
		PRINT("/%s", PICK(words));
	PRINT("/%u HTTP/1.1\" ", below(100000));
	PRINT("%u ", below(50) ? PICK(statuses) : 500 + below(5));
	PRINT("%u \"Mozilla/5.0 (X11; Linux x86_64)\"\n", below(40000));
}

static void ssh_line(void)
{
	PRINT("Mar 14 ");
	time_of_day();
	PRINT(" gate sshd[%u]: ", below(32768));
	PRINT("%s for ", below(10) ? "Accepted publickey" : "Failed password");
	name();
	PRINT(" from ");
	address();
	PRINT(" port %u ssh2\n", 1024 + below(64000));
}

static void application_line(void)
{
	static const char *const faults[] = { "timeout", "refused", "denied", "Timeout", "reset" };
	unsigned int level = below(100);

	PRINT("2025-03-14T");
	time_of_day();
	PRINT(".%03uZ %s ", below(1000), level < 3 ? "ERROR" : level < 8 ? "WARN" : "INFO");
	for (int i = 2 + below(6); i; i--)
		PRINT("%s ", PICK(words));
	if (level < 8)
		PRINT("%s ", PICK(faults));
	if (!below(10))
		for (int i = 0; i < 8; i++)
			PRINT("%s%04x%s", !i ? "id=" : i >= 2 && i < 6 ? "-" : "", below(65536),
			      i == 7 ? " " : "");
	PRINT("user=");
	name();
	PRINT(" took=%ums\n", below(1200));
}

int main(int argc, char **argv)
{
	size_t count = argc == 3 ? strtoul(argv[2], NULL, 0) : 0;

	if (!count)
		errx(2, "usage: logs text SIZE | logs names COUNT | logs addresses COUNT");
	if (!strcmp(argv[1], "text")) {
		while (printed < count) {
			unsigned int kind = below(10);

			(kind < 3 ? web_line : kind < 4 ? ssh_line : application_line)();
		}
		return 0;
	}

	for (state = count; count--; putchar('\n'))
		(strcmp(argv[1], "names") ? address : name)();
	return 0;
}
