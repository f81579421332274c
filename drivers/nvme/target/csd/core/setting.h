/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers in configfs */
#ifndef _NVMET_CSD_SETTING_H
#define _NVMET_CSD_SETTING_H

#include <linux/configfs.h>

/* A setting's name, and its values: multiples of @step from @min to @max */
struct nvmet_csd_bounds {
	const char	*name;
	u64		min;
	u64		max;
	u32		step;
};

/* Takes a suffix K, M, G or T.  Logs what is wrong with a value it refuses. */
int nvmet_csd_parse_setting(const char *page, const struct nvmet_csd_bounds *bounds,
			    u64 *value);

/* The store function of CSD_NS_SETTING(); fails while the namespace is active. */
ssize_t nvmet_csd_store_ns_setting(struct config_item *item, const char *page,
				   size_t count, const struct nvmet_csd_bounds *bounds,
				   u64 *value);

/*
 * Defines the attribute <type>_attr_<field> for a u64 in a struct <type> whose
 * "group" is a default group of a namespace.  The value cannot change while the
 * namespace is active, so commands read it without a lock.
 */
#define CSD_NS_SETTING(type, field, min, max, step)			\
static u64 *type##_##field##_of(struct config_item *item)		\
{									\
	return &container_of(item, struct type, group.cg_item)->field;	\
}									\
static ssize_t type##_##field##_show(struct config_item *item,		\
				     char *page)			\
{									\
	return sprintf(page, "%llu\n", *type##_##field##_of(item));	\
}									\
static ssize_t type##_##field##_store(struct config_item *item,		\
				      const char *page, size_t count)	\
{									\
	static const struct nvmet_csd_bounds b = { #field, min, max, step }; \
									\
	return nvmet_csd_store_ns_setting(item, page, count, &b,	\
					  type##_##field##_of(item));	\
}									\
CONFIGFS_ATTR(type##_, field)

#endif /* _NVMET_CSD_SETTING_H */
