// SPDX-License-Identifier: GPL-2.0
/*
 * Applying a configuration.  Since it only adds, a list of what it added is
 * enough to take it back; and hosts see nothing before the last step, which
 * links subsystems to their ports.
 */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"
#include "config.h"

#define CONFIGFS	"/sys/kernel/config"

static __printf(2, 0) int open_path(int flags, const char *fmt, va_list args)
{
	char path[PATH_MAX];

	vsnprintf(path, sizeof(path), fmt, args);
	return open(path, flags | O_CLOEXEC);
}

static bool close_with(int fd, bool ok)
{
	int err = errno;

	if (fd >= 0)
		close(fd);
	errno = err;
	return ok;
}

bool target_read(char value[VALUE_SIZE], const char *fmt, ...)
{
	va_list args;
	ssize_t len;
	int fd;

	va_start(args, fmt);
	fd = open_path(O_RDONLY, fmt, args);
	va_end(args);

	len = fd < 0 ? -1 : read(fd, value, VALUE_SIZE - 1);
	value[len < 0 ? 0 : len] = '\0';
	for (size_t n = strlen(value); n && strchr(" \t\n", value[n - 1]); n--)
		value[n - 1] = '\0';
	return close_with(fd, len >= 0);
}

bool target_write(const char *value, const char *fmt, ...)
{
	va_list args;
	int fd;

	va_start(args, fmt);
	fd = open_path(O_WRONLY, fmt, args);
	va_end(args);
	return close_with(fd, fd >= 0 && write(fd, value, strlen(value)) >= 0);
}

int target_load_module(const char *name)
{
	char *path = cli_format("/sys/module/%s", name);
	int code = CLI_OK;

	if (access(path, F_OK))
		code = cli_spawn(CLI_ARGV("modprobe", name), NULL, NULL);
	if (code < 0)
		code = cli_spawn(CLI_ARGV("/sbin/modprobe", name), NULL, NULL);
	free(path);
	if (!code)
		return CLI_OK;
	return cli_error(CLI_NO_DEVICE, "cannot load the module %s%s", name,
			 strcmp(name, "nvmet_csd") ? "" :
			 "; if the stock nvmet is loaded, unload it first");
}

static const int stop_signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM };

int target_lock(bool load)
{
	sigset_t stop;
	int code, fd;

	if (geteuid())
		return cli_error(CLI_DENIED, "%s needs root", cli_name);
	if (load) {
		code = target_load_module("nvmet_csd");
		if (code)
			return code;
	}
	if (access(NVMET_DIR, F_OK) && !access("/sys/module/nvmet", F_OK) &&
	    mount("configfs", CONFIGFS, "configfs", 0, NULL))
		return cli_errno("cannot mount " CONFIGFS);

	/* The descriptor stays open, and with it the lock */
	fd = open(NVMET_DIR, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0 && errno == ENOENT && !load)
		return CLI_OK;
	if (fd < 0 || flock(fd, LOCK_EX))
		return cli_errno(NVMET_DIR);

	sigemptyset(&stop);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
		sigaddset(&stop, stop_signals[i]);
	sigprocmask(SIG_BLOCK, &stop, NULL);
	return CLI_OK;
}

bool target_interrupted(void)
{
	sigset_t pending;

	sigpending(&pending);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
		if (sigismember(&pending, stop_signals[i]))
			return true;
	return false;
}

enum change_kind { MADE_DIR, MADE_LINK, MADE_RAM_DISK, ENABLED };

static struct change {
	enum change_kind kind;
	char *path;
} *changes;
static size_t nr_changes;

/* Takes @path */
static void note(enum change_kind kind, char *path)
{
	changes = cli_need(reallocarray(changes, nr_changes + 1, sizeof(*changes)));
	changes[nr_changes++] = (struct change) { kind, path };
}

/* The file system goes with its last file */
void target_remove_ram_disk(const char *path)
{
	glob_t others = { };

	unlink(path);
	if (glob(RAM_DISK_DIR "/*", 0, NULL, &others) == GLOB_NOMATCH) {
		umount2(RAM_DISK_DIR, MNT_DETACH);
		rmdir(RAM_DISK_DIR);
	}
	globfree(&others);
}

void target_undo(void)
{
	while (nr_changes) {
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
			ok = target_write("0", "%s", change->path);
			break;
		}
		if (!ok)
			cli_errno("cannot take back %s", change->path);
		free(change->path);
	}
}

