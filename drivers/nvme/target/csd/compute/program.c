// SPDX-License-Identifier: GPL-2.0
/* The programs of a compute namespace and their states */
#include <linux/bitmap.h>
#include <linux/cleanup.h>
#include <linux/slab.h>

#include "../bpf/run/engine.h"
#include "../builtin/builtin.h"
#include "../lib/alloc.h"
#include "program.h"

/* In &nvmet_csd_program.users, only under the table's lock or once it is unloaded */
#define CSD_BARRED	(-1)

void nvmet_csd_program_destroy(struct nvmet_csd_program *program)
{
	if (!program)
		return;
	kvfree(program->present);
	kvfree(program->image);
	kfree_rcu(program, rcu);
}

static void nvmet_csd_program_stop(struct nvmet_csd_programs *table,
				   struct nvmet_csd_program *program)
{
	if (!program || program->state != CSD_PROGRAM_ACTIVE)
		return;
	if (program->code)
		nvmet_csd_prog_destroy(program->code);
	program->code = NULL;
	WRITE_ONCE(program->state, CSD_PROGRAM_LOADED);
	table->nr_active--;
}

static void nvmet_csd_slot_forget_report(struct nvmet_csd_slot *slot)
{
	kfree(slot->report);
	slot->report = NULL;
}

/* The report goes too, or the next host to use the index could read what it printed. */
static void nvmet_csd_slot_empty(struct nvmet_csd_programs *table,
				 struct nvmet_csd_slot *slot)
{
	struct nvmet_csd_program *program = slot->program;

	nvmet_csd_slot_forget_report(slot);
	if (!program)
		return;
	WRITE_ONCE(slot->program, NULL);
	nvmet_csd_program_stop(table, program);
	table->bytes -= program->size;
	nvmet_csd_program_destroy(program);
}

int nvmet_csd_programs_init(struct nvmet_csd_programs *table)
{
	struct nvmet_csd_program *program;
	unsigned int i;

	mutex_init(&table->lock);
	table->nr_active = 0;
	table->bytes = 0;
	table->nr = table->nr_downloadable + nvmet_csd_nr_builtins;
	table->slots = kvcalloc(table->nr, sizeof(*table->slots), GFP_KERNEL);
	if (!table->slots)
		return -ENOMEM;

	for (i = 0; i < nvmet_csd_nr_builtins; i++) {
		program = kzalloc(sizeof(*program), GFP_KERNEL);
		if (!program) {
			nvmet_csd_programs_exit(table);
			return -ENOMEM;
		}

		program->type = NVME_CP_PTYPE_DEVICE;
		program->pit = NVME_CP_PIT_PUID;
		program->pid = nvmet_csd_builtins[i].puid;
		program->builtin = &nvmet_csd_builtins[i];
		program->state = CSD_PROGRAM_LOADED;
		table->slots[table->nr_downloadable + i].program = program;
	}
	return 0;
}

void nvmet_csd_programs_exit(struct nvmet_csd_programs *table)
{
	unsigned int i;

	for (i = 0; i < table->nr; i++)
		nvmet_csd_slot_empty(table, &table->slots[i]);
	kvfree(table->slots);
	mutex_destroy(&table->lock);
}

/* Lets runs hold the programs at the indexes from @first up to @end again. */
static void nvmet_csd_programs_unbar(struct nvmet_csd_programs *table, unsigned int first,
				     unsigned int end)
{
	struct nvmet_csd_program *program;

	for (; first < end; first++) {
		program = table->slots[first].program;
		if (program)
			atomic_cmpxchg(&program->users, CSD_BARRED, 0);
	}
}

/* Keeps runs from those programs.  If one is in use, it fails and has barred none. */
static bool nvmet_csd_programs_bar(struct nvmet_csd_programs *table, unsigned int first,
				   unsigned int end, bool only_active)
{
	struct nvmet_csd_program *program;
	unsigned int i;

	lockdep_assert_held(&table->lock);

	for (i = first; i < end; i++) {
		program = table->slots[i].program;
		if (!program || (only_active && program->state != CSD_PROGRAM_ACTIVE))
			continue;
		if (atomic_cmpxchg(&program->users, 0, CSD_BARRED)) {
			nvmet_csd_programs_unbar(table, first, i);
			return false;
		}
	}
	return true;
}

static u16 nvmet_csd_check_downloadable(const struct nvmet_csd_programs *table, u16 pind)
{
	if (pind >= table->nr)
		return NVME_CP_SC_INVALID_INDEX;
	if (pind >= table->nr_downloadable)
		return NVME_CP_SC_NOT_DOWNLOADABLE;
	return 0;
}

