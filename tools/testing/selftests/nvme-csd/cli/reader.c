// SPDX-License-Identifier: GPL-2.0
/* libFuzzer's entry to the reader of saved configurations; reader.sh builds it */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool escapes(const char *path)
{
	size_t len = strlen(path);

	return *path == '/' || !strncmp(path, "..", 2) || strstr(path, "/../") ||
	       (len >= 3 && !strcmp(path + len - 3, "/.."));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct config_error error = { };
	struct config config = { };
	bool good = config_parse(&config, data, size, &error);

	if (!good && (!error.line || error.line > size + 1 || !*error.message))
		abort();

	/* Nothing that is accepted may lead out of nvmet's directory */
	for (size_t i = 0; good && i < config.count; i++) {
		const struct config_item *item = &config.item[i];

		if (escapes(item->dir) || (item->key && strpbrk(item->key, "./")) ||
		    (item->key && !strcmp(item->key, CONFIG_LINK) && escapes(item->value)))
			abort();
	}
	config_free(&config);
	return 0;
}
