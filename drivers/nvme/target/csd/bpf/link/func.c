// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the functions, walks the call graph, and gives each function a frame.
 *
 * Recursion is refused, so a function is never active twice, and its frame can
 * have one fixed place in private memory.  That makes r10 a constant, and the
 * address of every local one too.  Functions that are never active together
 * share their place:
 *
 *	main() calls f() and g()	| context | f or g | main | globals |
 */
#include "link.h"

enum walk_state {
	CSD_UNSEEN,
	CSD_ON_PATH,
	CSD_FINISHED,
};

/* A function in the depth-first walk of the call graph */
struct walk {
	enum walk_state		state;
	u32			scanned;	/* instructions, so far */
	u32			caller;
};

struct nvmet_csd_func *nvmet_csd_func_at(const struct nvmet_csd_object *obj, u32 at)
{
	u32 lo = 0, hi = obj->nr_funcs;

	while (hi - lo > 1) {
		u32 mid = (lo + hi) / 2;

		if (obj->funcs[mid].start <= at)
			lo = mid;
		else
			hi = mid;
	}
	return &obj->funcs[lo];
}

static int split_funcs(struct nvmet_csd_object *obj)
{
	struct nvmet_csd_func *func;
	bool labels = false;
	u32 i;

	for (i = 0; i < obj->nr_insns; i++)
		labels |= obj->insns[i].code == CSD_GOTOX;

	for (i = 0; i < obj->nr_insns; i++) {
		u8 *mark = &obj->marks[i];

		/*
		 * A stripped object has no symbol for a static function.
		 * Without indirect jumps, any code that a pointer leads to must
		 * start one.
		 */
		if ((*mark & CSD_MARK_TAKEN) && !labels)
			*mark |= CSD_MARK_FUNC;
		if ((*mark & CSD_MARK_TAIL) && *mark != CSD_MARK_TAIL)
			return nvmet_csd_invalid_at(obj, i,
						    "is entered in the middle of a 64-bit load");
		obj->nr_funcs += !!(*mark & CSD_MARK_FUNC);
	}

	obj->funcs = nvmet_csd_zalloc(obj->nr_funcs, sizeof(*obj->funcs));
	obj->used = nvmet_csd_zalloc(obj->nr_funcs, sizeof(*obj->used));
	if (!obj->funcs || !obj->used)
		return nvmet_csd_out_of_memory(obj->report);

	for (i = 0, func = obj->funcs; i < obj->nr_insns; i++) {
		if (obj->marks[i] & CSD_MARK_FUNC) {
			func += i > 0;
			func->start = i;
			func->taken = obj->marks[i] & CSD_MARK_TAKEN;
		}
		func->end = i + 1;
	}
	return 0;
}

/*
 * Where clang knows that control cannot arrive, it may leave a function without
 * an end or jump to just past it.  That is a fault if it does happen.
 */
static int check_jumps(struct nvmet_csd_object *obj, const struct nvmet_csd_func *func)
{
	bool strict = obj->src->type == NVME_CP_PTYPE_BPF_RAW;
	u8 last = obj->insns[func->end - 1].code;
	u32 i;

	for (i = func->start; i < func->end; i++) {
		s64 to = nvmet_csd_jump_target(&obj->insns[i], i);

		if (!nvmet_csd_is_jump(&obj->insns[i]) || (to == func->end && !strict))
			continue;
		if (to < func->start || to >= func->end)
			return nvmet_csd_invalid_at(obj, i,
						    "jumps out of its function");
		if (obj->marks[to] & CSD_MARK_TAIL)
			return nvmet_csd_invalid_at(obj, i,
						    "jumps into the middle of a 64-bit load");
		obj->marks[to] |= CSD_MARK_TARGET;
	}

	if (strict && last != (BPF_JMP | BPF_EXIT) &&
	    last != (BPF_JMP | BPF_JA) && last != (BPF_JMP32 | BPF_JA))
		return nvmet_csd_invalid_at(obj, func->end - 1,
					    "the function ends without an exit");
	return 0;
}

static int refuse_recursion(struct nvmet_csd_object *obj, u32 at)
{
	const char *name = obj->names[obj->insns[at].imm];

	return nvmet_csd_invalid_at(obj, at, "recursion through %.64s is not allowed",
				    name ?: "this call");
}