/* Whether @dir, or a directory above it, is one that was just made */
static bool is_new(const char *dir)
{
	for (size_t i = 0; i < nr_changes; i++) {
		const char *made = changes[i].path + sizeof(NVMET_DIR);
		size_t len;

		if (changes[i].kind != MADE_DIR)
			continue;
		len = strlen(made);
		if (!strncmp(dir, made, len) && (!dir[len] || dir[len] == '/'))
			return true;
	}
	return false;
}

static const char *file_name;

static __printf(2, 3) int refuse(const struct config_item *item,
				 const char *fmt, ...)
{
	va_list args;
	char *why;

	va_start(args, fmt);
	if (vasprintf(&why, fmt, args) < 0)
		cli_need(NULL);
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

/* /run is too small for a disk, so the directory is a file system of its own */
static bool mount_ram_disks(void)
{
	struct stat dir, parent;

	if ((mkdir(RAM_DISK_DIR, 0700) && errno != EEXIST) ||
	    stat(RAM_DISK_DIR, &dir) || stat(RAM_DISK_DIR "/..", &parent))
		return false;
	return dir.st_dev != parent.st_dev ||
	       !mount("nvme-csd", RAM_DISK_DIR, "tmpfs",
		      MS_NOSUID | MS_NODEV | MS_NOEXEC, "mode=700");
}

static int make_ram_disk(const struct config_item *item)
{
	char now[VALUE_SIZE], *path;
	struct stat st;
	__u64 size;
	int fd;

	if (!cli_parse_size(item->value, &size) || !size || size % 4096)
		return refuse(item, "the size of a disk in RAM is a multiple of 4K");
	if (!target_read(now, NVMET_DIR "/%s/device_path", item->dir))
		return refuse(item, "only a namespace has a %s", item->key);
	if (!is_new(item->dir)) {
		if (strncmp(now, RAM_DISK_DIR "/", sizeof(RAM_DISK_DIR)) ||
		    stat(now, &st) || st.st_size != size)
			return refuse(item, "it is already set up with another disk; take it down first");
		return CLI_OK;
	}

	path = cli_format(RAM_DISK_DIR "/disk.XXXXXX");
	fd = mount_ram_disks() ? mkostemp(path, O_CLOEXEC) : -1;
	note(MADE_RAM_DISK, path);
	if (!close_with(fd, fd >= 0 && !ftruncate(fd, size)) ||
	    !target_write(path, NVMET_DIR "/%s/device_path", item->dir) ||
	    !target_write("1", NVMET_DIR "/%s/buffered_io", item->dir))
		return refuse(item, "cannot make a disk in RAM: %m");
	return CLI_OK;
}

static bool is_switch(const struct config_item *item)
{
	return !strcmp(item->key, "enable");
}

/* With @quiet a refused value is no error, since it will be tried again */
static int set_attribute(const struct config_item *item, bool quiet)
{
	char now[VALUE_SIZE];

	if (!target_read(now, NVMET_DIR "/%s/%s", item->dir, item->key) &&
	    (errno == ENOENT || errno == EISDIR || errno == ENOTDIR))
		return refuse(item, "%s has no attribute %s", item->dir, item->key);

	/* Many attributes cannot be given the value that they start with */
	if (is_new(item->dir) ? !strcmp(now, item->value) :
				same_value(now, item->value))
		return CLI_OK;
	if (!is_new(item->dir))
		return conflict(item, now);
	if (quiet && is_switch(item))
		return CLI_OK;

	if (target_write(item->value, NVMET_DIR "/%s/%s", item->dir, item->key)) {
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
	TRY_ATTRIBUTES,	/* some need others, so all get two tries */
	ATTRIBUTES,
	FEATURES,
	NAMESPACES,
	HOSTS,
	PORTS,
	NR_STEPS
};

static int apply_item(const struct config_item *item, enum step step)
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
	if (!strcmp(item->key, "command_set"))
		return step == COMMAND_SETS ? set_attribute(item, false) : CLI_OK;
	if (step == TRY_ATTRIBUTES)
		return set_attribute(item, true);
	if (step == (!is_switch(item) ? ATTRIBUTES :
		     strstr(item->dir, "/namespaces/") ? NAMESPACES : FEATURES))
		return set_attribute(item, false);
	return CLI_OK;
}

int target_apply(const struct config *config, const char *name)
{
	int code = CLI_OK;

	file_name = name;
	for (enum step step = 0; !code && step < NR_STEPS; step++) {
		for (size_t i = 0; !code && i < config->count; i++)
			code = apply_item(&config->item[i], step);
		if (!code && target_interrupted())
			code = cli_error(CLI_FAILED, "interrupted");
	}
	if (code)
		target_undo();
	return code;
}
