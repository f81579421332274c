// SPDX-License-Identifier: GPL-2.0
/* Built-in programs: their names, the words that they take, and their answers */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "program.h"

static const struct cli_builtin builtins[] = {
	{ "copy",		NVME_CSD_PUID_COPY },
	{ "compare",		NVME_CSD_PUID_COMPARE },
	{ "crc32c",		NVME_CSD_PUID_CRC32C },
	{ "xxh64",		NVME_CSD_PUID_XXH64 },
	{ "sha256",		NVME_CSD_PUID_SHA256 },
	{ "grep",		NVME_CSD_PUID_LINE_FILTER },
	{ "column-filter",	NVME_CSD_PUID_COLUMN_FILTER },
	{ "column-aggregate",	NVME_CSD_PUID_COLUMN_AGGREGATE },
	{ "lz4",		NVME_CSD_PUID_LZ4_COMPRESS },
	{ "unlz4",		NVME_CSD_PUID_LZ4_DECOMPRESS },
	{ "zstd",		NVME_CSD_PUID_ZSTD_COMPRESS },
	{ "unzstd",		NVME_CSD_PUID_ZSTD_DECOMPRESS },
	{ "gunzip",		NVME_CSD_PUID_GZIP_DECOMPRESS },
};

const struct cli_builtin *cli_find_builtin(const char *name, __u64 puid)
{
	for (size_t i = 0; i < ARRAY_SIZE(builtins); i++)
		if (name ? !strcmp(builtins[i].name, name) :
			   builtins[i].puid == puid)
			return &builtins[i];
	return NULL;
}

bool cli_parse_puid(const char *text, __u64 *puid)
{
	const struct cli_builtin *builtin = cli_find_builtin(text, 0);

	if (builtin)
		*puid = builtin->puid;
	else if (!strncmp(text, "puid:", 5))
		*puid = cli_number("puid", text + 5, UINT64_MAX);
	else
		return false;
	return true;
}

/* OFFSET:TYPE, where a type is u8, s16, u32be and so on */
static struct nvme_csd_column parse_column(const char *word, const char *text)
{
	struct nvme_csd_column column = { };
	const char *type = strchr(text, ':');
	unsigned long bits = 0;
	char *offset, *end;

	if (type && (type[1] == 'u' || type[1] == 's'))
		bits = strtoul(type + 2, &end, 10);
	if ((bits != 8 && bits != 16 && bits != 32 && bits != 64) ||
	    (*end && strcmp(end, "le") && strcmp(end, "be")))
		cli_usage_error("%s: a column is OFFSET:TYPE, such as 0:u32 or 8:s64be",
				word);

	offset = cli_need(strndup(text, type - text));
	column.offset = htole32(cli_number(word, offset, UINT32_MAX));
	free(offset);
	column.width = bits / 8;
	column.flags = (type[1] == 's' ? NVME_CSD_COLUMN_SIGNED : 0) |
		       (*end == 'b' ? NVME_CSD_COLUMN_BIG_ENDIAN : 0);
	return column;
}

static __u64 parse_bound(const char *what, const char *text, bool is_signed)
{
	if (!is_signed)
		return cli_number(what, text, UINT64_MAX);
	if (*text == '-')
		return -cli_number(what, text + 1, 1ULL << 63);
	return cli_number(what, text, INT64_MAX);
}

static void column_args(struct nvme_csd_job *job, char **words)
{
	static struct nvme_csd_column_args args;
	const char *min = NULL, *max = NULL;
	bool is_signed;

	for (; *words; words++) {
		const char *word = *words;

		if (!strncmp(word, "record=", 7))
			args.record_size = htole32(cli_number("record", word + 7,
							      NVME_CSD_RECORD_MAX));
		else if (!strncmp(word, "key=", 4))
			args.key = parse_column(word, word + 4);
		else if (!strncmp(word, "value=", 6))
			args.value = parse_column(word, word + 6);
		else if (!strncmp(word, "min=", 4))
			min = word + 4;
		else if (!strncmp(word, "max=", 4))
			max = word + 4;
		else
			cli_usage_error("\"%s\" is not one of record=, key=, value=, min= and max=",
					word);
	}
	if (!args.record_size)
		cli_usage_error("the program needs record=SIZE");
	if ((min || max) && !args.key.width)
		cli_usage_error("min= and max= need key=OFFSET:TYPE");

	is_signed = args.key.flags & NVME_CSD_COLUMN_SIGNED;
	if (args.key.width) {
		args.min = htole64(min ? parse_bound("min", min, is_signed) :
				   is_signed ? INT64_MIN : 0);
		args.max = htole64(max ? parse_bound("max", max, is_signed) :
				   is_signed ? INT64_MAX : UINT64_MAX);
	}
	job->args = &args;
	job->args_len = sizeof(args);
}

