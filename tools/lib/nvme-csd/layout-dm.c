// SPDX-License-Identifier: LGPL-2.1-or-later
/* The layout of a device-mapper volume, such as LVM's, from its live table */
#include <errno.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "volume.h"

#define CONTROL		"/dev/" DM_DIR "/" DM_CONTROL_NODE
#define FIRST_SIZE	(4 << 10)
#define LAST_SIZE	(16 << 20)

#define CRYPT		"a dm-crypt volume, whose bytes on the disk are encrypted"
#define SNAPSHOT	"a snapshot, whose blocks are partly those of its origin"
#define CACHE		"a cached volume, whose newest data may be only in the cache"

static const struct {
	const char *type, *what;
} refusals[] = {
	{ "crypt",		CRYPT },
	{ "integrity",		"a dm-integrity volume, whose checksums would be bypassed" },
	{ "verity",		"a dm-verity volume, whose checksums would be bypassed" },
	{ "snapshot",		SNAPSHOT },
	{ "snapshot-merge",	SNAPSHOT },
	{ "thin",		"a thin volume, whose blocks only its pool can find" },
	{ "cache",		CACHE },
	{ "writecache",		CACHE },
	{ "vdo",		"a VDO volume, whose blocks are compressed" },
	{ "raid",		"an LVM RAID volume, which does not tell where its data starts" },
};

static int refuse_type(const char *type)
{
	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++)
		if (!strcmp(type, refusals[i].type))
			return ncsd_refuse_layer("%s", refusals[i].what);
	return ncsd_refuse_layer("a device-mapper volume of the type %.*s",
				 DM_MAX_TYPE_NAME, type);
}

static int fail_control(dev_t dev)
{
	char uuid[NCSD_ATTR_SIZE];
	int err = errno;

	if (err != EACCES && err != EPERM)
		return ncsd_fail_errno("cannot read the table of its volume: " CONTROL);

	/* More rights would not help here, so do not ask for them */
	ncsd_disk_attr(dev, "dm/uuid", uuid);
	if (!strncmp(uuid, "CRYPT-LUKS", 10) || !strncmp(uuid, "CRYPT-PLAIN", 11))
		return refuse_type("crypt");
	return ncsd_fail(-EACCES,
			 "it is on a device-mapper volume, whose table takes CAP_SYS_ADMIN to read");
}

/* The table of a dm-crypt volume has its key */
static void free_reply(struct dm_ioctl *reply)
{
	if (reply)
		explicit_bzero(reply, reply->data_size);
	free(reply);
}

static int ask(int control, dev_t dev, __u32 flags, struct dm_ioctl **reply)
{
	for (size_t size = FIRST_SIZE; size <= LAST_SIZE; size *= 4) {
		struct dm_ioctl *io = calloc(1, size);

		if (!io)
			return ncsd_fail_errno("cannot read the table of its volume");
		io->version[0] = DM_VERSION_MAJOR;
		io->data_size = size;
		io->data_start = sizeof(*io);
		io->dev = dev;
		/* Without NOFLUSH, a pool would commit its metadata for the answer */
		io->flags = flags | DM_NOFLUSH_FLAG | DM_SECURE_DATA_FLAG;

		if (ioctl(control, DM_TABLE_STATUS, io)) {
			int ret = fail_control(dev);

			free(io);
			return ret;
		}
		io->data_size = size;
		if (!(io->flags & DM_BUFFER_FULL_FLAG)) {
			*reply = io;
			return 0;
		}
		free_reply(io);
	}
	return ncsd_refuse_layer("a volume whose table is over %d MiB", LAST_SIZE >> 20);
}

/* The one after @target, or the first */
static struct dm_target_spec *next_target(struct dm_ioctl *reply,
					  const struct dm_target_spec *target)
{
	return (void *)reply + reply->data_start + (target ? target->next : 0);
}

static char *words_of(struct dm_target_spec *target)
{
	return (char *)(target + 1);
}

/* Gives "" after the last */
static const char *take_word(char **words)
{
	return *words ? strsep(words, " ") : "";
}

static bool take_number(char **words, __u64 *number)
{
	return ncsd_parse_number(take_word(words), number);
}

static int fail_syntax(void)
{
	return ncsd_refuse_layer("a device-mapper volume whose table is not understood");
}

/* Takes "MAJOR:MINOR SECTOR" */
static int add_place(struct ncsd_layout *layout, struct ncsd_leg *leg, char **words)
{
	dev_t lower;

	if (!ncsd_parse_dev(take_word(words), &lower) || !take_number(words, &leg->offset))
		return fail_syntax();
	leg->lower = lower;
	leg->offset *= NCSD_SECTOR;
	return ncsd_add_leg(layout, leg);
}

/* "LEGS STRIPE_SECTORS", and the place of each leg */
static int read_striped(struct ncsd_layout *layout, struct ncsd_leg *leg, char *words)
{
	__u64 legs;
	int ret = 0;

	if (!take_number(&words, &legs) || !take_number(&words, &leg->stripe) ||
	    !legs || !leg->stripe)
		return fail_syntax();
	leg->legs = legs;
	leg->stripe *= NCSD_SECTOR;
	for (; !ret && leg->index < leg->legs; leg->index++)
		ret = add_place(layout, leg, &words);
	return ret;
}

