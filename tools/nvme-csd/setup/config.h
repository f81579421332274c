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

#define CONFIG_DEVICE_PATH	"device_path"

/* Keys that are not attributes */
#define CONFIG_LINK		"link"		/* to the directory in its value */
#define CONFIG_RAM_DISK		"ram_disk"	/* its size, in place of device_path */
#define CONFIG_DEVICE_ID	"device_id"	/* which disk or drive is meant */
#define CONFIG_SECTOR_SIZE	"sector_size"	/* of an image file */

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

/* These work in memory, and neither read nor change the target */

bool config_add(struct config *config, unsigned int line, const char *dir,
		const char *key, const char *value);
void config_free(struct config *config);

/* Whether @dir is the directory @top, or lies below it */
bool config_is_under(const char *dir, const char *top);

/* NULL if @dir has no such key */
const char *config_value(const struct config *config, const char *dir,
			 const char *key);

/* Adds what a saved file's @len bytes say; false with @error if they are wrong */
bool config_parse(struct config *config, const void *data, size_t len,
		  struct config_error *error);

/* What to put around @value so that it reads back the same; NULL if nothing will do */
const char *config_quote(const char *value);

#endif /* _NVME_CSD_CONFIG_H */