void cli_builtin_args(struct nvme_csd_job *job, char **words)
{
	static __le64 seed;

	switch (job->puid) {
	case NVME_CSD_PUID_LINE_FILTER:
		if (!*words)
			cli_usage_error("grep needs a string to look for");
		job->args = *words++;
		job->args_len = strlen(job->args);
		break;
	case NVME_CSD_PUID_COLUMN_FILTER:
	case NVME_CSD_PUID_COLUMN_AGGREGATE:
		column_args(job, words);
		return;
	case NVME_CSD_PUID_XXH64:
		if (*words) {
			seed = htole64(cli_number("seed", *words++, UINT64_MAX));
			job->args = &seed;
			job->args_len = sizeof(seed);
		}
		break;
	case NVME_CSD_PUID_ZSTD_COMPRESS:
		if (*words)
			job->param |= cli_number("level", *words++,
						 NVME_CSD_ZSTD_MAX_LEVEL) << 32;
		break;
	}
	if (*words)
		cli_usage_error("\"%s\" is one argument too many; for several inputs use -i",
				*words);
}

bool cli_builtin_sums_up(const struct nvme_csd_job *job)
{
	return job->puid == NVME_CSD_PUID_CRC32C ||
	       job->puid == NVME_CSD_PUID_XXH64 ||
	       job->puid == NVME_CSD_PUID_SHA256 ||
	       job->puid == NVME_CSD_PUID_COLUMN_AGGREGATE;
}

/*
 * Adds the number as a string: a sum has 128 bits, and many JSON readers round a
 * number that has more than 53.
 */
static void add_integer(struct json_object *to, const char *key, __u64 high,
			__u64 low, bool is_signed)
{
	bool negative = is_signed && (__s64)high < 0;
	char digits[42] = { }, *first = digits + sizeof(digits) - 1;
	__u32 part[4];

	if (negative) {
		high = ~high + !low;
		low = -low;
	}
	part[0] = high >> 32;
	part[1] = high;
	part[2] = low >> 32;
	part[3] = low;
	do {
		__u64 rest = 0;

		for (int i = 0; i < 4; i++) {
			rest = rest << 32 | part[i];
			part[i] = rest / 10;
			rest %= 10;
		}
		*--first = '0' + rest;
	} while (part[0] | part[1] | part[2] | part[3]);
	cli_add_format(to, key, "%s%s", negative ? "-" : "", first);
}

static void add_aggregate(const struct nvme_csd_column_args *args,
			  const struct nvme_csd_aggregate *a,
			  struct json_object *to)
{
	bool is_signed = args->value.flags & NVME_CSD_COLUMN_SIGNED;
	__u64 min = le64toh(a->min), max = le64toh(a->max);

	cli_add_number(to, "count", le64toh(a->count));
	add_integer(to, "sum", le64toh(a->sum_high), le64toh(a->sum_low),
		    is_signed);
	add_integer(to, "min", is_signed ? (__s64)min >> 63 : 0, min, is_signed);
	add_integer(to, "max", is_signed ? (__s64)max >> 63 : 0, max, is_signed);
}

void cli_builtin_answer(const struct nvme_csd_job *job, __u64 result,
			const void *output, struct json_object *to)
{
	char hex[2 * NVME_CSD_SHA256_SIZE + 1];

	switch (job->puid) {
	case NVME_CSD_PUID_CRC32C:
		cli_add_format(to, "digest", "%08llx", result);
		break;
	case NVME_CSD_PUID_XXH64:
		cli_add_format(to, "digest", "%016llx", result);
		break;
	case NVME_CSD_PUID_SHA256:
		for (int i = 0; i < NVME_CSD_SHA256_SIZE; i++)
			sprintf(hex + 2 * i, "%02x", ((const __u8 *)output)[i]);
		cli_add_text(to, "digest", hex);
		break;
	case NVME_CSD_PUID_COLUMN_AGGREGATE:
		add_aggregate(job->args, output, to);
		break;
	}
}
