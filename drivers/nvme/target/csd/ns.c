// SPDX-License-Identifier: GPL-2.0
/* The lifetime of a namespace of any kind */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/module.h>

#include "core/feature.h"
#include "core/setting.h"
#include "ns.h"
#include "reach/reach.h"

CSD_NS_SETTING(nvmet_csd_ns, allow_erase, 0, 1, 1);

static ssize_t nvmet_csd_ns_reachability_group_show(struct config_item *item,
						    char *page)
{
	struct nvmet_csd_ns *ns = container_of(item, struct nvmet_csd_ns, group.cg_item);

	return sprintf(page, "%u\n", READ_ONCE(ns->rgid));
}

static ssize_t nvmet_csd_ns_reachability_group_store(struct config_item *item,
						     const char *page, size_t count)
{
	static const struct nvmet_csd_bounds bounds = {
		"reachability_group", 1, CSD_MAX_REACH_ID, 1
	};
	struct nvmet_csd_ns *ns = container_of(item, struct nvmet_csd_ns, group.cg_item);
	u64 rgid;
	int ret;

	ret = nvmet_csd_parse_setting(page, &bounds, &rgid);
	if (ret)
		return ret;
	nvmet_csd_reach_set_group(ns, rgid);
	return count;
}
CONFIGFS_ATTR(nvmet_csd_ns_, reachability_group);

static struct configfs_attribute *nvmet_csd_ns_attrs[] = {
	&nvmet_csd_ns_attr_allow_erase,
	&nvmet_csd_ns_attr_reachability_group,
	NULL
};

static const struct config_item_type nvmet_csd_ns_type = {
	.ct_attrs	= nvmet_csd_ns_attrs,
	.ct_owner	= THIS_MODULE,
};

/* Frees @ns, whose first @nr features are set up. */
static void nvmet_csd_ns_unwind(struct nvmet_csd_ns *ns, unsigned int nr)
{
	const struct nvmet_csd_feature *const *features =
		nvmet_csd_ns_subsys(ns)->features;

	while (nr--)
		if (features[nr]->ns_free)
			features[nr]->ns_free(ns);
	kfree(ns);
}

int nvmet_csd_ns_init(struct nvmet_ns *nvmet)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_subsys(nvmet->subsys);
	unsigned int nr = 0;
	struct nvmet_csd_ns *ns;
	int ret;

	ns = kzalloc(sizeof(*ns), GFP_KERNEL);
	if (!ns)
		return -ENOMEM;

	ns->nvmet = nvmet;
	ns->rgid = CSD_DEFAULT_RGID;

	nvmet_csd_for_each_feature(f, subsys->features) {
		ret = f->ns_init ? f->ns_init(ns) : 0;
		if (ret) {
			nvmet_csd_ns_unwind(ns, nr);
			return ret;
		}
		nr++;
	}

	config_group_init_type_name(&ns->group, "csd", &nvmet_csd_ns_type);
	configfs_add_default_group(&ns->group, &nvmet->group);
	nvmet->ext_data = ns;

	guard(rwsem_write)(&subsys->lock);
	list_add_tail(&ns->entry, &subsys->namespaces);
	return 0;
}

void nvmet_csd_ns_free(struct nvmet_ns *nvmet)
{
	struct nvmet_csd_ns *ns = nvmet_csd_ns(nvmet);
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	unsigned int nr = 0;

	scoped_guard(rwsem_write, &subsys->lock)
		list_del(&ns->entry);

	while (subsys->features[nr])
		nr++;
	nvmet_csd_ns_unwind(ns, nr);
}

int nvmet_csd_ns_enable(struct nvmet_ns *nvmet)
{
	struct nvmet_csd_ns *ns = nvmet_csd_ns(nvmet);
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);

	scoped_guard(rwsem_write, &subsys->lock) {
		/* The sanitize has listed its namespaces, and would leave this one unerased. */
		if (subsys->barred == NVME_SC_SANITIZE_IN_PROGRESS) {
			pr_err("cannot enable namespace %u during a sanitize\n",
			       nvmet->nsid);
			return -EBUSY;
		}
		ns->active = true;
	}

	nvmet_csd_for_each_feature(f, subsys->features)
		if (f->ns_enabled)
			f->ns_enabled(ns);
	return 0;
}

void nvmet_csd_ns_disable(struct nvmet_ns *nvmet)
{
	struct nvmet_csd_ns *ns = nvmet_csd_ns(nvmet);
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);

	scoped_guard(rwsem_write, &subsys->lock)
		ns->active = false;

	nvmet_csd_for_each_feature(f, subsys->features)
		if (f->ns_disabled)
			f->ns_disabled(ns);
}
