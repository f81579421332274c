// SPDX-License-Identifier: GPL-2.0
/*
 * The header of NumPy's .npy format, which is a dictionary in Python's syntax:
 *
 *	{'descr': '<f4', 'fortran_order': False, 'shape': (1000, 128), }
 *
 * Other writers differ in the order of the keys, the quotes and the spaces.
 */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "file.h"

#define WORD_SIZE	32
#define MAX_AXES	64

struct header {
	char descr[WORD_SIZE];
	bool has_order, fortran_order, has_shape, has_fields;
	__u64 shape[MAX_AXES];
	unsigned int nr_axes;
};

static void skip_spaces(const char **text)
{
	*text += strspn(*text, " \t\r\n");
}

static bool take(const char **text, const char *token)
{
	skip_spaces(text);
	if (strncmp(*text, token, strlen(token)))
		return false;
	*text += strlen(token);
	return true;
}

static bool take_string(const char **text, char string[WORD_SIZE])
{
	const char *end;

	/* From Python 2 */
	take(text, "u");
	if (!take(text, "'") && !take(text, "\""))
		return false;
	end = strchr(*text, (*text)[-1]);
	if (!end || end - *text >= WORD_SIZE)
		return false;
	*(char *)mempcpy(string, *text, end - *text) = '\0';
	*text = end + 1;
	return true;
}

static bool take_shape(const char **text, struct header *h)
{
	if (!take(text, "("))
		return false;
	for (h->nr_axes = 0; !take(text, ")");) {
		char *end;

		if (!isdigit((unsigned char)**text) || h->nr_axes == MAX_AXES)
			return false;
		errno = 0;
		h->shape[h->nr_axes++] = strtoull(*text, &end, 10);
		*text = end + (*end == 'L');
		if (errno || (!take(text, ",") && **text != ')'))
			return false;
	}
	h->has_shape = true;
	return true;
}

static bool take_value(const char **text, const char *key, struct header *h)
{
	if (!strcmp(key, "shape"))
		return take_shape(text, h);
	if (!strcmp(key, "descr")) {
		h->has_fields = take(text, "[");
		return !h->has_fields && take_string(text, h->descr);
	}
	if (strcmp(key, "fortran_order"))
		return false;
	h->fortran_order = take(text, "True");
	h->has_order = h->fortran_order || take(text, "False");
	return h->has_order;
}

static bool parse(const char *text, struct header *h)
{
	char key[WORD_SIZE];

	if (!take(&text, "{"))
		return false;
	while (!take(&text, "}")) {
		if (!take_string(&text, key) || !take(&text, ":") || !take_value(&text, key, h))
			return false;
		if (!take(&text, ",") && *text != '}')
			return false;
	}
	skip_spaces(&text);
	return !*text && *h->descr && h->has_order && h->has_shape;
}

static int set_elements(struct knn_file *file, const char *descr)
{
	static const char * const known[] = {
		"f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8",
	};
	const char *type = descr + !!strchr("<>|=", *descr);

	if (*type == 'O')
		return knn_refuse(file,
				  "it holds pickled Python objects; save numpy.stack(vectors) instead");
	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		if (strcmp(type, known[i]))
			continue;
		file->kind = type[0];
		file->width = type[1] - '0';
		file->big_endian = *descr == '>' && file->width > 1;
		return CLI_OK;
	}
	return knn_refuse(file, "its dtype is '%s'; save array.astype('float32') instead", descr);
}

/* A single axis is one vector.  More than two are taken if those between have size 1. */
static int set_shape(struct knn_file *file, const struct header *h)
{
	__u64 dimension;

	if (!h->nr_axes)
		return knn_refuse(file, "it holds a single number, and no vectors");
	for (unsigned int i = 1; i + 1 < h->nr_axes; i++)
		if (h->shape[i] != 1)
			return knn_refuse(file,
					  "its array has %u axes; reshape it to one row for each vector",
					  h->nr_axes);

	dimension = h->shape[h->nr_axes - 1];
	if (!dimension && h->nr_axes == 1)
		return CLI_OK;
	if (!dimension || dimension > NVME_CSD_KNN_MAX_DIMENSION)
		return knn_refuse(file, "its vectors have dimension %llu, and not from 1 to %d%s",
				  dimension, NVME_CSD_KNN_MAX_DIMENSION,
				  h->nr_axes == 1 ? "; reshape it to one row for each vector" : "");
	file->dimension = dimension;
	file->count = h->nr_axes == 1 ? 1 : h->shape[0];
	file->by_column = h->fortran_order && file->count > 1 && dimension > 1;
	return CLI_OK;
}

int knn_parse_npy(struct knn_file *file, const char *text)
{
	struct header h = { };
	int code;

	if (!parse(text, &h))
		return knn_refuse(file, "%s", h.has_fields ?
				  "its array has named fields; save the vectors alone" :
				  "its .npy header is damaged");
	code = set_elements(file, h.descr);
	if (code)
		return code;
	return set_shape(file, &h);
}
