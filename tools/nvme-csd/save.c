// SPDX-License-Identifier: GPL-2.0
/* nvme-csd save and restore */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"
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

/* A link leads to KIND/NAME, by way of some ".." */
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

static int save_attribute(struct section *s, const char *path, const char *key)
{
	char value[VALUE_SIZE];
	struct stat st;

	if (!target_read(value, "%s", path))
		return cli_errno("%s", path);
	/* Both mean that it was never set */
	if (!*value || !strcmp(value, "(null)"))
		return CLI_OK;

	if (target_is_ram_disk(value) && !stat(value, &st)) {
		key = CONFIG_RAM_DISK;
		sprintf(value, "%lld", (long long)st.st_size);
	}
	return save_value(s, key, value);
}

static int is_entry(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

/* Attributes first, since a subdirectory starts a section of its own */
static int attributes_first(const struct dirent **a, const struct dirent **b)
{
	return ((*a)->d_type == DT_DIR) - ((*b)->d_type == DT_DIR) ?:
	       versionsort(a, b);
}

/* Every namespace has the settings of each command set, and uses one's */
static bool is_unused(const char *parent, const char *name)
{
	char value[VALUE_SIZE];

	if (!strcmp(name, "memory") || !strcmp(name, "compute"))
		return target_read(value, NVMET_DIR "/%s/command_set", parent) &&
		       strcmp(value, name);
	return !strcmp(name, "passthru") &&
	       target_read(value, NVMET_DIR "/%s/passthru/device_path", parent) &&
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

	/* A host is there even if it has no attribute */
	if (depth == 1)
		start_section(&section);
	for (int i = 0; i < count; i++) {
		code = code ?: save_entry(&section, entries[i]->d_name, depth);
		free(entries[i]);
	}
	free(entries);
	free(path);
	return code;
}

static int save_to(FILE *file)
{
	fprintf(file, "# NVMe target configuration, for \"nvme-csd restore\"\nversion = %d\n",
		CONFIG_VERSION);
	return save_dir(file, "hosts", 0) ?: save_dir(file, "subsystems", 0) ?:
	       save_dir(file, "ports", 0);
}

static void sync_parent(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

/* The old file stays until the new one is whole.  Only root reads its keys. */
static int replace_file(const char *name)
{
	char *path = realpath(name, NULL) ?: cli_need(strdup(name));
	char *temporary = cli_format("%s.XXXXXX", path);
	int fd = mkostemp(temporary, O_CLOEXEC);
	FILE *file = fd < 0 ? NULL : cli_need(fdopen(fd, "w"));
	int code = file ? save_to(file) : cli_errno("%s", name);

	if (!code && (fflush(file) || ferror(file) || fsync(fd) ||
		      rename(temporary, path)))
		code = cli_errno("%s", name);
	if (file)
		fclose(file);
	if (file && code)
		unlink(temporary);
	sync_parent(path);
	free(temporary);
	free(path);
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

int cmd_restore(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"[FILE]", 0, 1,
		"Sets the NVMe target up from FILE, by default " DEFAULT_FILE ".\n"
		"It adds to what is there, which must agree with it.  A wrong file is refused\n"
		"with its line and changes nothing.",
		"\n--dry-run edited.conf",
	};
	bool dry_run = false;
	const struct cli_option options[] = {
		{ "dry-run", 0, CLI_FLAG, NULL, &dry_run,
		  "only check the syntax, and print what was read" },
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
		code = target_lock(true) ?: target_apply(&config, path);
	config_free(&config);
	free(text);
	return code;
}
