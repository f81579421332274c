// SPDX-License-Identifier: GPL-2.0
/*
 * The reader of saved configurations.  Documentation/cli.rst has the format.
 *
 * It looks like INI, but no INI library in Debian opens every file of version 1
 * the same.  inih cuts a section's name at 49 bytes, which an NQN exceeds, and
 * does not report a section without keys, which is how a host is saved.
 * libeconf, iniparser and GKeyFile keep only one value of a repeated key, and a
 * port has a "link" for each subsystem.  libini_config refuses a comment after a
 * section's name.
 */
#include <errno.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"

#define BLANKS		" \t\f\v"
#define NO_BREAK_SPACE	"\xc2\xa0"
#define UTF8_BOM	"\xef\xbb\xbf"
#define MAX_PATH	1024
#define MAX_VALUE	4095	/* the most that configfs takes in one write */

struct parser {
	struct config *config;
	struct config_error *error;
	unsigned int line;
	const char *dir;
	bool versioned;
};

bool config_add(struct config *config, unsigned int line, const char *dir,
		const char *key, const char *value)
{
	struct config_item *item = config->item;

	/* The array doubles each time that the count reaches a power of two */
	if (!(config->count & (config->count - 1))) {
		item = reallocarray(item, 2 * config->count ?: 1, sizeof(*item));
		if (!item)
			return false;
		config->item = item;
	}
	item += config->count++;
	*item = (struct config_item) {
		.dir = strdup(dir),
		.key = key ? strdup(key) : NULL,
		.value = key ? strdup(value) : NULL,
		.line = line,
	};
	return item->dir && (!key || (item->key && item->value));
}

bool config_is_under(const char *dir, const char *top)
{
	size_t len = strlen(top);

	return !strncmp(dir, top, len) && (!dir[len] || dir[len] == '/');
}

const char *config_value(const struct config *config, const char *dir,
			 const char *key)
{
	for (size_t i = 0; i < config->count; i++) {
		const struct config_item *item = &config->item[i];

		if (item->key && !strcmp(item->key, key) && !strcmp(item->dir, dir))
			return item->value;
	}
	return NULL;
}

void config_free(struct config *config)
{
	for (size_t i = 0; i < config->count; i++) {
		free(config->item[i].dir);
		free(config->item[i].key);
		free(config->item[i].value);
	}
	free(config->item);
	*config = (struct config) { };
}

static __attribute__((__format__(printf, 2, 3)))
bool fail(struct parser *p, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(p->error->message, sizeof(p->error->message), fmt, args);
	va_end(args);
	p->error->line = p->line;
	return false;
}

static bool add(struct parser *p, const char *key, const char *value)
{
	return config_add(p->config, p->line, p->dir, key, value) ||
	       fail(p, "out of memory");
}

/*
 * Takes blanks off both ends.  No-break spaces and byte-order marks count as
 * blanks: an editor does not show them, and they come with text that was pasted
 * from a web page or joined from several files.
 */
static char *trim(char *text)
{
	size_t len;

	for (;;) {
		text += strspn(text, BLANKS);
		if (!strncmp(text, NO_BREAK_SPACE, 2))
			text += 2;
		else if (!strncmp(text, UTF8_BOM, 3))
			text += 3;
		else
			break;
	}
	for (len = strlen(text); len; text[len] = '\0') {
		if (strchr(BLANKS, text[len - 1]))
			len--;
		else if (len > 1 && !strcmp(text + len - 2, NO_BREAK_SPACE))
			len -= 2;
		else
			break;
	}
	return text;
}

static bool is_comment(const char *text)
{
	return *text == '#' || *text == ';';
}

/* The first @c that only blanks or a comment follow, or NULL */
static char *find_closing(const char *text, char c)
{
	for (text = strchr(text, c); text; text = strchr(text + 1, c)) {
		const char *rest = text + 1 + strspn(text + 1, BLANKS);

		if (!*rest || (rest > text + 1 && is_comment(rest)))
			break;
	}
	return (char *)text;
}

/* Takes off the quotes and any comment; NULL if a quote is not closed */
static char *bare_value(char *value)
{
	char *end;

	if (*value == '"' || *value == '\'') {
		end = find_closing(value + 1, *value);
		if (end)
			*end = '\0';
		return end ? value + 1 : NULL;
	}
	for (end = value; *end; end++)
		if (is_comment(end) && (end == value || strchr(BLANKS, end[-1])))
			break;
	*end = '\0';
	return trim(value);
}

const char *config_quote(const char *value)
{
	if (!strpbrk(value, "#;\"'") && !strchr(BLANKS, *value))
		return "";
	return !strchr(value, '"') ? "\"" : !strchr(value, '\'') ? "'" : NULL;
}

/* A path must stay inside nvmet's directory */
static bool check_path(struct parser *p, const char *path)
{
	if (strlen(path) > MAX_PATH)
		return fail(p, "the path is too long");
	if (strncmp(path, "subsystems/", 11) && strncmp(path, "ports/", 6) &&
	    strncmp(path, "hosts/", 6))
		return fail(p, "\"%s\" is not under subsystems/, ports/ or hosts/",
			    path);

	for (const char *part = path;; part++) {
		size_t len = strcspn(part, "/");

		if (len <= 2 && strspn(part, ".") == len)
			return fail(p, "\"%s\" has an empty part, \".\" or \"..\"",
				    path);
		part += len;
		if (!*part)
			return true;
	}
}

