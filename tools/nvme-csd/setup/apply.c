// SPDX-License-Identifier: GPL-2.0
/*
 * Applying a configuration.  Since it only adds, a list of what it added is
 * enough to take it back; and hosts see nothing before the last step, which
 * links subsystems to their ports.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../disk/disk.h"
#include "target.h"

enum change_kind { MADE_DIR, MADE_LINK, MADE_RAM_DISK, ENABLED };

static struct change {
	enum change_kind kind;
	char *path;
} *changes;
static size_t nr_changes;

/* Records a change for target_undo(), which frees @path */
static void note(enum change_kind kind, char *path)
{
	changes = cli_need(reallocarray(changes, nr_changes + 1, sizeof(*changes)));
	changes[nr_changes++] = (struct change) { kind, path };
}

size_t target_mark(void)
{
	return nr_changes;
}

void target_undo(size_t mark)
{
	while (nr_changes > mark) {
		struct change *change = &changes[--nr_changes];
		bool ok = true;

		switch (change->kind) {
		case MADE_DIR:
			ok = !rmdir(change->path);
			break;
		case MADE_LINK:
			ok = !unlink(change->path);
			break;
		case MADE_RAM_DISK:
			target_remove_ram_disk(change->path);
			break;
		case ENABLED:
			ok = attr_write("0", "%s", change->path);
			break;
		}
		if (!ok)
			cli_errno("cannot take back %s", change->path);
		free(change->path);
	}
	loop_detach_unused();
}

/* Whether @dir, or a directory above it, is one that was just made */
static bool is_new(const char *dir)
{
	for (size_t i = 0; i < nr_changes; i++)
		if (changes[i].kind == MADE_DIR &&
		    config_is_under(dir, changes[i].path + sizeof(NVMET_DIR)))
			return true;
	return false;
}

static const char *file_name;

static __printf(2, 3) int refuse(const struct config_item *item,
				 const char *fmt, ...)
{
	va_list args;
	char *why;

	va_start(args, fmt);
	why = cli_vformat(fmt, args);
	va_end(args);

	if (file_name)
		cli_error(0, "%s:%u: %s", file_name, item->line, why);
	else
		cli_error(0, "%s: %s", item->dir, why);
	free(why);
	return CLI_FAILED;
}

static int make_dirs(const struct config_item *item, const char *dir)
{
	for (const char *end = dir; *end;) {
		char *path;

		end = strchrnul(end + 1, '/');
		path = cli_format(NVMET_DIR "/%.*s", (int)(end - dir), dir);
		if (!mkdir(path, 0755)) {
			note(MADE_DIR, path);
			continue;
		}
		free(path);
		if (errno != EEXIST)
			return refuse(item, "the target refuses a directory %.*s: %m",
				      (int)(end - dir), dir);
	}
	return CLI_OK;
}

static bool same_value(const char *a, const char *b)
{
	__u64 x, y;

	return !strcmp(a, b) ||
	       (cli_parse_size(a, &x) && cli_parse_size(b, &y) && x == y);
}

static int conflict(const struct config_item *item, const char *now)
{
	return refuse(item, "%s is already set up with %s \"%s\"; take it down first",
		      file_name ? item->dir : "it", item->key,
		      strstr(item->key, "dhchap") ? "..." : now);
}

static int make_ram_disk(const struct config_item *item)
{
	char now[VALUE_SIZE], *path;
	struct stat st;
	__u64 size;

	if (!cli_parse_size(item->value, &size) || !size || size % 4096)
		return refuse(item, "the size of a disk in RAM is a multiple of 4K");
	if (!attr_read(now, NVMET_DIR "/%s/device_path", item->dir))
		return refuse(item, "only a namespace has a %s", item->key);
	if (!is_new(item->dir)) {
		if (!target_is_ram_disk(now) || stat(now, &st) || st.st_size != size)
			return refuse(item, "it is already set up with another disk; take it down first");
		return CLI_OK;
	}

	path = target_make_ram_disk(size);
	if (path)
		note(MADE_RAM_DISK, path);
	if (!path ||
	    !attr_write(path, NVMET_DIR "/%s/device_path", item->dir) ||
	    !attr_write("1", NVMET_DIR "/%s/buffered_io", item->dir))
		return refuse(item, "cannot make a disk in RAM: %m");
	return CLI_OK;
}

static bool is_switch(const struct config_item *item)
{
	return !strcmp(item->key, "enable");
}

/* Whether a switch is set to what the kernel's kstrtobool() may take for true */
static bool is_on(const char *value)
{
	return !strchr("0nNfF", *value) && strncasecmp(value, "of", 2);
}

/* Reports and frees @why, which is NULL if there is no objection */
static int refuse_if(const struct config_item *item, char *why)
{
	int code = why ? refuse(item, "%s", why) : CLI_OK;

	free(why);
	return code;
}

static bool is_backing(const struct config_item *item)
{
	return !strcmp(item->key, CONFIG_DEVICE_PATH) ||
	       !strcmp(item->key, CONFIG_DEVICE_ID) ||
	       !strcmp(item->key, CONFIG_SECTOR_SIZE);
}

/*
 * device_path, device_id and sector_size describe one disk, so they are applied
 * together: when @item is the device_id or, if there is none, the device_path.
 * A namespace that is to stay disabled may do without a disk that is missing.
 */
