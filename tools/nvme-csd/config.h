/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A target's configuration: directories, attributes and links of nvmet's
 * configfs.  "up" makes one and "restore" reads one; both apply it.
 */
#ifndef _NVME_CSD_CONFIG_H
#define _NVME_CSD_CONFIG_H

#include <stdbool.h>
#include <stddef.h>

#define CONFIG_VERSION	1
#define CONFIG_MAX_SIZE	(4 << 20)

/* Keys that are not attributes */
#define CONFIG_LINK	"link"		/* to the directory in its value */
#define CONFIG_RAM_DISK	"ram_disk"	/* its size, in place of device_path */

/* @key is NULL for the directory itself.  @line is 0 if there is no file. */
struct config_item {
	char *dir;
	char *key;
	char *value;
	unsigned int line;
};

struct config {
	struct config_item *item;
	size_t count;
};

struct config_error {
	unsigned int line;
	char message[256];
};

/* config.c: pure functions, which touch no file */

bool config_add(struct config *config, unsigned int line, const char *dir,
		const char *key, const char *value);
void config_free(struct config *config);

/* Adds what a saved file's @len bytes say; false with @error if they are wrong */
bool config_parse(struct config *config, const void *data, size_t len,
		  struct config_error *error);

/* What to put around @value so that it reads back the same; NULL if nothing will do */
const char *config_quote(const char *value);

/* configfs.c: these print their own errors and return an exit code */

#define NVMET_DIR	"/sys/kernel/config/nvmet"
#define RAM_DISK_DIR	"/run/nvme-csd"
#define VALUE_SIZE	4097

/* Reads a small file without its trailing white space; false with errno */
bool target_read(char value[VALUE_SIZE], const char *fmt, ...)
	__attribute__((__format__(printf, 2, 3)));
bool target_write(const char *value, const char *fmt, ...)
	__attribute__((__format__(printf, 2, 3)));

int target_load_module(const char *name);

/*
 * Keeps other nvme-csd commands off the target, and signals off this one, until
 * it exits.  With @load it first loads the target's modules.
 */
int target_lock(bool load);
bool target_interrupted(void);

/*
 * Adds @config to the target, all of it or none.  What is there already is never
 * changed: it must agree.  @name is the file that @config came from, or NULL.
 */
int target_apply(const struct config *config, const char *name);

/* Takes back what target_apply() did */
void target_undo(void);

void target_remove_ram_disk(const char *path);

#endif /* _NVME_CSD_CONFIG_H */