/* A volume that has snapshots is still where it was; only its writes are watched */
static int read_origin(struct ncsd_layout *layout, struct ncsd_leg *leg, char *words)
{
	dev_t lower;

	if (!ncsd_parse_dev(words, &lower))
		return fail_syntax();
	leg->lower = lower;
	leg->offset = leg->start;
	return ncsd_add_leg(layout, leg);
}

/*
 * What pvmove puts under a volume.  The first leg is the one that the others are
 * copied from, so it has all the data until it fails.
 *
 * The table is "LOG COUNT ARGUMENT... LEGS PLACE...", and the status is
 * "LEGS DEVICE... SYNCED/REGIONS 1 HEALTH", where an A stands for a leg that is alive.
 */
static int read_mirror(struct ncsd_layout *layout, struct ncsd_leg *leg, char *words,
		       char *status)
{
	__u64 count;

	if (!take_number(&status, &count))
		return fail_syntax();
	for (count += 2; count; count--)
		take_word(&status);
	if (*take_word(&status) != 'A')
		return ncsd_refuse_layer("a device-mapper mirror whose first leg has failed");

	take_word(&words);
	if (!take_number(&words, &count))
		return fail_syntax();
	for (count++; count; count--)
		take_word(&words);
	return add_place(layout, leg, &words);
}

static int read_target(struct ncsd_layout *layout, dev_t dev, struct dm_target_spec *target,
		       struct dm_target_spec *status)
{
	const char *type = target->target_type;
	char *words = words_of(target);
	struct ncsd_leg leg = {
		.dev = dev, .legs = 1,
		.start = target->sector_start * NCSD_SECTOR,
		.length = target->length * NCSD_SECTOR,
	};

	if (!strcmp(type, "linear"))
		return add_place(layout, &leg, &words);
	if (!strcmp(type, "striped"))
		return read_striped(layout, &leg, words);
	if (!strcmp(type, "snapshot-origin"))
		return read_origin(layout, &leg, words);
	if (!strcmp(type, "mirror"))
		return read_mirror(layout, &leg, words, words_of(status));
	return refuse_type(type);
}

static bool has_mirror(struct dm_ioctl *table)
{
	struct dm_target_spec *target = NULL;

	for (__u32 i = 0; i < table->target_count; i++) {
		target = next_target(table, target);
		if (!strcmp(target->target_type, "mirror"))
			return true;
	}
	return false;
}

/* The table was replaced between the two questions */
static int fail_changing(void)
{
	return ncsd_refuse_layer("a volume whose table keeps changing");
}

static int read_targets(struct ncsd_layout *layout, dev_t dev, struct dm_ioctl *table,
			struct dm_ioctl *status)
{
	struct dm_target_spec *target = NULL, *state = NULL;
	int ret = 0;

	if (!table->target_count)
		return ncsd_refuse_layer("a device-mapper volume without a table");
	if (table->target_count != status->target_count)
		return fail_changing();

	layout->has_dm = true;
	for (__u32 i = 0; !ret && i < table->target_count; i++) {
		target = next_target(table, target);
		state = next_target(status, state);
		if (strcmp(target->target_type, state->target_type))
			return fail_changing();
		ret = read_target(layout, dev, target, state);
	}
	return ret;
}

int ncsd_read_dm(struct ncsd_layout *layout, dev_t dev)
{
	int control = open(CONTROL, O_RDONLY | O_CLOEXEC);
	struct dm_ioctl *table = NULL, *status = NULL;
	int ret;

	if (control < 0)
		return fail_control(dev);
	ret = ask(control, dev, DM_STATUS_TABLE_FLAG, &table);
	if (!ret && has_mirror(table))
		ret = ask(control, dev, 0, &status);
	close(control);

	if (!ret)
		ret = read_targets(layout, dev, table, status ? status : table);
	free_reply(table);
	free_reply(status);
	return ret;
}

/*
 * A volume that has moved and moved back has the table that it had, so only the kernel's
 * count of events can tell.  Returns 1 if any volume has had one since the last call, such
 * as a new table.  The first call opens *@watch, which was -1.
 */
int ncsd_dm_had_event(int *watch)
{
	struct dm_ioctl io = { .version = { DM_VERSION_MAJOR }, .data_size = sizeof(io) };
	struct pollfd event = { .fd = *watch, .events = POLLIN };

	if (*watch < 0) {
		*watch = open(CONTROL, O_RDONLY | O_CLOEXEC);
		return *watch < 0 ? ncsd_fail_errno(CONTROL) : 0;
	}
	if (!poll(&event, 1, 0))
		return 0;
	return ioctl(*watch, DM_DEV_ARM_POLL, &io) ? ncsd_fail_errno(CONTROL) : 1;
}
