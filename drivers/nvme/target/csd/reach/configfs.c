// SPDX-License-Identifier: GPL-2.0
/* Reachability Associations in configfs */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/module.h>
#include <linux/sort.h>

#include "reach.h"

static const char *const nvmet_csd_fast_copy_names[] = {
	[NVME_CSD_RAC_REACHABLE]	= "unreported",
	[NVME_CSD_RAC_FAST_COPY]	= "yes",
	[NVME_CSD_RAC_NO_FAST_COPY]	= "no",
};

static struct nvmet_csd_assoc *to_nvmet_csd_assoc(struct config_item *item)
{
	return container_of(item, struct nvmet_csd_assoc, item);
}

static ssize_t nvmet_csd_assoc_groups_show(struct config_item *item, char *page)
{
	struct nvmet_csd_assoc *assoc = to_nvmet_csd_assoc(item);
	unsigned int i;
	int len = 0;

	guard(rwsem_read)(&assoc->subsys->lock);

	for (i = 0; i < assoc->nr_groups; i++)
		len += sprintf(page + len, i ? " %u" : "%u", assoc->groups[i]);
	return len + sprintf(page + len, "\n");
}

/* Returns how many different groups @text names, or a negative errno. */
static int nvmet_csd_parse_groups(char *text, u32 *groups)
{
	unsigned int nr = 0, i, kept = 0;
	char *word;

	while ((word = strsep(&text, " ,\t\r\n"))) {
		if (!*word)
			continue;
		if (nr == CSD_MAX_ASSOC_GROUPS || kstrtou32(word, 0, &groups[nr]) ||
		    !groups[nr] || groups[nr] > CSD_MAX_REACH_ID) {
			pr_err("groups takes up to %u numbers from 1 to %u\n",
			       CSD_MAX_ASSOC_GROUPS, CSD_MAX_REACH_ID);
			return -EINVAL;
		}
		nr++;
	}

	sort(groups, nr, sizeof(*groups), nvmet_csd_cmp_groups, NULL);
	for (i = 0; i < nr; i++)
		if (!kept || groups[i] != groups[kept - 1])
			groups[kept++] = groups[i];
	return kept;
}

static ssize_t nvmet_csd_assoc_groups_store(struct config_item *item,
					    const char *page, size_t count)
{
	u32 *groups __free(kfree) = NULL;
	char *text __free(kfree) = NULL;
	struct nvmet_csd_assoc *assoc = to_nvmet_csd_assoc(item);
	bool differs, listed;
	int nr;

	groups = kzalloc(sizeof(assoc->groups), GFP_KERNEL);
	text = kstrdup(page, GFP_KERNEL);
	if (!groups || !text)
		return -ENOMEM;
	nr = nvmet_csd_parse_groups(text, groups);
	if (nr < 0)
		return nr;

	nvmet_csd_reach_begin(assoc->subsys);
	differs = nr != assoc->nr_groups ||
		  memcmp(assoc->groups, groups, nr * sizeof(*groups));
	listed = nvmet_csd_assoc_listed(assoc);
	memcpy(assoc->groups, groups, sizeof(assoc->groups));
	assoc->nr_groups = nr;
	listed |= nvmet_csd_assoc_listed(assoc);
	nvmet_csd_reach_end(assoc->subsys, differs && listed);
	return count;
}
CONFIGFS_ATTR(nvmet_csd_assoc_, groups);

static ssize_t nvmet_csd_assoc_fast_copy_show(struct config_item *item, char *page)
{
	enum nvme_csd_rac rac = READ_ONCE(to_nvmet_csd_assoc(item)->rac);

	return sprintf(page, "%s\n", nvmet_csd_fast_copy_names[rac]);
}

static ssize_t nvmet_csd_assoc_fast_copy_store(struct config_item *item,
					       const char *page, size_t count)
{
	struct nvmet_csd_assoc *assoc = to_nvmet_csd_assoc(item);
	enum nvme_csd_rac rac = NVME_CSD_RAC_REACHABLE;
	bool changed;

	while (!sysfs_streq(page, nvmet_csd_fast_copy_names[rac])) {
		if (++rac == ARRAY_SIZE(nvmet_csd_fast_copy_names)) {
			pr_err("fast_copy must be unreported, yes or no\n");
			return -EINVAL;
		}
	}

	nvmet_csd_reach_begin(assoc->subsys);
	changed = rac != assoc->rac && nvmet_csd_assoc_listed(assoc);
	WRITE_ONCE(assoc->rac, rac);
	nvmet_csd_reach_end(assoc->subsys, changed);
	return count;
}
CONFIGFS_ATTR(nvmet_csd_assoc_, fast_copy);

static struct configfs_attribute *nvmet_csd_assoc_attrs[] = {
	&nvmet_csd_assoc_attr_groups,
	&nvmet_csd_assoc_attr_fast_copy,
	NULL
};

