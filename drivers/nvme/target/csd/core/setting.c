// SPDX-License-Identifier: GPL-2.0
/* Numbers in configfs */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/ctype.h>

#include "csd.h"
#include "setting.h"

/* Unlike memparse(), this notices overflow and trailing text. */
static int nvmet_csd_parse_size(const char *page, u64 *value)
{
	static const char suffixes[] = "KMGT";
	unsigned int shift = 0;
	char buf[32], *text;
	const char *suffix;
	size_t len;
	int ret;

	if (strscpy(buf, page) < 0)
		return -EINVAL;
	text = strim(buf);
	len = strlen(text);
	if (!len)
		return -EINVAL;

	suffix = strchr(suffixes, toupper(text[len - 1]));
	if (suffix) {
		shift = 10 * (suffix - suffixes + 1);
		text[len - 1] = '\0';
	}

	ret = kstrtou64(text, 0, value);
	if (ret)
		return ret;
	return check_shl_overflow(*value, shift, value) ? -ERANGE : 0;
}

int nvmet_csd_parse_setting(const char *page, const struct nvmet_csd_bounds *bounds,
			    u64 *value)
{
	u64 parsed;

	if (nvmet_csd_parse_size(page, &parsed) || parsed < bounds->min ||
	    parsed > bounds->max) {
		pr_err("%s must be a number from %llu to %llu\n", bounds->name,
		       bounds->min, bounds->max);
		return -EINVAL;
	}
	if (!IS_ALIGNED(parsed, bounds->step)) {
		pr_err("%s must be a multiple of %u\n", bounds->name, bounds->step);
		return -EINVAL;
	}

	*value = parsed;
	return 0;
}

ssize_t nvmet_csd_store_ns_setting(struct config_item *item, const char *page,
				   size_t count, const struct nvmet_csd_bounds *bounds,
				   u64 *value)
{
	struct nvmet_ns *ns = to_nvmet_ns(item->ci_parent);
	int ret;

	guard(mutex)(&ns->enable_lock);

	if (nvmet_csd_ns(ns)->active) {
		pr_err("disable namespace %u before setting %s\n", ns->nsid,
		       bounds->name);
		return -EBUSY;
	}
	ret = nvmet_csd_parse_setting(page, bounds, value);
	if (ret)
		return ret;
	return count;
}
