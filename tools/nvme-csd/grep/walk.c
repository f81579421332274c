// SPDX-License-Identifier: GPL-2.0
/* The files to search, in GNU grep's order: operands, and what is below them */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "grep.h"

#define MAX_AHEAD	1024

/* GNU grep reads names in large batches, and sorts all but small ones by inode */
#define NAMES_AT_ONCE	100000
#define UNSORTED_NAMES	10000

struct entry {
	char *name;
	ino_t inode;
	u8 type;
};

/* A directory that is being searched; @prefix starts the names of its files */
struct level {
	DIR *dir;
	struct stat st;
	char *prefix;
	struct entry *entries;
	size_t count, room, next;
	struct level *parent;
};

/**
 * struct walk - the files to come
 * @operands:	those that are left
 * @has_many:	there was more than one
 * @implicit:	there was none, so "." is searched but not shown
 * @level:	the innermost directory
 * @ahead:	how many inputs have not been freed
 */
struct walk {
	const struct grep_options *options;
	char *const *operands;
	bool has_many, implicit;
	struct level *level;
	size_t ahead, max_ahead;
};

struct walk *walk_begin(const struct grep_options *options)
{
	static char *const here[] = { ".", NULL }, *const standard_input[] = { "-", NULL };
	struct walk *walk = cli_need(calloc(1, sizeof(*walk)));
	struct rlimit files;

	walk->options = options;
	walk->operands = options->operands;
	walk->has_many = walk->operands[0] && walk->operands[1];
	walk->implicit = !walk->operands[0] && options->directories == ACTION_RECURSE;
	if (!walk->operands[0])
		walk->operands = walk->implicit ? here : standard_input;

	/* Each level of directories takes a descriptor, and so does each file ahead */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		if (!setrlimit(RLIMIT_NOFILE, &files))
			walk->max_ahead = MIN(files.rlim_max / 4, MAX_AHEAD);
	}
	return walk;
}

/* A glob may match an operand from after any slash */
static bool glob_matches(const char *glob, const char *name)
{
	if (!fnmatch(glob, name, 0))
		return true;
	for (; *name; name++)
		if (name[0] == '/' && name[1] != '/' && !fnmatch(glob, name + 1, 0))
			return true;
	return false;
}

/* The last rule that matches decides.  If none does, the opposite of the first. */
static bool is_excluded(const struct glob_list *list, const char *name)
{
	for (size_t i = list->count; i--;)
		if (glob_matches(list->rules[i].glob, name))
			return !list->rules[i].include;
	return list->count && list->rules[0].include;
}

static bool is_special(mode_t mode)
{
	return S_ISCHR(mode) || S_ISBLK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode);
}

static bool is_left_out(const struct walk *walk, const char *name, mode_t mode)
{
	const struct grep_options *o = walk->options;

	if (S_ISDIR(mode) && o->directories == ACTION_SKIP)
		return true;
	if (S_ISDIR(mode))
		return (walk->level || !walk->implicit) && is_excluded(&o->directory_globs, name);
	if (is_special(mode) && o->devices == ACTION_SKIP)
		return true;
	if (is_special(mode) && o->devices == ACTION_DEFAULT && walk->level && !o->follow_links)
		return true;
	return S_ISLNK(mode) || is_excluded(&o->file_globs, name);
}

static struct input *new_input(struct walk *walk, const char *prefix, const char *name)
{
	struct input *input = cli_need(calloc(1, sizeof(*input)));
	int names = walk->options->names;

	input->name = cli_format("%s%s", prefix, name);
	input->fd = -1;
	input->show_name = names ? names > 0 : walk->has_many || walk->level;
	walk->ahead++;
	return input;
}

static void free_input(struct walk *walk, struct input *input)
{
	if (input->fd >= 0 && !input->is_stdin)
		close(input->fd);
	free(input->name);
	free(input);
	walk->ahead--;
}

/* Learns what is needed of an input that has just been opened, or has failed to */
static void examine(struct input *input)
{
	off_t start = 0, hole;

	if (input->fd < 0 || fstat(input->fd, &input->st)) {
		input->error = errno;
		return;
	}
	if (input->is_stdin)
		start = MAX(lseek(input->fd, 0, SEEK_CUR), 0);
	input->start = start;
	if (S_ISBLK(input->st.st_mode) && ioctl(input->fd, BLKGETSIZE64, &input->size))
		input->error = errno;
	if (!S_ISREG(input->st.st_mode))
		return;

	input->size = input->st.st_size;
	if (start + GREP_BLOCK >= input->st.st_size)
		return;
	hole = lseek(input->fd, start + GREP_BLOCK, SEEK_HOLE);
	input->has_holes = hole >= 0 && hole < input->st.st_size;
	if (hole >= 0 && lseek(input->fd, start, SEEK_SET) < 0)
		input->error = errno;
}

static int compare_inodes(const void *a, const void *b)
{
	const struct entry *x = a, *y = b;

	return (x->inode > y->inode) - (x->inode < y->inode);
}

static bool has_ordered_inodes(int fd)
{
	struct statfs fs;

	return fstatfs(fd, &fs) || (fs.f_type != TMPFS_MAGIC && fs.f_type != NFS_SUPER_MAGIC &&
				    fs.f_type != CIFS_SUPER_MAGIC);
}