static void nvmet_csd_assoc_release(struct config_item *item)
{
	kfree(to_nvmet_csd_assoc(item));
}

static struct configfs_item_operations nvmet_csd_assoc_ops = {
	.release	= nvmet_csd_assoc_release,
};

static const struct config_item_type nvmet_csd_assoc_type = {
	.ct_item_ops	= &nvmet_csd_assoc_ops,
	.ct_attrs	= nvmet_csd_assoc_attrs,
	.ct_owner	= THIS_MODULE,
};

static int nvmet_csd_assoc_insert(struct nvmet_csd_reach *reach,
				  struct nvmet_csd_assoc *assoc)
{
	struct nvmet_csd_assoc *next;

	guard(rwsem_write)(&reach->subsys->lock);

	if (list_count_nodes(&reach->assocs) == CSD_MAX_ASSOCS)
		return -EMFILE;

	list_for_each_entry(next, &reach->assocs, entry) {
		if (next->id == assoc->id)
			return -EEXIST;
		if (next->id > assoc->id) {
			list_add_tail(&assoc->entry, &next->entry);
			return 0;
		}
	}
	list_add_tail(&assoc->entry, &reach->assocs);
	return 0;
}

static struct config_item *nvmet_csd_assoc_make(struct config_group *group,
						const char *name)
{
	struct nvmet_csd_reach *reach = container_of(group, typeof(*reach), assoc_group);
	struct nvmet_csd_assoc *assoc;
	u32 id;
	int ret;

	if (kstrtou32(name, 0, &id) || !id || id > CSD_MAX_REACH_ID) {
		pr_err("an association is named by a number from 1 to %u\n",
		       CSD_MAX_REACH_ID);
		return ERR_PTR(-EINVAL);
	}

	assoc = kzalloc(sizeof(*assoc), GFP_KERNEL);
	if (!assoc)
		return ERR_PTR(-ENOMEM);

	assoc->subsys = reach->subsys;
	assoc->id = id;
	assoc->rac = NVME_CSD_RAC_REACHABLE;
	ret = nvmet_csd_assoc_insert(reach, assoc);
	if (ret) {
		kfree(assoc);
		return ERR_PTR(ret);
	}

	config_item_init_type_name(&assoc->item, name, &nvmet_csd_assoc_type);
	return &assoc->item;
}

static void nvmet_csd_assoc_drop(struct config_group *group, struct config_item *item)
{
	struct nvmet_csd_assoc *assoc = to_nvmet_csd_assoc(item);

	nvmet_csd_reach_begin(assoc->subsys);
	list_del(&assoc->entry);
	nvmet_csd_reach_end(assoc->subsys, nvmet_csd_assoc_listed(assoc));
	config_item_put(item);
}

static struct configfs_group_operations nvmet_csd_assocs_ops = {
	.make_item	= nvmet_csd_assoc_make,
	.drop_item	= nvmet_csd_assoc_drop,
};

static const struct config_item_type nvmet_csd_assocs_type = {
	.ct_group_ops	= &nvmet_csd_assocs_ops,
	.ct_owner	= THIS_MODULE,
};

static struct nvmet_csd_reach *to_nvmet_csd_reach(struct config_item *item)
{
	return container_of(item, struct nvmet_csd_reach, group.cg_item);
}

static ssize_t nvmet_csd_reach_default_association_show(struct config_item *item,
							char *page)
{
	return sprintf(page, "%d\n", READ_ONCE(to_nvmet_csd_reach(item)->everything));
}

static ssize_t nvmet_csd_reach_default_association_store(struct config_item *item,
							 const char *page,
							 size_t count)
{
	struct nvmet_csd_reach *reach = to_nvmet_csd_reach(item);
	bool on, was_listed;

	if (kstrtobool(page, &on))
		return -EINVAL;

	nvmet_csd_reach_begin(reach->subsys);
	was_listed = nvmet_csd_reach_default_listed(reach);
	WRITE_ONCE(reach->everything, on);
	nvmet_csd_reach_end(reach->subsys,
			    was_listed != nvmet_csd_reach_default_listed(reach));
	return count;
}
CONFIGFS_ATTR(nvmet_csd_reach_, default_association);

static struct configfs_attribute *nvmet_csd_reach_attrs[] = {
	&nvmet_csd_reach_attr_default_association,
	NULL
};

static const struct config_item_type nvmet_csd_reach_type = {
	.ct_attrs	= nvmet_csd_reach_attrs,
	.ct_owner	= THIS_MODULE,
};

void nvmet_csd_reach_add_configfs(struct nvmet_csd_reach *reach)
{
	config_group_init_type_name(&reach->group, "reachability",
				    &nvmet_csd_reach_type);
	config_group_init_type_name(&reach->assoc_group, "associations",
				    &nvmet_csd_assocs_type);
	configfs_add_default_group(&reach->assoc_group, &reach->group);
	configfs_add_default_group(&reach->group, &reach->subsys->group);
}
