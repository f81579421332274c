// SPDX-License-Identifier: GPL-2.0
/* nvme-csd save and restore */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../disk/disk.h"
#include "../util/draft.h"
#include "setup.h"
#include "target.h"

#define DEFAULT_DIR	"/etc/nvme-csd"
#define DEFAULT_FILE	DEFAULT_DIR "/target.conf"

struct section {
	FILE *file;
	const char *dir;
	bool started;
};

static void start_section(struct section *s)
{
	if (!s->started)
		fprintf(s->file, "\n[%s]\n", s->dir);
	s->started = true;
}

static int save_value(struct section *s, const char *key, const char *value)
{
	const char *quote = config_quote(value);

	if (!quote || strpbrk(value, "\r\n"))
		return cli_error(CLI_FAILED,
				 "%s/%s has a line break or both kinds of quote",
				 s->dir, key);
	start_section(s);
	fprintf(s->file, "%s = %s%s%s\n", key, quote, value, quote);
	return CLI_OK;
}

/* configfs shows a link as ../../KIND/NAME or so, and only KIND/NAME is saved */
static int save_link(struct section *s, const char *path)
{
	char link[PATH_MAX] = { };
	const char *to = link;

	if (readlink(path, link, sizeof(link) - 1) < 0)
		return cli_errno("%s", path);
	while (!strncmp(to, "../", 3))
		to += 3;
	if (!strncmp(to, "nvmet/", 6))
		to += 6;
	return save_value(s, CONFIG_LINK, to);
}

/*
 * The path of a node such as /dev/sdb is not saved, since it may be another disk
 * next time.  A symbolic link is saved, and the ID beside it shows whether it
 * still leads to the same disk.  So is any path whose ID comes from the disk's
 * contents, since a copy of the disk has the same ID.
 */
static int save_device(struct section *s, const char *path, const char *id)
{
	struct stat st;
	int code;

	if (identity_is_place(id))
		cli_error(0, "%s has no serial number and no UUID, so restore will know it only by its place and size",
			  path);
	code = save_value(s, CONFIG_DEVICE_ID, id);
	if (code || lstat(path, &st))
		return code;
	if (S_ISLNK(st.st_mode) || identity_is_content(id))
		return save_value(s, CONFIG_DEVICE_PATH, path);
	return CLI_OK;
}

static int save_number(struct section *s, const char *key, __u64 number)
{
	char value[24];

	snprintf(value, sizeof(value), "%llu", number);
	return save_value(s, key, value);
}

static int save_backing(struct section *s, const char *path)
{
	char enable[VALUE_SIZE], *id;
	struct loop_image image;
	struct stat st;
	int code;

	if (target_is_ram_disk(path) && !stat(path, &st))
		return save_number(s, CONFIG_RAM_DISK, st.st_size);
	if (loop_is_ours(path, &image)) {
		code = save_value(s, CONFIG_DEVICE_PATH, image.path);
		if (code)
			return code;
		return save_number(s, CONFIG_SECTOR_SIZE, image.sector_size);
	}

	id = identity_of(path);
	if (id) {
		code = save_device(s, path, id);
		free(id);
		return code;
	}

	/*
	 * The disk was unplugged.  Save an ID that matches nothing, or restore
	 * would export whichever disk gets this name next.
	 */
	attr_read(enable, NVMET_DIR "/%s/enable", s->dir);
	if (!strcmp(enable, "1") && !strncmp(path, "/dev/", 5) && access(path, F_OK)) {
		cli_error(0, "%s is gone, so restore will not find the disk of %s",
			  path, s->dir);
		code = save_value(s, CONFIG_DEVICE_ID, "unknown");
		if (code)
			return code;
	}
	return save_value(s, CONFIG_DEVICE_PATH, path);
}

/*
 * Older kernels lack these attributes.  Leaving them out while they have no effect
 * lets a machine restore its target after it has gone back to such a kernel.
 */