/* Replaces the entries with the next ones, if there are any.  Returns 0 or an errno. */
static int read_names(struct level *level)
{
	struct dirent *found;

	while (level->count)
		free(level->entries[--level->count].name);
	level->next = 0;

	while (level->count < NAMES_AT_ONCE) {
		errno = 0;
		found = readdir(level->dir);
		if (!found && !level->count)
			return errno;
		if (!found)
			break;
		if (!strcmp(found->d_name, ".") || !strcmp(found->d_name, ".."))
			continue;
		level->entries = cli_grow(level->entries, &level->room, level->count + 1,
					  sizeof(*level->entries));
		level->entries[level->count++] = (struct entry) {
			cli_need(strdup(found->d_name)), found->d_ino, found->d_type,
		};
	}
	if (level->count > UNSORTED_NAMES && has_ordered_inodes(dirfd(level->dir)))
		qsort(level->entries, level->count, sizeof(*level->entries), compare_inodes);
	return 0;
}

/* Returns NULL if the walk goes on inside the directory, or else @input as a complaint */
static struct input *descend(struct walk *walk, struct input *input)
{
	size_t len = strlen(input->name);
	struct level *level;

	for (level = walk->level; level; level = level->parent)
		input->is_loop |= level->st.st_dev == input->st.st_dev &&
				  level->st.st_ino == input->st.st_ino;
	if (input->is_loop)
		return input;

	level = cli_need(calloc(1, sizeof(*level)));
	level->dir = cli_need(fdopendir(input->fd));
	level->st = input->st;
	while (len && input->name[len - 1] == '/')
		len--;
	if (walk->implicit && !walk->level)
		level->prefix = cli_need(strdup(""));
	else
		level->prefix = cli_format("%.*s/", (int)len, input->name);
	level->parent = walk->level;
	walk->level = level;

	input->fd = -1;
	free_input(walk, input);
	return NULL;
}

/* Returns NULL, or a complaint if @error is not 0 */
static struct input *ascend(struct walk *walk, int error)
{
	struct level *level = walk->level;
	struct input *input = NULL;

	if (error) {
		input = new_input(walk, *level->prefix ? level->prefix : "./", "");
		input->name[MAX(strlen(input->name) - 1, 1)] = 0;
		input->error = error;
	}
	walk->level = level->parent;
	closedir(level->dir);
	free(level->entries);
	free(level->prefix);
	free(level);
	return input;
}

/* Turns to an operand or a directory's entry.  Returns NULL if it is nothing to search. */
static struct input *visit(struct walk *walk, const char *name, u8 type)
{
	const struct grep_options *o = walk->options;
	int dir = walk->level ? dirfd(walk->level->dir) : AT_FDCWD;
	bool follow = !walk->level || o->follow_links;
	struct stat st = { .st_mode = DTTOIF(type) };
	struct input *input;
	int error = 0;

	if (type == DT_UNKNOWN || (type == DT_LNK && follow)) {
		st.st_mode = S_IFREG;
		error = fstatat(dir, name, &st, follow ? 0 : AT_SYMLINK_NOFOLLOW) ? errno : 0;
	}
	if ((!error || walk->level) && is_left_out(walk, name, st.st_mode))
		return NULL;

	input = new_input(walk, walk->level ? walk->level->prefix : "", name);
	input->st = st;
	input->error = error;
	if (error || (is_special(st.st_mode) && !S_ISBLK(st.st_mode)))
		return input;

	input->fd = openat(dir, name, O_RDONLY | O_NOCTTY | O_CLOEXEC | (follow ? 0 : O_NOFOLLOW));
	examine(input);
	if (!input->error && S_ISDIR(input->st.st_mode) && o->directories == ACTION_RECURSE)
		return descend(walk, input);
	return input;
}

static struct input *step_in_directory(struct walk *walk)
{
	struct level *level = walk->level;
	const struct entry *entry;

	if (level->next == level->count) {
		int error = read_names(level);

		if (!level->count)
			return ascend(walk, error);
	}
	entry = &level->entries[level->next++];
	return visit(walk, entry->name, entry->type);
}

static struct input *next_input(struct walk *walk)
{
	struct input *input = NULL;

	while (!input && (walk->level || *walk->operands)) {
		if (walk->level) {
			input = step_in_directory(walk);
		} else if (strcmp(*walk->operands, "-")) {
			input = visit(walk, *walk->operands++, DT_UNKNOWN);
		} else {
			input = new_input(walk, "", walk->options->label);
			input->is_stdin = true;
			walk->operands++;
		}
	}
	return input;
}

/* Opening a pipe may block, and standard input is wherever its last search has left it */
static bool must_wait_its_turn(const struct input *input)
{
	return input->fd < 0 && !input->error;
}

struct input *walk_advance(struct walk *walk, struct input *done)
{
	struct input *input = done ? done->next : NULL;

	if (done)
		free_input(walk, done);
	if (!input)
		input = next_input(walk);
	if (!input || !must_wait_its_turn(input))
		return input;

	if (input->is_stdin)
		input->fd = STDIN_FILENO;
	else
		input->fd = open(input->name, O_RDONLY | O_NOCTTY | O_CLOEXEC);
	examine(input);
	return input;
}

struct input *walk_peek(struct walk *walk, struct input *after)
{
	if (!after->next && walk->ahead < walk->max_ahead)
		after->next = next_input(walk);
	return after->next && !must_wait_its_turn(after->next) ? after->next : NULL;
}
