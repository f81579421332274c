// SPDX-License-Identifier: GPL-2.0
/*
 * Subsystems and namespaces in configfs.  All that a test makes is named after
 * its owner, the process in TT_OWNER.  Tearing down finds it all by that name, so
 * it works even after the test has crashed.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tt.h"

#define NQN_PREFIX	"nqn.2014-08.invalid.nvme-csd:"

#define format(fmt)					\
	({						\
		const char *__str;			\
		va_list __args;				\
							\
		va_start(__args, fmt);			\
		__str = tt_vstr(fmt, __args);		\
		va_end(__args);				\
		__str;					\
	})

static const char *owner(void)
{
	const char *pid = getenv("TT_OWNER");

	if (!pid)
		tt_die("TT_OWNER is not set: use TT_MAIN() or tt.sh");
	return pid;
}

const char *tt_prefix(void)
{
	return tt_str("test-%s-", owner());
}

const char *tt_scratch(void)
{
	const char *dir = tt_str("%s/nvme-csd-test.%s",
				 getenv("TMPDIR") ?: "/tmp", owner());

	if (mkdir(dir, 0755) && errno != EEXIST)
		tt_die("%s: %m", dir);
	return dir;
}

int tt_try_set(const struct tt *t, const char *fmt, ...)
{
	const char *setting = format(fmt);
	const char *equals = strchr(setting, '=');

	if (!equals)
		tt_die("\"%s\" is not PATH=VALUE", setting);
	return tt_write_file(tt_str("%s/%.*s", t->dir, (int)(equals - setting),
				    setting), equals + 1);
}

void tt_set(const struct tt *t, const char *fmt, ...)
{
	const char *setting = format(fmt);
	int ret = tt_try_set(t, "%s", setting);

	if (ret)
		tt_die("%s: %s", setting, strerror(-ret));
}

const char *tt_get(const struct tt *t, const char *fmt, ...)
{
	const char *path = tt_str("%s/%s", t->dir, format(fmt));
	const char *value = tt_read_file(path);

	if (!value)
		tt_die("%s: %m", path);
	return value;
}

void tt_mkdir(const struct tt *t, const char *fmt, ...)
{
	const char *path = tt_str("%s/%s", t->dir, format(fmt));

	if (mkdir(path, 0755))
		tt_die("mkdir %s: %m", path);
}

void tt_rmdir(const struct tt *t, const char *fmt, ...)
{
	const char *path = tt_str("%s/%s", t->dir, format(fmt));

	if (rmdir(path))
		tt_die("rmdir %s: %m", path);
}

void tt_attach(struct tt *t, const char *nqn)
{
	snprintf(t->nqn, sizeof(t->nqn), "%s", nqn);
	snprintf(t->dir, sizeof(t->dir), TT_CONFIGFS "/subsystems/%s", nqn);
}

void tt_create_plain(struct tt *t)
{
	static unsigned int serial;

	tt_modprobe("nvmet");
	tt_attach(t, tt_str(NQN_PREFIX "%s%d-%u", tt_prefix(), getpid(), serial++));
	if (mkdir(t->dir, 0755))
		tt_die("mkdir %s: %m", t->dir);
	tt_set(t, "attr_allow_any_host=1");
}

void tt_create(struct tt *t)
{
	tt_modprobe("nvmet-csd");
	tt_create_plain(t);
}

void tt_create_standard(struct tt *t, __u64 disk_size, __u64 memory_size)
{
	tt_create(t);
	tt_add_disk(t, TT_NVM, disk_size, 512, NULL);
	tt_add_memory(t, TT_MEMORY, memory_size, NULL);
	tt_add_compute(t, TT_COMPUTE, NULL);
}

static void enable_ns(const struct tt *t, __u32 nsid, const char *attrs)
{
	char *rest = strdupa(attrs ?: "");
	char *setting;

	while ((setting = strtok_r(rest, "\n ", &rest)))
		tt_set(t, "namespaces/%u/%s", nsid, setting);
	tt_set(t, "namespaces/%u/enable=1", nsid);
}

void tt_add_nvm(const struct tt *t, __u32 nsid, const char *path,
		const char *attrs)
{
	tt_mkdir(t, "namespaces/%u", nsid);
	tt_set(t, "namespaces/%u/device_path=%s", nsid, path);
	enable_ns(t, nsid, attrs);
}

void tt_add_memory(const struct tt *t, __u32 nsid, __u64 size,
		   const char *attrs)
{
	tt_mkdir(t, "namespaces/%u", nsid);
	tt_set(t, "namespaces/%u/command_set=memory", nsid);
	tt_set(t, "namespaces/%u/memory/size=%llu", nsid, size);
	enable_ns(t, nsid, attrs);
}

void tt_add_compute(const struct tt *t, __u32 nsid, const char *attrs)
{
	tt_mkdir(t, "namespaces/%u", nsid);
	tt_set(t, "namespaces/%u/command_set=compute", nsid);
	enable_ns(t, nsid, attrs);
}

void tt_remove_ns(const struct tt *t, __u32 nsid)
{
	tt_set(t, "namespaces/%u/enable=0", nsid);
	tt_rmdir(t, "namespaces/%u", nsid);
}

/*
 * Removes the directories and links that a test has made below @name.  configfs
 * refuses to remove those that it made itself, which go with their parent.  So
 * errors are ignored here, and the caller checks that the whole tree has gone.
 */
static void prune(int parent, const char *name)
{
	DIR *dir = fdopendir(openat(parent, name, O_RDONLY | O_DIRECTORY));
	struct dirent *entry;

	if (!dir)
		return;
	while ((entry = readdir(dir))) {
		if (entry->d_type == DT_LNK)
			unlinkat(dirfd(dir), entry->d_name, 0);
		else if (entry->d_type == DT_DIR && entry->d_name[0] != '.')
			prune(dirfd(dir), entry->d_name);
	}
	closedir(dir);
	unlinkat(parent, name, AT_REMOVEDIR);
}

void tt_destroy(const struct tt *t)
{
	tt_disconnect_all(t);
	tt_remove_ports(t);
	prune(AT_FDCWD, t->dir);
	if (!access(t->dir, F_OK))
		tt_die("cannot remove %s", t->dir);
}

static int remove_file(const char *path, const struct stat *st, int type,
		       struct FTW *ftw)
{
	return remove(path);
}

void tt_sweep(void)
{
	glob_t found;
	struct tt t;

	tt_resume_devices();
	if (!glob(tt_str(TT_CONFIGFS "/subsystems/" NQN_PREFIX "%s*", tt_prefix()),
		  0, NULL, &found)) {
		for (size_t i = 0; i < found.gl_pathc; i++) {
			tt_attach(&t, strrchr(found.gl_pathv[i], '/') + 1);
			tt_destroy(&t);
		}
		globfree(&found);
	}
	tt_remove_devices();
	if (nftw(tt_scratch(), remove_file, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT))
		tt_die("cannot remove %s: %m", tt_scratch());
}

static pid_t supervised;

static void pass_on(int sig)
{
	kill(supervised, sig);
}

int tt_supervise(void (*setup)(void), int (*run)(int, char **), int argc,
		 char **argv)
{
	int status;

	setenv("TT_OWNER", tt_str("%d", getpid()), 1);
	supervised = fork();
	if (supervised < 0)
		tt_die("fork: %m");
	if (!supervised) {
		if (setup)
			setup();
		exit(run(argc, argv));
	}
	signal(SIGINT, pass_on);
	signal(SIGTERM, pass_on);
	if (waitpid(supervised, &status, 0) < 0)
		tt_die("waitpid: %m");
	tt_sweep();
	return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
