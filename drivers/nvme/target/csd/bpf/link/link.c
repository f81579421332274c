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

/*
 * The margins around frames are almost never used, so they alone must not be
 * the reason that a program is over the limit of private memory.
 */
static int csd_link_object(struct csd_object *obj)
{
	const struct csd_object fresh = *obj;
	int ret;

	obj->margins = true;
	ret = csd_link_elf(obj);
	if (!ret || obj->report->reason != NVME_CP_REASON_TOO_BIG)
		return ret;

	csd_object_free(obj);
	csd_report_clear(obj->report);
	*obj = fresh;
	return csd_link_elf(obj);
}

int csd_link(const struct csd_source *src, struct csd_object *obj,
	     struct csd_report *report)
{
	*obj = (struct csd_object) { .src = src, .report = report };

	switch (src->type) {
	case NVME_CP_PTYPE_BPF_ELF:
		return csd_link_object(obj);
	case NVME_CP_PTYPE_BPF_RAW:
		return csd_link_raw(obj);
	default:
		return csd_invalid(obj, "unknown program type %#x", src->type);
	}
}