static u16 nvmet_csd_check_install(struct nvmet_csd_programs *table, u16 pind, u32 size)
{
	const struct nvmet_csd_program *old;
	u16 status;

	lockdep_assert_held(&table->lock);

	status = nvmet_csd_check_downloadable(table, pind);
	if (status)
		return status;

	old = table->slots[pind].program;
	if (old && atomic_read(&old->users))
		return NVME_CP_SC_PROGRAM_IN_USE;
	if (size > table->max_bytes)
		return NVME_CP_SC_TOO_BIG;
	if (table->bytes - (old ? old->size : 0) + size > table->max_bytes)
		return NVME_CP_SC_MAX_BYTES;
	return 0;
}

u16 nvmet_csd_program_create(struct nvmet_csd_programs *table, u16 pind, u32 size,
			     struct nvmet_csd_program **programp)
{
	u64 room = nvmet_csd_program_room(table, size);
	struct nvmet_csd_program *program;
	u16 status;

	mutex_lock(&table->lock);
	status = nvmet_csd_check_install(table, pind, size);
	mutex_unlock(&table->lock);
	if (status)
		return status;

	program = kzalloc(sizeof(*program), GFP_KERNEL);
	if (!program)
		return NVME_CP_SC_NO_RESOURCES;

	program->size = size;
	program->image = nvmet_csd_alloc(room);
	if (program->image)
		program->present = nvmet_csd_alloc(bitmap_size(room >> table->shift));
	if (!program->present) {
		nvmet_csd_program_destroy(program);
		return NVME_CP_SC_NO_RESOURCES;
	}

	*programp = program;
	return 0;
}

bool nvmet_csd_program_add_piece(const struct nvmet_csd_programs *table,
				 struct nvmet_csd_program *program, u32 offset, u32 len)
{
	u32 granules = nvmet_csd_program_room(table, program->size) >> table->shift;

	bitmap_set(program->present, offset >> table->shift, len >> table->shift);
	if (!bitmap_full(program->present, granules))
		return false;
	program->state = CSD_PROGRAM_WHOLE;
	return true;
}

void nvmet_csd_program_checked(struct nvmet_csd_programs *table,
			       struct nvmet_csd_program *program, bool good, u32 offset,
			       u32 len)
{
	guard(mutex)(&table->lock);

	program->state = good ? CSD_PROGRAM_LOADED : CSD_PROGRAM_PARTIAL;
	if (!good)
		bitmap_clear(program->present, offset >> table->shift, len >> table->shift);
}

u16 nvmet_csd_program_install(struct nvmet_csd_programs *table, u16 pind,
			      struct nvmet_csd_program *program)
{
	u16 status;

	guard(mutex)(&table->lock);

	status = nvmet_csd_check_install(table, pind, program->size);
	if (status)
		return status;

	if (!nvmet_csd_programs_bar(table, pind, pind + 1, false))
		return NVME_CP_SC_PROGRAM_IN_USE;

	nvmet_csd_slot_empty(table, &table->slots[pind]);
	/* Pairs with nvmet_csd_program_get_active(). */
	smp_store_release(&table->slots[pind].program, program);
	table->bytes += program->size;
	return 0;
}

/* Holds the program in @slot without the lock.  Returns NULL if that will not do. */
static struct nvmet_csd_program *nvmet_csd_program_get_active(struct nvmet_csd_slot *slot)
{
	struct nvmet_csd_program *program;

	guard(rcu)();

	/* Pairs with nvmet_csd_program_install(). */
	program = smp_load_acquire(&slot->program);

	/* A command that is about to be refused must not make the program look busy. */
	if (!program || READ_ONCE(program->state) != CSD_PROGRAM_ACTIVE ||
	    !atomic_inc_unless_negative(&program->users))
		return NULL;

	/* It may have been stopped since.  Pairs with nvmet_csd_program_activate(). */
	if (smp_load_acquire(&program->state) == CSD_PROGRAM_ACTIVE)
		return program;
	atomic_dec(&program->users);
	return NULL;
}

u16 nvmet_csd_program_get(struct nvmet_csd_programs *table, u16 pind, bool to_run,
			  struct nvmet_csd_program **programp)
{
	struct nvmet_csd_program *program;

	if (pind >= table->nr)
		return NVME_CP_SC_INVALID_INDEX;

	program = to_run ? nvmet_csd_program_get_active(&table->slots[pind]) : NULL;
	if (program) {
		*programp = program;
		return 0;
	}

	guard(mutex)(&table->lock);