static bool is_new_and_unset(const char *key, const char *value)
{
	static const char *const keys[] = {
		"attr_subsys_vendor_id", "attr_vendor_id", "param_mdts", "resv_enable",
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (!strcmp(key, keys[i]))
			return strtol(value, NULL, 0) <= 0;
	return false;
}

static int save_attribute(struct section *s, const char *path, const char *key)
{
	char value[VALUE_SIZE];

	if (!attr_read(value, "%s", path))
		return cli_errno("%s", path);
	/* nvmet shows an attribute that was never set in one of these two ways */
	if (!*value || !strcmp(value, "(null)") || is_new_and_unset(key, value))
		return CLI_OK;

	if (!strcmp(key, CONFIG_DEVICE_PATH))
		return save_backing(s, value);
	return save_value(s, key, value);
}

static int is_entry(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

/* Attributes first, since a subdirectory starts a section of its own */
static int attributes_first(const struct dirent **a, const struct dirent **b)
{
	int order = ((*a)->d_type == DT_DIR) - ((*b)->d_type == DT_DIR);

	if (order)
		return order;
	return versionsort(a, b);
}

/*
 * Whether a subdirectory has no effect and is left out of the file.  Every
 * namespace has both memory/ and compute/, but uses at most the one of its
 * command set, and every subsystem has passthru/.
 */
static bool is_unused(const char *parent, const char *name)
{
	char value[VALUE_SIZE];

	if (!strcmp(name, "memory") || !strcmp(name, "compute"))
		return attr_read(value, NVMET_DIR "/%s/command_set", parent) &&
		       strcmp(value, name);
	return !strcmp(name, "passthru") &&
	       attr_read(value, NVMET_DIR "/%s/passthru/device_path", parent) &&
	       !strcmp(value, "(null)");
}

static int save_dir(FILE *file, const char *dir, int depth);

static int save_entry(struct section *s, const char *name, int depth)
{
	char *path = cli_format(NVMET_DIR "/%s/%s", s->dir, name);
	int code = CLI_OK;
	struct stat st;

	if (lstat(path, &st))
		code = cli_errno("%s", path);
	else if (S_ISDIR(st.st_mode))
		code = is_unused(s->dir, name) ? CLI_OK :
		       save_dir(s->file, path + sizeof(NVMET_DIR), depth + 1);
	else if (S_ISLNK(st.st_mode))
		code = save_link(s, path);
	else if ((st.st_mode & 0600) == 0600)
		code = save_attribute(s, path, name);
	free(path);
	return code;
}

static int save_dir(FILE *file, const char *dir, int depth)
{
	char *path = cli_format(NVMET_DIR "/%s", dir);
	struct section section = { file, dir };
	struct dirent **entries = NULL;
	int count = scandir(path, &entries, is_entry, attributes_first);
	int code = count < 0 ? cli_errno("%s", path) : CLI_OK;

	/*
	 * Write the section of a host, subsystem or port even if it has no keys,
	 * so that restore makes its directory.
	 */
	if (depth == 1)
		start_section(&section);
	for (int i = 0; i < count; i++) {
		if (!code)
			code = save_entry(&section, entries[i]->d_name, depth);
		free(entries[i]);
	}
	free(entries);
	free(path);
	return code;
}

static int save_to(FILE *file)
{
	int code;

	fprintf(file, "# NVMe target configuration, for \"nvme-csd restore\"\nversion = %d\n",
		CONFIG_VERSION);
	code = save_dir(file, "hosts", 0);
	if (code)
		return code;
	code = save_dir(file, "subsystems", 0);
	if (code)
		return code;
	return save_dir(file, "ports", 0);
}

static int write_draft(FILE *file, const char *name, const char *path)
{
	int code = save_to(file), fd = fileno(file);

	if (code)
		return code;
	if (fflush(file) || ferror(file) || fsync(fd) || draft_publish(fd, path))
		return cli_errno("%s", name);
	return CLI_OK;
}

/*
 * The old file stays until the new one is whole.  The new one may hold the keys of
 * hosts, so only root can read it, whoever could read the old one.
 */
static int replace_file(const char *name)
{
	char *real = realpath(name, NULL);
	const char *path = real ?: name;
	char *dir = dir_of(path);
	int fd = draft_create(dir), code;
	FILE *file;

	if (fd < 0) {
		code = cli_errno("%s", name);
		goto out;
	}
	file = cli_need(fdopen(fd, "w"));
	code = write_draft(file, name, path);
	fclose(file);
	draft_discard();
	sync_dir(dir);
out:
	free(dir);
	free(real);
	return code;
}

int cmd_save(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"[FILE]", 0, 1,
		"Writes the configuration of this machine's NVMe target to FILE, by default\n"
		DEFAULT_FILE ", which nvme-csd.service restores at boot.\n"
		"\"-\" is the standard output.",
		"\n-",
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_no_options);
	int code = target_lock(false);
	struct stat st;

	if (code)
		return code;
	if (access(NVMET_DIR, F_OK))
		return cli_error(CLI_NO_DEVICE, "there is no target to save: nvmet is not loaded");
	if (path && !strcmp(path, "-"))
		return save_to(stdout);
	if (path && !stat(path, &st) && !S_ISREG(st.st_mode))
		return cli_error(CLI_FAILED,
				 "%s is not a regular file; \"-\" is the standard output",
				 path);
	if (!path && mkdir(DEFAULT_DIR, 0755) && errno != EEXIST)
		return cli_errno(DEFAULT_DIR);
	return replace_file(path ?: DEFAULT_FILE);
}

static int print_config(const struct config *config)
{
	const char *dir = "";

	printf("version = %d\n", CONFIG_VERSION);
	for (size_t i = 0; i < config->count; i++) {
		const struct config_item *item = &config->item[i];
		const char *quote = item->key ? config_quote(item->value) : NULL;
		char *text;

		if (item->key)
			text = cli_format("%s = %s%s%s\n", item->key, quote ?: "",
					  item->value, quote ?: "");
		else
			text = cli_format("\n[%s]\n", item->dir);
		if (item->key || strcmp(dir, item->dir))
			cli_write(stdout, text, strlen(text));
		dir = item->dir;
		free(text);
	}
	return CLI_OK;
}

/*
 * A file that was written by hand, or by the first release, may give only a
 * path.  Warns if that could get another disk, or the wrong sector size.
 */
static void warn_of_doubts(const struct config *config, const char *name,
			   const struct config_item *path)
{
	struct stat st;

	if (config_value(config, path->dir, CONFIG_DEVICE_ID) ||
	    config_value(config, path->dir, CONFIG_SECTOR_SIZE) ||
	    lstat(path->value, &st))
		return;
	if (S_ISBLK(st.st_mode) || S_ISCHR(st.st_mode))
		cli_error(0, "%s:%u: %s may be another disk after a reboot; \"nvme-csd save\" records which it is",
			  name, path->line, path->value);

	if (!stat(path->value, &st) && S_ISREG(st.st_mode)) {
		unsigned int size = sectors_of_image(path->value, &st);

		if (size != sectors_by_default(&st))
			cli_error(0, "%s:%u: %s has sectors of %u bytes, but looks made for \"sector_size = %u\"",
				  name, path->line, path->value,
				  sectors_by_default(&st), size);
	}
}

static int restore(const struct config *config, const char *name, bool keep_going)
{
	int code = target_lock(true);

	if (code)
		return code;
	if (keep_going)
		code = target_apply_parts(config, name);
	else
		code = target_apply(config, name, NULL);

	for (size_t i = 0; !code && i < config->count; i++) {
		const struct config_item *item = &config->item[i];

		if (item->key && !strcmp(item->key, CONFIG_DEVICE_PATH))
			warn_of_doubts(config, name, item);
	}
	return code;
}

int cmd_restore(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"[FILE]", 0, 1,
		"Sets the NVMe target up from FILE, by default " DEFAULT_FILE ".\n"
		"It adds to what is there, which must agree with it.  A wrong file is refused\n"
		"with its line and changes nothing, and so is a disk that is missing or in use.",
		"\n--dry-run edited.conf\n--keep-going",
	};
	bool dry_run = false, keep_going = false;
	const struct cli_option options[] = {
		{ "dry-run", 0, CLI_FLAG, NULL, &dry_run,
		  "only check the syntax, and print what was read" },
		{ "keep-going", 'k', CLI_FLAG, NULL, &keep_going,
		  "leave out what fails, restore the rest, and fail" },
		{ }
	};
	const char *path = *cli_parse(argc, argv, &usage, options) ?: DEFAULT_FILE;
	struct config config = { };
	struct config_error error;
	size_t len;
	char *text;
	int code;

	code = cli_read_file(path, CONFIG_MAX_SIZE, &text, &len);
	if (code)
		return code;
	if (!config_parse(&config, text, len, &error))
		code = cli_error(CLI_FAILED, "%s:%u: %s", path, error.line,
				 error.message);
	else if (dry_run)
		code = print_config(&config);
	else
		code = restore(&config, path, keep_going);
	config_free(&config);
	free(text);
	return code;
}
