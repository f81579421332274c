// SPDX-License-Identifier: GPL-2.0
/* Answers are built once, as JSON, and shown as that or as text */
#include <locale.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

#include "cli.h"

#define MAX_COLUMNS	16

bool cli_json;

/* Lets through what the current locale can print, newlines and tabs */
static void write_printable(FILE *file, const char *data, size_t len)
{
	while (len) {
		mbstate_t state = { };
		wchar_t c;
		size_t n = mbrtowc(&c, data, len, &state);

		if (n && n <= len && (iswprint(c) || c == '\n' || c == '\t')) {
			fwrite(data, 1, n, file);
		} else {
			fprintf(file, "\\x%02x", (unsigned char)*data);
			n = 1;
		}
		data += n;
		len -= n;
	}
}

bool cli_write(FILE *file, const void *data, size_t len)
{
	if (file == stderr || isatty(fileno(file)))
		write_printable(file, data, len);
	else
		fwrite(data, 1, len, file);
	return !ferror(file);
}

struct json_object *cli_object(void)
{
	return cli_need(json_object_new_object());
}

static struct json_object *add(struct json_object *to, const char *key,
			       struct json_object *value)
{
	cli_need(value);
	if (key ? json_object_object_add(to, key, value) :
		  json_object_array_add(to, value))
		cli_need(NULL);
	return value;
}

/* For all of these, a NULL @key appends to an array */
void cli_add_number(struct json_object *to, const char *key, __u64 value)
{
	add(to, key, json_object_new_uint64(value));
}

void cli_add_signed(struct json_object *to, const char *key, __s64 value)
{
	add(to, key, json_object_new_int64(value));
}

void cli_add_bool(struct json_object *to, const char *key, bool value)
{
	add(to, key, json_object_new_boolean(value));
}

void cli_add_text(struct json_object *to, const char *key, const char *text)
{
	/* JSON is UTF-8, whatever the user's locale is */
	locale_t utf8 = newlocale(LC_CTYPE_MASK, cli_json ? "C.UTF-8" : "", 0);
	locale_t old = uselocale(utf8);
	char *clean;
	size_t len;
	FILE *file = cli_need(open_memstream(&clean, &len));

	write_printable(file, text, strlen(text));
	if (fclose(file))
		cli_need(NULL);
	uselocale(old);
	if (utf8)
		freelocale(utf8);
	add(to, key, json_object_new_string(clean));
	free(clean);
}

void cli_add_format(struct json_object *to, const char *key, const char *fmt,
		    ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = cli_vformat(fmt, args);
	va_end(args);
	cli_add_text(to, key, text);
	free(text);
}

struct json_object *cli_add_array(struct json_object *to, const char *key)
{
	return add(to, key, json_object_new_array());
}

struct json_object *cli_add_row(struct json_object *array)
{
	return add(array, NULL, json_object_new_object());
}

/* An array becomes its items with spaces between, an object its values */
static void write_value(FILE *file, struct json_object *value)
{
	const char *between = "";

	switch (json_object_get_type(value)) {
	case json_type_null:
		fputs("-", file);
		break;
	case json_type_boolean:
		fputs(json_object_get_boolean(value) ? "yes" : "no", file);
		break;
	case json_type_array:
		for (size_t i = 0; i < json_object_array_length(value); i++) {
			fputs(i ? " " : "", file);
			write_value(file, json_object_array_get_idx(value, i));
		}
		break;
	case json_type_object: {
		json_object_object_foreach(value, key, member) {
			fprintf(file, "%s%s=", between, key);
			write_value(file, member);
			between = ",";
		}
		break;
	}
	default:
		fputs(json_object_get_string(value), file);
	}
}

static char *cell_text(struct json_object *row, const char *key)
{
	char *text;
	size_t len;
	FILE *file = cli_need(open_memstream(&text, &len));

	write_value(file, json_object_object_get(row, key));
	if (fclose(file))
		cli_need(NULL);
	return text;
}

struct table {
	size_t count;
	const char *key[MAX_COLUMNS];
	int width[MAX_COLUMNS];
};

static void measure_row(struct table *table, struct json_object *row)
{
	json_object_object_foreach(row, key, value) {
		char *text = cell_text(row, key);
		size_t i = 0;

		while (i < table->count && strcmp(table->key[i], key))
			i++;
		if (i == table->count && i < MAX_COLUMNS) {
			table->key[table->count++] = key;
			table->width[i] = strlen(key);
		}
		if (value && i < MAX_COLUMNS && table->width[i] < strlen(text))
			table->width[i] = strlen(text);
		free(text);
	}
}

/* Without @row, the heading */
static void print_row(const struct table *table, struct json_object *row)
{
	for (size_t i = 0; i < table->count; i++) {
		char *text = row ? cell_text(row, table->key[i]) : NULL;

		if (i + 1 < table->count)
			printf("%-*s  ", table->width[i], text ?: table->key[i]);
		else
			puts(text ?: table->key[i]);
		free(text);
	}
}

static void print_table(struct json_object *rows)
{
	size_t count = json_object_array_length(rows);
	struct table table = { };

	for (size_t i = 0; i < count; i++)
		measure_row(&table, json_object_array_get_idx(rows, i));
	print_row(&table, NULL);
	for (size_t i = 0; i < count; i++)
		print_row(&table, json_object_array_get_idx(rows, i));
}

static bool is_table(struct json_object *value)
{
	return json_object_is_type(value, json_type_array) &&
	       (!json_object_array_length(value) ||
		json_object_is_type(json_object_array_get_idx(value, 0),
				    json_type_object));
}

static void print_text(struct json_object *root)
{
	struct json_object_iter it;
	int width = 0;

	json_object_object_foreachC(root, it)
		if (!is_table(it.val) && width < strlen(it.key))
			width = strlen(it.key);

	json_object_object_foreachC(root, it) {
		if (is_table(it.val)) {
			print_table(it.val);
		} else {
			printf("%-*s : ", width, it.key);
			write_value(stdout, it.val);
			putchar('\n');
		}
	}
}

int cli_print(struct json_object *root)
{
	int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
		    JSON_C_TO_STRING_NOSLASHESCAPE;

	if (cli_json)
		puts(cli_need((char *)json_object_to_json_string_ext(root, flags)));
	else
		print_text(root);
	json_object_put(root);
	return CLI_OK;
}

static int print_alone(const char *key, struct json_object *value)
{
	struct json_object *root = cli_object();

	add(root, key, value);
	if (cli_json)
		return cli_print(root);
	puts(json_object_get_string(value));
	json_object_put(root);
	return CLI_OK;
}

int cli_print_number(const char *key, __u64 value)
{
	return print_alone(key, json_object_new_uint64(value));
}

int cli_print_signed(const char *key, __s64 value)
{
	return print_alone(key, json_object_new_int64(value));
}
