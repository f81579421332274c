// SPDX-License-Identifier: GPL-2.0
/*
 * A file of data that appears whole or not at all, and that nobody can read who
 * could not read what it was made from.
 *
 * It is written as a draft beside its place.  Devices, pipes and open descriptors
 * cannot be replaced, and get the data as it comes.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <nvme-csd/store.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "../util/draft.h"
#include "outfile.h"

#define ACL		"system.posix_acl_access"
#define READABLE	0044	/* by the group, by others */
/* Less than this crosses the link in fewer bytes and commands than storing it takes */
#define LEAST_STORED	(32 << 10)

/**
 * struct cli_outfile - one that is being written
 * @name:	as the user gave it
 * @sources:	the paths of what it is made from
 * @file:	takes the data
 * @path:	@name without symbolic links, or NULL if @file is the thing itself
 * @dir:	the directory of @path
 * @elsewhere:	@dir takes no new file, so @file is in $TMPDIR
 * @store:	lets the target write to @file; opened when first needed
 * @unstored:	why it could not be opened, or last failed; else the code is 0
 */
struct cli_outfile {
	const char *name;
	const struct cli_list *sources;
	FILE *file;
	char *path, *dir;
	bool elsewhere;
	struct nvme_csd_store *store;
	struct nvme_csd_error unstored;
};

/*
 * Follows links, also to a file that does not exist yet.  Returns NULL at one
 * in /proc, such as /dev/stdout leads to: that stands for an open descriptor.
 */
static char *follow_links(const char *name)
{
	char *path = cli_need(strdup(name));

	for (int i = 0; path && i <= 2 * MAXSYMLINKS; i++) {
		char link[PATH_MAX] = { }, *dir;
		struct statfs fs;

		if (readlink(path, link, sizeof(link) - 1) < 0)
			break;
		dir = dir_of(path);
		free(path);
		if (!statfs(dir, &fs) && fs.f_type == PROC_SUPER_MAGIC)
			path = NULL;
		else if (*link == '/')
			path = cli_need(strdup(link));
		else
			path = cli_format("%s/%s", dir, link);
		free(dir);
	}
	return path;
}

static FILE *open_beside(struct cli_outfile *out, bool exists)
{
	const char *tmpdir = getenv("TMPDIR");
	int fd;

	/* A rename would get round the protection of a read-only file */
	if (exists && faccessat(AT_FDCWD, out->path, W_OK, AT_EACCESS))
		return NULL;

	out->dir = dir_of(out->path);
	fd = draft_create(out->dir);
	if (fd < 0 && exists && (errno == EACCES || errno == EPERM || errno == EROFS)) {
		out->elsewhere = true;
		fd = draft_create(tmpdir && *tmpdir ? tmpdir : "/tmp");
	}
	return fd < 0 ? NULL : cli_need(fdopen(fd, "w"));
}

static FILE *open_output(struct cli_outfile *out)
{
	struct stat st, standard;
	bool exists;

	if (!strcmp(out->name, "-"))
		return stdout;
	exists = !stat(out->name, &st);
	if (!exists && errno != ENOENT)
		return NULL;

	if (!exists || S_ISREG(st.st_mode))
		out->path = follow_links(out->name);
	if (out->path)
		return open_beside(out, exists);

	/*
	 * If this is our standard output under another name, use that.  Opening
	 * it again would empty a file that the shell appends to.
	 */
	if (exists && !fstat(STDOUT_FILENO, &standard) &&
	    st.st_dev == standard.st_dev && st.st_ino == standard.st_ino)
		return stdout;
	return fopen(out->name, "we");
}

int cli_outfile_error(const struct cli_outfile *out)
{
	return cli_errno("cannot write %s",
			 strcmp(out->name, "-") ? out->name : "the output");
}

static void free_outfile(struct cli_outfile *out)
{
	draft_discard();
	free(out->dir);
	free(out->path);
	free(out);
}

int cli_outfile_open(const char *name, const struct cli_list *sources,
		     struct cli_outfile **new)
{
	struct cli_outfile *out = cli_need(calloc(1, sizeof(*out)));
	int code;

	out->name = name;
	out->sources = sources;
	out->file = open_output(out);
	if (out->file) {
		*new = out;
		return CLI_OK;
	}
	code = cli_outfile_error(out);
	free_outfile(out);
	return code;
}

/* The widest mode for a file of group @gid that shows no more than @path does */
static mode_t widest_mode(const char *path, gid_t gid)
{
	struct stat st;
	mode_t both;

	/* With an ACL the mode does not tell who is kept out */
	if (stat(path, &st) || getxattr(path, ACL, NULL, 0) > 0)
		return 0700;
	if (st.st_gid == gid)
		return 0700 | (st.st_mode & ACCESSPERMS);

	/*
	 * The groups differ, so a user may count as "group" for one file and as
	 * "other" for the other.  Both classes get only what @path gives to
	 * both.
	 */
	both = st.st_mode & (st.st_mode >> 3) & 0007;
	return 0700 | both << 3 | both;
}

static mode_t narrow_mode(const struct cli_outfile *out, mode_t mode, gid_t gid)
{
	for (size_t i = 0; i < out->sources->count; i++)
		mode &= widest_mode(out->sources->item[i], gid);
	return mode;
}

