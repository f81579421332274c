// SPDX-License-Identifier: GPL-2.0
/*
 * Links a program of either type.  An ELF object goes to elf.c.  Bare
 * instructions have no symbols or globals, so they are only checked and given
 * their frames.
 */
#include "link.h"

static int link_raw(struct nvmet_csd_object *obj)
{
	size_t nr_insns = obj->src->len / sizeof(struct bpf_insn);
	int ret;

	if (obj->src->len % sizeof(struct bpf_insn))
		return nvmet_csd_bad_object(obj,
					    "%zu bytes are not a whole number of instructions",
					    obj->src->len);

	ret = nvmet_csd_alloc_code(obj, nr_insns, 0);
	if (ret)
		return ret;
	nvmet_csd_add_code(obj, obj->src->image, nr_insns);

	ret = nvmet_csd_check_insns(obj);
	if (ret)
		return ret;
	ret = nvmet_csd_link_funcs(obj);
	if (ret)
		return ret;
	return nvmet_csd_place_data(obj, 0, 0);
}

/*
 * Frames of unstated size get a margin, which is almost never used.  That alone
 * must not put a program over the limit of private memory, so one that is too
 * big is linked again without margins.
 */
static int link_object(struct nvmet_csd_object *obj)
{
	const struct nvmet_csd_object fresh = *obj;
	int ret;

	obj->margins = true;
	ret = nvmet_csd_link_elf(obj);
	if (!ret || obj->report->reason != NVME_CP_REASON_TOO_BIG)
		return ret;

	nvmet_csd_object_free(obj);
	nvmet_csd_report_clear(obj->report);
	*obj = fresh;
	return nvmet_csd_link_elf(obj);
}

int nvmet_csd_link(const struct nvmet_csd_source *src, struct nvmet_csd_object *obj,
		   struct nvmet_csd_report *report)
{
	*obj = (struct nvmet_csd_object) { .src = src, .report = report };

	switch (src->type) {
	case NVME_CP_PTYPE_BPF_ELF:
		return link_object(obj);
	case NVME_CP_PTYPE_BPF_RAW:
		return link_raw(obj);
	default:
		return nvmet_csd_bad_object(obj, "unknown program type %#x", src->type);
	}
}
