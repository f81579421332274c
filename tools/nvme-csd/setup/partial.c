// SPDX-License-Identifier: GPL-2.0
/*
 * Applying as much of a configuration as will work.  Each host, subsystem and port
 * is a part that is applied whole or not at all, and nothing links to a part that
 * failed: a subsystem must not open to hosts with less than its saved protection.
 */
#include <stdlib.h>
#include <string.h>

#include "target.h"

struct partial {
	const struct config *config;
	const char *name;
	bool *done;		/* for each item: it is not to be tried again */
	struct config failed;	/* the directories that were left out */
};

/* The first @count components of @dir */
static char *leading(const char *dir, int count)
{
	const char *end = dir;

	while (count-- && *end)
		end = strchrnul(end + 1, '/');
	return cli_need(strndup(dir, end - dir));
}

static bool has_key(const struct config_item *item, const char *key)
{
	return item->key && !strcmp(item->key, key);
}

static void add(struct config *to, const struct config_item *item)
{
	if (!config_add(to, item->line, item->dir, item->key, item->value))
		cli_need(NULL);
}

static void leave_out(struct partial *p, const char *dir)
{
	cli_error(0, "%s is left out", dir);
	if (!config_add(&p->failed, 0, dir, NULL, NULL))
		cli_need(NULL);
}

static bool is_left_out(const struct partial *p, const char *dir)
{
	for (size_t i = 0; i < p->failed.count; i++)
		if (config_is_under(dir, p->failed.item[i].dir))
			return true;
	return false;
}

/* The items under @top that have not been left out */
static struct config select_part(const struct partial *p, const char *top,
				 bool links)
{
	struct config part = { };

	for (size_t i = 0; i < p->config->count; i++) {
		const struct config_item *item = &p->config->item[i];

		if (config_is_under(item->dir, top) && !is_left_out(p, item->dir) &&
		    (links || !has_key(item, CONFIG_LINK)))
			add(&part, item);
	}
	return part;
}

static bool is_disk(const struct config_item *item)
{
	return strstr(item->dir, "/namespaces/") &&
	       (has_key(item, CONFIG_DEVICE_PATH) || has_key(item, CONFIG_DEVICE_ID) ||
		has_key(item, CONFIG_RAM_DISK));
}

/* Whether @dir is a namespace with a disk, and @part has another such */
static bool is_one_of_several_disks(const struct config *part, const char *dir)
{
	bool own = false, other = false;

	for (size_t i = 0; i < part->count; i++) {
		if (!is_disk(&part->item[i]))
			continue;
		if (strcmp(part->item[i].dir, dir))
			other = true;
		else
			own = true;
	}
	return own && other;
}

static bool links_to_failure(const struct partial *p, const struct config *part)
{
	for (size_t i = 0; i < part->count; i++)
		if (has_key(&part->item[i], CONFIG_LINK) &&
		    is_left_out(p, part->item[i].value))
			return true;
	return false;
}

/* A subsystem can do without a disk, as long as it has another */
static void apply_host_or_subsystem(struct partial *p, const char *top)
{
	bool again;

	do {
		struct config part = select_part(p, top, true);
		const struct config_item *culprit = NULL;

		again = false;
		if (links_to_failure(p, &part) || target_apply(&part, p->name, &culprit)) {
			again = culprit && is_one_of_several_disks(&part, culprit->dir);
			leave_out(p, again ? culprit->dir : top);
		}
		config_free(&part);
	} while (again);
}

static bool apply_link(struct partial *p, const struct config_item *link)
{
	struct config one = { };
	int code;

	if (is_left_out(p, link->value))
		return false;
	add(&one, link);
	code = target_apply(&one, p->name, NULL);
	config_free(&one);
	if (code) {
		char *dir = cli_format("%s/%s", link->dir, basename(link->value));

		leave_out(p, dir);
		free(dir);
	}
	return !code;
}

/* A port serves the subsystems that it can, and goes if that is none of them */
static void apply_port(struct partial *p, const char *top)
{
	struct config settings = select_part(p, top, false);
	struct config all = select_part(p, top, true);
	size_t mark = target_mark();
	bool used = all.count == settings.count;

	if (target_apply(&settings, p->name, NULL)) {
		leave_out(p, top);
	} else {
		for (size_t i = 0; i < all.count; i++)
			if (has_key(&all.item[i], CONFIG_LINK))
				used |= apply_link(p, &all.item[i]);
		if (!used)
			target_undo(mark);
	}
	config_free(&all);
	config_free(&settings);
}

static void apply_kind(struct partial *p, const char *kind,
		       void (*apply)(struct partial *p, const char *top))
{
	const struct config_item *item = p->config->item;

	for (size_t i = 0; i < p->config->count && !target_interrupted(); i++) {
		char *top;

		if (p->done[i] || !config_is_under(item[i].dir, kind))
			continue;
		top = leading(item[i].dir, 2);
		apply(p, top);
		for (size_t j = i; j < p->config->count; j++)
			p->done[j] |= config_is_under(item[j].dir, top);
		free(top);
	}
}

int target_apply_parts(const struct config *config, const char *name)
{
	struct partial p = { config, name };
	int code = CLI_OK;

	p.done = cli_need(calloc(config->count + 1, sizeof(*p.done)));
	apply_kind(&p, "hosts", apply_host_or_subsystem);
	apply_kind(&p, "subsystems", apply_host_or_subsystem);
	apply_kind(&p, "ports", apply_port);

	if (target_interrupted()) {
		target_undo(0);
		code = cli_error(CLI_FAILED, "interrupted");
	} else if (p.failed.count) {
		code = cli_error(CLI_FAILED,
				 "the rest of %s is restored; restore it again to add what was left out",
				 name);
	}
	config_free(&p.failed);
	free(p.done);
	return code;
}
