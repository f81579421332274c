// SPDX-License-Identifier: GPL-2.0
/* Links a program of either type; bare instructions need no more than this */
#include "link.h"

static int csd_link_raw(struct csd_object *obj)
{
	size_t nr_insns = obj->src->len / sizeof(struct bpf_insn);
	int ret;

	if (obj->src->len % sizeof(struct bpf_insn))
		return csd_invalid(obj,
				   "%zu bytes are not a whole number of instructions",
				   obj->src->len);

	ret = csd_alloc_code(obj, nr_insns, 0);
	if (ret)
		return ret;
	csd_add_code(obj, obj->src->image, nr_insns);

	ret = csd_check_insns(obj);
	if (ret)
		return ret;
	ret = csd_link_funcs(obj);
	if (ret)
		return ret;
	return csd_place_data(obj, 0, 0);
}

int csd_link(const struct csd_source *src, struct csd_object *obj,
	     struct csd_report *report)
{
	*obj = (struct csd_object) { .src = src, .report = report };

	switch (src->type) {
	case NVME_CP_PTYPE_BPF_ELF:
		return csd_link_elf(obj);
	case NVME_CP_PTYPE_BPF_RAW:
		return csd_link_raw(obj);
	default:
		return csd_invalid(obj, "unknown program type %#x", src->type);
	}
}