/* Appends to @obj->used whatever @root may call, and then @root */
static int walk_calls(struct nvmet_csd_object *obj, struct walk *walk,
		      u32 root)
{
	u32 cur = root, callee, at;

	if (walk[root].state == CSD_FINISHED)
		return 0;
	walk[root].state = CSD_ON_PATH;

	for (;;) {
		at = obj->funcs[cur].start + walk[cur].scanned++;
		if (at == obj->funcs[cur].end) {
			walk[cur].state = CSD_FINISHED;
			obj->used[obj->nr_used++] = &obj->funcs[cur];
			if (cur == root)
				return 0;
			cur = walk[cur].caller;
			continue;
		}
		if (!nvmet_csd_is_local_call(&obj->insns[at]))
			continue;

		callee = nvmet_csd_func_at(obj, obj->insns[at].imm) - obj->funcs;
		if (walk[callee].state == CSD_ON_PATH)
			return refuse_recursion(obj, at);
		if (walk[callee].state == CSD_UNSEEN) {
			walk[callee].state = CSD_ON_PATH;
			walk[callee].caller = cur;
			cur = callee;
		}
	}
}

static int order_funcs(struct nvmet_csd_object *obj)
{
	struct walk *walk = nvmet_csd_zalloc(obj->nr_funcs, sizeof(*walk));
	int ret = 0;
	u32 i;

	if (!walk)
		return nvmet_csd_out_of_memory(obj->report);

	for (i = 0; !ret && i < obj->nr_funcs; i++)
		if (obj->funcs[i].taken)
			ret = walk_calls(obj, walk, i);
	obj->nr_pointed_to = obj->nr_used;
	if (!ret)
		ret = walk_calls(obj, walk,
				 nvmet_csd_func_at(obj, obj->entry) - obj->funcs);
	kvfree(walk);
	return ret;
}

/* Learns from @func's callees, and returns the end of their highest frame */
static u32 summarize(const struct nvmet_csd_object *obj, struct nvmet_csd_func *func,
		     u32 top)
{
	const struct nvmet_csd_func *callee;
	u32 i;

	for (i = func->start; i < func->end; i++) {
		const struct bpf_insn *insn = &obj->insns[i];

		func->regs |= BIT(insn->dst_reg) | BIT(insn->src_reg);
		if (insn->code == CSD_CALLX) {
			func->calls = true;
			func->indirect = true;
			func->regs = U16_MAX;
		} else if (nvmet_csd_is_local_call(insn)) {
			callee = nvmet_csd_func_at(obj, insn->imm);
			func->calls = true;
			func->indirect |= callee->indirect;
			func->regs |= callee->regs;
			top = max_t(u32, top, callee->frame +
					      sizeof(struct nvmet_csd_save_area));
		}
	}
	return top;
}

/*
 * A frame lies above those of the function's callees, so that they cannot
 * overwrite it.  A function that calls through a pointer, itself or in a callee,
 * may be active together with any other, so a second pass gives it a place of
 * its own.
 */
static int place_frames(struct nvmet_csd_object *obj)
{
	const u32 bottom = ALIGN(CSD_CONTEXT_ADDR +
				 sizeof(struct nvme_csd_prog_context), 16);
	u32 i, base, top = bottom;
	struct nvmet_csd_frame frame;
	int pass, ret;
	u64 end;

	for (pass = 0; pass < 2; pass++) {
		for (i = 0; i < obj->nr_used; i++) {
			struct nvmet_csd_func *func = obj->used[i];

			base = pass ? top : summarize(obj, func, bottom);
			if (func->indirect != pass)
				continue;
			ret = nvmet_csd_measure_frame(obj, func, &frame);
			if (ret)
				return ret;

			end = ALIGN((u64)base + frame.size, frame.align);
			func->frame = end;
			end += sizeof(struct nvmet_csd_save_area);
			if (end > CSD_MAX_MEMORY)
				return nvmet_csd_fail(obj->report,
						      NVME_CP_REASON_TOO_BIG,
						      "the stack is larger than %u bytes",
						      CSD_MAX_MEMORY);
			top = max_t(u32, top, end);
		}
	}
	obj->layout.data_addr = ALIGN(top, 64);
	return 0;
}

/* Needs the marks that nvmet_csd_check_insns() and the symbols have left */
int nvmet_csd_link_funcs(struct nvmet_csd_object *obj)
{
	int ret;
	u32 i;

	ret = split_funcs(obj);
	for (i = 0; !ret && i < obj->nr_funcs; i++)
		ret = check_jumps(obj, &obj->funcs[i]);
	if (ret)
		return ret;

	ret = order_funcs(obj);
	if (ret)
		return ret;
	return place_frames(obj);
}