	program = table->slots[pind].program;
	if (!program)
		return NVME_CP_SC_NO_PROGRAM;
	if (to_run && program->state != CSD_PROGRAM_ACTIVE)
		return NVME_CP_SC_NOT_ACTIVATED;

	atomic_inc(&program->users);
	*programp = program;
	return 0;
}

void nvmet_csd_program_put(struct nvmet_csd_program *program,
			   const struct nvmet_csd_program_stats *stats)
{
	if (stats) {
		atomic64_add(stats->runs, &program->stats.runs);
		atomic64_add(stats->failures, &program->stats.failures);
		atomic64_add(stats->run_ns, &program->stats.run_ns);
		atomic64_add(stats->wait_ns, &program->stats.wait_ns);
		atomic64_add(stats->activation_ns, &program->stats.activation_ns);
	}
	/* Whoever then finds it unused may free it. */
	atomic_dec_return_release(&program->users);
}

u16 nvmet_csd_program_activate(struct nvmet_csd_programs *table,
			       struct nvmet_csd_program *program,
			       struct nvmet_csd_prog *code, bool *needs_code)
{
	u16 status = 0;

	*needs_code = false;

	mutex_lock(&table->lock);
	if (program->state == CSD_PROGRAM_ACTIVE) {
		/* That is no error (CP 4.2.3), even if it happened during our compile. */
	} else if (program->state != CSD_PROGRAM_LOADED) {
		status = NVME_CP_SC_INVALID_DATA;
	} else if (table->nr_active == table->max_active) {
		status = NVME_CP_SC_MAX_ACTIVATED;
	} else if (!program->builtin && !code) {
		*needs_code = true;
	} else {
		swap(program->code, code);
		/* Pairs with nvmet_csd_program_get_active(). */
		smp_store_release(&program->state, CSD_PROGRAM_ACTIVE);
		table->nr_active++;
	}
	mutex_unlock(&table->lock);

	if (code)
		nvmet_csd_prog_destroy(code);
	return status;
}

u16 nvmet_csd_program_deactivate(struct nvmet_csd_programs *table, u16 pind)
{
	unsigned int first = 0, end = table->nr, i;

	guard(mutex)(&table->lock);

	if (pind != NVME_CP_ALL) {
		if (pind >= table->nr)
			return NVME_CP_SC_INVALID_INDEX;
		if (!table->slots[pind].program)
			return NVME_CP_SC_NO_PROGRAM;
		first = pind;
		end = pind + 1;
	}

	if (!nvmet_csd_programs_bar(table, first, end, true))
		return NVME_CP_SC_PROGRAM_IN_USE;
	for (i = first; i < end; i++)
		nvmet_csd_program_stop(table, table->slots[i].program);
	nvmet_csd_programs_unbar(table, first, end);
	return 0;
}

u16 nvmet_csd_program_unload(struct nvmet_csd_programs *table, u16 pind)
{
	unsigned int first = 0, end = table->nr_downloadable;
	u16 status;

	guard(mutex)(&table->lock);

	if (pind != NVME_CP_ALL) {
		status = nvmet_csd_check_downloadable(table, pind);
		if (status)
			return status;
		if (!table->slots[pind].program)
			return NVME_CP_SC_NO_PROGRAM;
		first = pind;
		end = pind + 1;
	}

	if (!nvmet_csd_programs_bar(table, first, end, false))
		return NVME_CP_SC_PROGRAM_IN_USE;
	for (; first < end; first++)
		nvmet_csd_slot_empty(table, &table->slots[first]);
	return 0;
}

void nvmet_csd_program_report(struct nvmet_csd_programs *table, u16 pind,
			      const struct nvmet_csd_report *report)
{
	size_t size = offsetof(struct nvmet_csd_report, print) + report->print_len;
	struct nvmet_csd_slot *slot = &table->slots[pind];
	struct nvmet_csd_report *copy;

	/* If this fails the old report still goes, lest it pass for the new one. */
	copy = kmemdup(report, size, GFP_KERNEL);

	guard(mutex)(&table->lock);

	nvmet_csd_slot_forget_report(slot);
	slot->report = copy;
	slot->nr_reports++;
}

void nvmet_csd_programs_sanitize(struct nvmet_csd_programs *table)
{
	unsigned int i;

	guard(mutex)(&table->lock);

	for (i = 0; i < table->nr; i++) {
		if (i < table->nr_downloadable)
			nvmet_csd_slot_empty(table, &table->slots[i]);
		else
			nvmet_csd_slot_forget_report(&table->slots[i]);
	}
}