/* The group of the first source whose group may read what others may not */
static gid_t group_of_sources(const struct cli_outfile *out)
{
	struct stat st;

	for (size_t i = 0; i < out->sources->count; i++)
		if (!stat(out->sources->item[i], &st) &&
		    (st.st_mode & READABLE) == 0040)
			return st.st_gid;
	return -1;
}

static bool set_owner(int fd, uid_t uid, gid_t gid)
{
	return !fchown(fd, uid, gid) || !fchown(fd, -1, gid);
}

/*
 * Tries to keep the old file's owner and group, or to give a new file the group
 * of its sources.  That may be refused, so the mode is chosen afterwards, for
 * the group that the file really has.
 */
static int set_access(const struct cli_outfile *out, int fd)
{
	mode_t mode, mask = umask(0);
	struct stat old, st;
	bool exists = !stat(out->path, &old);

	umask(mask);
	if (exists)
		set_owner(fd, old.st_uid, old.st_gid);
	else
		set_owner(fd, -1, group_of_sources(out));
	if (fstat(fd, &st))
		return -1;

	if (exists)
		mode = old.st_mode & widest_mode(out->path, st.st_gid);
	else
		mode = DEFFILEMODE & ~mask;
	mode = narrow_mode(out, mode, st.st_gid);

	/*
	 * The draft inherited any default ACL of its directory.  The users in
	 * that would get the rights of the group, and might read what the
	 * sources deny them.
	 */
	if (exists || !(mode & 0004))
		fremovexattr(fd, ACL);
	/* FAT and its like have one mode for all files, and refuse another */
	if (fchmod(fd, mode) && errno != EPERM && errno != EOPNOTSUPP)
		return -1;
	return 0;
}

static int copy_data(int from, int to)
{
	char buf[1 << 16];
	off_t pos = 0;
	ssize_t n;

	while ((n = pread(from, buf, sizeof(buf), pos)) > 0) {
		n = write(to, buf, n);
		if (n < 0)
			return -1;
		pos += n;
	}
	return n < 0 ? -1 : sync_file(to);
}

/* For a file that may be written but not replaced, such as a mount point */
static int overwrite(struct cli_outfile *out, int from)
{
	int to = open(out->path, O_WRONLY | O_CLOEXEC);
	int code = CLI_OK;
	struct stat st;
	mode_t mode;

	if (to < 0 || fstat(to, &st)) {
		code = cli_outfile_error(out);
		goto out;
	}

	mode = narrow_mode(out, st.st_mode & ACCESSPERMS, st.st_gid);
	if ((st.st_mode & ~mode & READABLE) && fchmod(to, mode)) {
		code = cli_errno("%s is open to more users than the input, and its mode cannot be changed",
				 out->name);
	} else if (ftruncate(to, 0)) {
		code = cli_outfile_error(out);
	} else if (copy_data(from, to)) {
		code = cli_outfile_error(out);
		if (ftruncate(to, 0))
			cli_errno("%s holds only a part", out->name);
	}
out:
	if (to >= 0)
		close(to);
	return code;
}

static int put_in_place(struct cli_outfile *out)
{
	int fd = fileno(out->file), code;
	sigset_t old;

	if (!out->elsewhere && (set_access(out, fd) || sync_file(fd)))
		return cli_outfile_error(out);

	hold_signals(&old);
	if (!out->elsewhere && !draft_publish(fd, out->path))
		code = sync_dir(out->dir) ? cli_outfile_error(out) : CLI_OK;
	else if (out->elsewhere || errno == EBUSY || errno == EPERM)
		code = overwrite(out, fd);
	else
		code = cli_outfile_error(out);
	draft_discard();
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return code;
}

FILE *cli_outfile_stream(const struct cli_outfile *out)
{
	return out->file;
}

int cli_outfile_store(struct cli_outfile *out, const struct nvme_csd_range *range,
		      bool *taken, __u64 *link_bytes)
{
	__u64 before = out->store ? nvme_csd_store_link_bytes(out->store) : 0;
	int ret = 0;

	*taken = false;
	if (!out->path || range->length < LEAST_STORED || (!out->store && out->unstored.code))
		return CLI_OK;
	if (fflush(out->file))
		return cli_outfile_error(out);

	if (!out->store)
		ret = nvme_csd_store_open(fileno(out->file), &out->store);
	if (!ret) {
		ret = nvme_csd_store_append(out->store, range);
		*link_bytes += nvme_csd_store_link_bytes(out->store) - before;
	}
	if (ret)
		out->unstored = *nvme_csd_last_error();
	/* The job runs on another target, and will for its next chunk too */
	if (ret == -EXDEV) {
		nvme_csd_store_close(out->store);
		out->store = NULL;
	}
	*taken = !ret;
	return ret == -ENOTRECOVERABLE ? cli_explain(out->name, &out->unstored) : CLI_OK;
}

void cli_outfile_explain(const struct cli_outfile *out)
{
	if (out->unstored.code)
		cli_error(0, "%s: written through this host: %s", out->name,
			  out->unstored.message);
}

int cli_outfile_close(struct cli_outfile *out, bool whole)
{
	int code = CLI_OK;

	nvme_csd_store_close(out->store);
	if (!whole && out->path)
		cli_error(0, "%s is not written, since it would not be whole",
			  out->name);
	else if (whole && (fflush(out->file) || ferror(out->file)))
		code = cli_outfile_error(out);
	else if (out->path)
		code = put_in_place(out);

	if (out->file != stdout && fclose(out->file) && whole && !code)
		code = cli_outfile_error(out);
	free_outfile(out);
	return code;
}