static int set_backing(const struct config *config, const struct config_item *item)
{
	const char *enable = config_value(config, item->dir, "enable");
	const struct backing backing = {
		.dir = item->dir,
		.path = config_value(config, item->dir, CONFIG_DEVICE_PATH),
		.id = config_value(config, item->dir, CONFIG_DEVICE_ID),
		.sector_size = config_value(config, item->dir, CONFIG_SECTOR_SIZE),
	};
	char now[VALUE_SIZE], *why;
	int code;

	if (!attr_read(now, NVMET_DIR "/%s/device_path", item->dir))
		return refuse(item, "%s has no attribute %s", item->dir, item->key);
	if (!backing.path && !backing.id)
		return refuse(item, "%s needs a device_path", item->key);
	if (item->value != (backing.id ?: backing.path))
		return CLI_OK;

	if (is_new(item->dir)) {
		code = refuse_if(item, backing_set(&backing));
	} else {
		why = backing_compare(&backing);
		if (!why)
			return CLI_OK;
		code = refuse(item, "%s is already set up with %s; take it down first",
			      file_name ? item->dir : "it", why);
		free(why);
		if (strcmp(now, "(null)"))
			return code;
	}
	if (!code || (enable && is_on(enable)))
		return code;
	return cli_error(CLI_OK, "%s is not enabled, and does without its disk",
			 item->dir);
}

/* With @quiet a refused value is no error, since it will be tried again */
static int set_attribute(const struct config_item *item, bool quiet)
{
	char now[VALUE_SIZE];

	if (!attr_read(now, NVMET_DIR "/%s/%s", item->dir, item->key) &&
	    (errno == ENOENT || errno == EISDIR || errno == ENOTDIR))
		return refuse(item, "%s has no attribute %s", item->dir, item->key);

	/*
	 * Do not write a value that is there already: many attributes refuse the
	 * value that they start with.
	 */
	if (is_new(item->dir) ? !strcmp(now, item->value) :
				same_value(now, item->value))
		return CLI_OK;
	if (!is_new(item->dir))
		return conflict(item, now);
	if (quiet && is_switch(item))
		return CLI_OK;

	/*
	 * Look for other users of the disk only now.  Namespaces that come
	 * earlier in this file are enabled by now, so a file that exports a disk
	 * twice is caught too.
	 */
	if (is_switch(item) && is_on(item->value) &&
	    refuse_if(item, backing_check(item->dir)))
		return CLI_FAILED;

	if (attr_write(item->value, NVMET_DIR "/%s/%s", item->dir, item->key)) {
		if (is_switch(item))
			note(ENABLED, cli_format(NVMET_DIR "/%s/enable", item->dir));
		return CLI_OK;
	}
	if (quiet)
		return CLI_OK;
	if (is_switch(item))
		return refuse(item, "cannot enable %s: %m; the kernel log may say more",
			      file_name ? item->dir : "it");
	return refuse(item, "the target refuses this value of %s: %m", item->key);
}

static int make_link(const struct config_item *item)
{
	char *to = cli_format(NVMET_DIR "/%s", item->value);
	char *path = cli_format(NVMET_DIR "/%s/%s", item->dir, basename(to));
	int code = CLI_OK;

	if (!symlink(to, path)) {
		note(MADE_LINK, path);
		path = NULL;
	} else if (errno != EEXIST) {
		code = refuse(item, "cannot add %s: %m", item->value);
	}
	free(path);
	free(to);
	return code;
}

enum step {
	DIRECTORIES,
	COMMAND_SETS,	/* they decide which attributes a namespace has */
	TRY_ATTRIBUTES,	/* a write may fail until another is made, so try twice */
	ATTRIBUTES,
	FEATURES,
	NAMESPACES,
	HOSTS,
	PORTS,
	NR_STEPS
};

static int apply_item(const struct config *config,
		      const struct config_item *item, enum step step)
{
	bool port = !strncmp(item->dir, "ports/", 6);

	if (step == DIRECTORIES)
		return make_dirs(item, item->dir);
	if (!item->key)
		return CLI_OK;

	if (!strcmp(item->key, CONFIG_LINK))
		return step == (port ? PORTS : HOSTS) ? make_link(item) : CLI_OK;
	if (!strcmp(item->key, CONFIG_RAM_DISK))
		return step == ATTRIBUTES ? make_ram_disk(item) : CLI_OK;
	if (is_backing(item))
		return step == ATTRIBUTES ? set_backing(config, item) : CLI_OK;
	if (!strcmp(item->key, "command_set"))
		return step == COMMAND_SETS ? set_attribute(item, false) : CLI_OK;
	if (step == TRY_ATTRIBUTES)
		return set_attribute(item, true);
	if (step == (!is_switch(item) ? ATTRIBUTES :
		     strstr(item->dir, "/namespaces/") ? NAMESPACES : FEATURES))
		return set_attribute(item, false);
	return CLI_OK;
}

int target_apply(const struct config *config, const char *name,
		 const struct config_item **culprit)
{
	size_t mark = target_mark();
	int code = CLI_OK;

	file_name = name;
	for (enum step step = 0; !code && step < NR_STEPS; step++) {
		for (size_t i = 0; !code && i < config->count; i++) {
			code = apply_item(config, &config->item[i], step);
			if (code && culprit)
				*culprit = &config->item[i];
		}
		if (!code && target_interrupted())
			code = cli_error(CLI_FAILED, "interrupted");
	}
	if (code)
		target_undo(mark);
	return code;
}
