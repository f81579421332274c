// SPDX-License-Identifier: GPL-2.0
/*
 * Has the kernel verify and compile all units of a program.
 *
 * That is most of the time of an activation, and units do not depend on each other.
 * So for a large program a few other workers of the build queue join in.
 */
#include <linux/workqueue.h>

#include "../../lib/turn.h"
#include "load.h"
#include "verify.h"

#define CSD_MAX_WORKERS		4U

/* Fewer instructions than this are done too soon to be worth another worker */
#define CSD_INSNS_PER_WORKER	10000

/* A worker owns the entry of @progs whose number it has taken from @next */
struct batch {
	const struct nvmet_csd_code	*code;
	struct bpf_map			*table;
	struct bpf_prog			**progs;
	atomic_t			next;
	atomic_t			error;
};

struct share {
	struct work_struct		work;
	struct batch			*batch;
};

static void work_through(struct batch *batch)
{
	struct bpf_prog *prog;
	u32 i;

	while (!atomic_read(&batch->error)) {
		i = atomic_fetch_inc(&batch->next);
		if (i >= batch->code->nr_units)
			return;

		prog = nvmet_csd_load_unit(&batch->code->units[i], batch->table);
		if (IS_ERR(prog))
			atomic_cmpxchg(&batch->error, 0, PTR_ERR(prog));
		else
			batch->progs[i] = prog;
		cond_resched();
	}
}

static void share_work(struct work_struct *work)
{
	work_through(container_of(work, struct share, work)->batch);
}

static unsigned int workers_for(const struct nvmet_csd_code *code)
{
	u32 i, insns = 0, most = min3(code->nr_units, num_online_cpus(), CSD_MAX_WORKERS);

	for (i = 0; i < code->nr_units; i++)
		insns += code->units[i].len;
	return min(insns / CSD_INSNS_PER_WORKER, most);
}

int nvmet_csd_verify_units(const struct nvmet_csd_code *code, struct bpf_map *table,
			   struct bpf_prog **progs)
{
	struct batch batch = { .code = code, .table = table, .progs = progs };
	struct share shares[CSD_MAX_WORKERS - 1];
	unsigned int i, workers = workers_for(code);

	for (i = 0; i + 1 < workers; i++) {
		shares[i].batch = &batch;
		INIT_WORK_ONSTACK(&shares[i].work, share_work);
		queue_work(nvmet_csd_build_wq, &shares[i].work);
	}

	work_through(&batch);

	/* A share that has not started is dropped, so a full queue cannot hold us up */
	while (i--) {
		cancel_work_sync(&shares[i].work);
		destroy_work_on_stack(&shares[i].work);
	}
	return atomic_read(&batch.error);
}