static bool parse_section(struct parser *p, char *text)
{
	char *end = find_closing(text, ']');

	if (!p->versioned)
		return fail(p, "\"version = %d\" must come before the first section",
			    CONFIG_VERSION);
	if (!end)
		return fail(p, "the section's name does not end with ]");
	*end = '\0';
	p->dir = trim(text + 1);
	return check_path(p, p->dir) && add(p, NULL, NULL);
}

static bool parse_version(struct parser *p, const char *key, const char *value)
{
	char *end;

	if (strcmp(key, "version") || p->versioned)
		return fail(p, "only one \"version\" may come before the first section");
	if (strtoul(value, &end, 10) != CONFIG_VERSION || *end)
		return fail(p, "this program reads version %d, not \"%s\"",
			    CONFIG_VERSION, value);
	p->versioned = true;
	return true;
}

static bool parse_line(struct parser *p, char *text)
{
	char *key, *value;

	text = trim(text);
	if (!*text || is_comment(text))
		return true;
	for (const unsigned char *c = (void *)text; *c; c++)
		if ((*c < ' ' && *c != '\t') || *c == 0x7f)
			return fail(p, "the line has a control character");
	if (*text == '[')
		return parse_section(p, text);

	value = strchr(text, '=');
	if (!value)
		return fail(p, "this is neither [DIRECTORY] nor KEY = VALUE");
	*value = '\0';
	key = trim(text);
	value = bare_value(trim(value + 1));

	if (!*key || key[strspn(key, "abcdefghijklmnopqrstuvwxyz0123456789_")])
		return fail(p, "\"%s\" is not a key: those have a-z, 0-9 and _", key);
	if (!value)
		return fail(p, "the value of %s has no closing quote", key);
	if (!*value)
		return fail(p, "%s has no value", key);
	if (strlen(value) > MAX_VALUE)
		return fail(p, "the value of %s is too long", key);
	if (!p->dir)
		return parse_version(p, key, value);
	if (!strcmp(key, CONFIG_LINK) && !check_path(p, value))
		return false;
	return add(p, key, value);
}

/*
 * Returns the text as UTF-8, or NULL without memory, and sets @len to its
 * length.  If the input cannot be decoded to its end, @good is false and the
 * text is the part before the error, so that the caller can tell the line.
 */
static char *decode(const unsigned char *data, size_t *len, bool *good)
{
	size_t left = *len, size = 2 * *len + 1, room = size - 1;
	char *text = calloc(1, size), *out = text;
	const char *from = NULL;
	iconv_t cd;

	if (*len >= 2 && ((data[0] == 0xff && data[1] == 0xfe) ||
			  (data[0] && !data[1])))
		from = "UTF-16LE";
	else if (*len >= 2 && ((data[0] == 0xfe && data[1] == 0xff) ||
			       (!data[0] && data[1])))
		from = "UTF-16BE";

	*good = true;
	if (!text || !from)
		return text && *len ? memcpy(text, data, *len) : text;

	cd = iconv_open("UTF-8", from);
	*good = cd != (iconv_t)-1 &&
		iconv(cd, (char **)&data, &left, &out, &room) != (size_t)-1;
	if (cd != (iconv_t)-1)
		iconv_close(cd);
	*len = out - text;
	return text;
}

/*
 * A directory may have many links but only one of any other key, so two links
 * are equal only if they lead to the same place.
 */
static int compare_items(const struct config_item *a,
			 const struct config_item *b)
{
	int order = strcmp(a->dir, b->dir);

	if (order)
		return order;
	order = strcmp(a->key ?: "", b->key ?: "");
	if (!order && a->key && !strcmp(a->key, CONFIG_LINK))
		return strcmp(a->value, b->value);
	return order;
}

static int compare_with_lines(const void *left, const void *right)
{
	const struct config_item *a = left, *b = right;
	int order = compare_items(a, b);

	if (order)
		return order;
	return (a->line > b->line) - (a->line < b->line);
}

/*
 * Sorting brings repeated keys together.  It also means that a file is applied
 * in the same order however its lines are arranged.
 */
static bool check_repeats(struct parser *p)
{
	struct config_item *item = p->config->item;

	if (item)
		qsort(item, p->config->count, sizeof(*item), compare_with_lines);
	for (size_t i = 1; i < p->config->count; i++) {
		if (item[i].key && !compare_items(&item[i - 1], &item[i])) {
			p->line = item[i].line;
			return fail(p, "%s was already given on line %u",
				    item[i].key, item[i - 1].line);
		}
	}
	return true;
}

bool config_parse(struct config *config, const void *data, size_t len,
		  struct config_error *error)
{
	struct parser p = { config, error, 1 };
	bool ok = true, decoded;
	char *text = decode(data, &len, &decoded), *line = text;

	if (!text)
		return fail(&p, "out of memory");

	for (;; p.line++) {
		char *end = line + strcspn(line, "\r\n");
		char *next = end + 1 + (end[0] == '\r' && end[1] == '\n');
		bool last = end == text + len;

		if (last ? !decoded : !*end) {
			ok = fail(&p, "this is not text in UTF-8 or UTF-16");
			break;
		}
		*end = '\0';
		ok = parse_line(&p, line);
		if (!ok || last)
			break;
		line = next;
	}
	free(text);

	if (ok && !p.versioned) {
		p.line = 1;
		return fail(&p, "there is no \"version = %d\"", CONFIG_VERSION);
	}
	return ok && check_repeats(&p);
}
