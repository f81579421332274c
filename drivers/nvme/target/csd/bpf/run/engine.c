// SPDX-License-Identifier: GPL-2.0
/* Creates programs and runs them, a slice at a time */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/filter.h>
#include <linux/kref.h>
#include <linux/nospec.h>

#include "engine.h"
#include "fault.h"
#include "filter.h"
#include "load.h"
#include "pool.h"
#include "probe.h"
#include "service.h"
#include "verify.h"

#ifdef __BIG_ENDIAN
#error "Programs are little-endian, and run as they are"
#endif

/* Roughly the instructions in a slice: some tens of microseconds */
#define CSD_SLICE_FUEL		(32 * CSD_MIN_FUEL)

/*
 * A try runs on the transport's thread, where it holds up other commands.  So it
 * gets only a few short slices, small services and little memory to clear.
 */
#define CSD_TRY_SLICES		16
#define CSD_TRY_BYTES		SZ_4K
#define CSD_TRY_ORDER		16

/* A try that does not finish is wasted, so this many runs then go without one */
#define CSD_TRY_BACKOFF		64

/*
 * A filter is suspended after a quarter of its deadline, which leaves the rest for
 * the service that it may be in, or after this, so that its output keeps coming.
 */
#define CSD_MAX_STEP_NS		NSEC_PER_SEC

/* Only @ref and @backoff change once it has been created */
struct nvmet_csd_prog {
	struct kref			ref;
	atomic_t			backoff;
	struct nvmet_csd_layout		layout;
	struct nvmet_csd_symbol		*symbols;
	u32				nr_symbols;
	size_t				size;
	u32				signature;
	bool				is_filter;
	bool				is_firmware;
	struct nvmet_csd_firmware	firmware;
	u32				nr_units;
	struct bpf_prog			*units[] __counted_by(nr_units);
};

#define CSD_NO_DOWNLOADS	"only built-in programs can run until nvmet-csd is reloaded: %s"

/* Why the kernel has failed the probe, if it has.  Set once, as the module loads. */
static struct nvmet_csd_report nvmet_csd_probe_report;

bool nvmet_csd_engine_works(void)
{
	return nvmet_csd_probe_report.reason == NVME_CP_REASON_NONE;
}

int nvmet_csd_engine_explain(struct nvmet_csd_report *report)
{
	return nvmet_csd_fail(report, NVME_CP_REASON_UNSUPPORTED, CSD_NO_DOWNLOADS,
			      nvmet_csd_probe_report.message);
}

int nvmet_csd_prog_check(const struct nvmet_csd_source *src,
			 struct nvmet_csd_report *report)
{
	struct nvmet_csd_code code;
	int ret = nvmet_csd_compile(src, &code, report);

	if (!ret)
		nvmet_csd_code_free(&code);
	return ret;
}

/* Takes the initial data and the symbols from @code */
static struct nvmet_csd_prog *prog_load(struct nvmet_csd_code *code,
					struct nvmet_csd_report *report)
{
	struct nvmet_csd_prog *prog;
	struct bpf_map *table;
	int ret;
	u32 i;

	prog = nvmet_csd_zalloc(1, struct_size(prog, units, code->nr_units));
	if (!prog)
		return ERR_PTR(nvmet_csd_out_of_memory(report));
	table = nvmet_csd_pool_join(code->layout.order, report);
	if (IS_ERR(table)) {
		kvfree(prog);
		return ERR_CAST(table);
	}
	prog->nr_units = code->nr_units;
	prog->layout = code->layout;
	code->layout.data = NULL;
	prog->symbols = code->symbols;
	prog->nr_symbols = code->nr_symbols;
	code->symbols = NULL;
	prog->is_filter = code->is_filter;
	if (prog->is_filter)
		prog->signature = nvmet_csd_filter_signature(code);
	prog->size = prog->layout.data_len + prog->nr_symbols * sizeof(*prog->symbols);
	kref_init(&prog->ref);

	ret = nvmet_csd_verify_units(code, table, prog->units);
	if (ret) {
		nvmet_csd_prog_destroy(prog);
		return ERR_PTR(nvmet_csd_load_failed(report, ret));
	}
	for (i = 0; i < prog->nr_units; i++)
		prog->size += prog->units[i]->jited_len + bpf_prog_size(prog->units[i]->len);
	return prog;
}

struct nvmet_csd_prog *nvmet_csd_prog_create(const struct nvmet_csd_source *src,
					     struct nvmet_csd_report *report)
{
	struct nvmet_csd_prog *prog;
	struct nvmet_csd_code code;
	int ret;

	if (!nvmet_csd_engine_works())
		return ERR_PTR(nvmet_csd_engine_explain(report));

	ret = nvmet_csd_compile(src, &code, report);
	if (ret)
		return ERR_PTR(ret);
	prog = prog_load(&code, report);
	nvmet_csd_code_free(&code);

	if (!IS_ERR(prog) && src->firmware) {
		prog->is_firmware = true;
		prog->firmware = *src->firmware;
	}
	return prog;
}

static void prog_free(struct kref *ref)
{
	struct nvmet_csd_prog *prog = container_of(ref, struct nvmet_csd_prog, ref);
	u32 i;

	for (i = 0; i < prog->nr_units; i++)
		if (prog->units[i])
			bpf_prog_put(prog->units[i]);
	kvfree(prog->symbols);
	kvfree(prog->layout.data);
	kvfree(prog);
}

struct nvmet_csd_prog *nvmet_csd_prog_get(struct nvmet_csd_prog *prog)
{
	kref_get(&prog->ref);
	return prog;
}

void nvmet_csd_prog_put(struct nvmet_csd_prog *prog)
{
	kref_put(&prog->ref, prog_free);
}

size_t nvmet_csd_prog_size(const struct nvmet_csd_prog *prog)
{
	return prog->size;
}

struct nvmet_csd_prog *nvmet_csd_prog_reuse(struct nvmet_csd_prog *prog,
					    struct nvmet_csd_report *report)
{
	struct bpf_map *table = nvmet_csd_pool_join(prog->layout.order, report);

	if (IS_ERR(table))
		return ERR_CAST(table);

	/* The next job's runs may be short, whatever those of the last one were */
	atomic_set(&prog->backoff, 0);
	return nvmet_csd_prog_get(prog);
}

void nvmet_csd_prog_destroy(struct nvmet_csd_prog *prog)
{
	nvmet_csd_pool_leave(prog->layout.order);
	nvmet_csd_prog_put(prog);
}

/* Returns what the service does, and notes if it has to be called again */
static int serve(struct nvmet_csd_run *run, u32 exit, u64 *reg)
{
	int ret;

	if (run->is_try &&
	    !nvmet_csd_service_is_light(CSD_EXIT_ARG(exit), reg, CSD_TRY_BYTES))
		return -EAGAIN;
	ret = nvmet_csd_service(run, CSD_EXIT_ARG(exit), reg);
	run->unfinished = ret == CSD_RUN_SUSPENDED ? exit : 0;
	return ret;
}

/*
 * The control block is in the map value, where a lowered program can write.  So
 * nothing in it is trusted, and the number of the next unit is checked.
 */
static int run_slice(const struct nvmet_csd_prog *prog, struct nvmet_csd_instance *inst,
		     struct nvmet_csd_run *run, u32 *exit)
{
	struct nvmet_csd_control *control = inst->control;
	u32 unit = control->unit;

	if (unit >= prog->nr_units)
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "the run cannot go on in unit %u", unit);
	unit = array_index_nospec(unit, prog->nr_units);
	control->var[CSD_VAR_FUEL] = run->is_try ? CSD_MIN_FUEL : CSD_SLICE_FUEL;
	*exit = bpf_prog_run_pin_on_cpu(prog->units[unit], &inst->slot);

	switch (CSD_EXIT_CAUSE(*exit)) {
	case CSD_EXIT_DONE:
		run->job->result = control->var[BPF_REG_0];
		return CSD_RUN_EXITED;
	case CSD_EXIT_SERVICE:
		return serve(run, *exit, control->var);
	case CSD_EXIT_YIELD:
		return 0;
	default:
		return nvmet_csd_report_exit(run->job->report, *exit);
	}
}

/* Scripts may match the whole message of other programs, which never had one */
static bool wants_backtrace(const struct nvmet_csd_prog *prog)
{
	return prog->is_filter || prog->layout.stack_pointer;
}

/* Returns 0 at the program's end, an error or, for a filter, CSD_RUN_SUSPENDED */
static int run_slices(const struct nvmet_csd_prog *prog, struct nvmet_csd_instance *inst,
		      struct nvmet_csd_run *run)
{
	struct nvmet_csd_report *report = run->job->report;
	u32 exit = CSD_EXIT_YIELD, slices = 0;
	int ret = 0;

	if (run->unfinished)
		ret = serve(run, run->unfinished, inst->control->var);

	while (!ret) {
		if (run->is_try && slices++ == CSD_TRY_SLICES)
			return -EAGAIN;
		ret = run_slice(prog, inst, run, &exit);
		if (!ret && run->suspend_at && nvmet_csd_job_clock() > run->suspend_at)
			ret = CSD_RUN_SUSPENDED;
		if (!ret)
			ret = nvmet_csd_job_yield(run->job);
	}

	if (ret < 0 && wants_backtrace(prog) && !run->is_try &&
	    report->reason != NVME_CP_REASON_STOPPED) {
		nvmet_csd_add_backtrace(report, prog->symbols, prog->nr_symbols, inst, exit);
		nvmet_csd_add_sites(report, &run->memory, prog->layout.stack_pointer);
	}
	return ret == CSD_RUN_EXITED ? 0 : ret;
}

static int load_globals(const struct nvmet_csd_prog *prog, struct nvmet_csd_instance *inst,
			struct nvmet_csd_job *job)
{
	const struct nvmet_csd_layout *layout = &prog->layout;

	return nvmet_csd_move(job, inst->memory + layout->data_addr, layout->data,
			      layout->data_len);
}

static void pass_context(struct nvmet_csd_instance *inst, u32 nr_ranges, u64 param0,
			 u64 param1)
{
	const struct nvme_csd_prog_context context = {
		.size = sizeof(context),
		.nr_ranges = nr_ranges,
		.param = { param0, param1 },
	};

	memcpy(inst->memory + CSD_CONTEXT_ADDR, &context, sizeof(context));
	inst->control->var[BPF_REG_1] = CSD_CONTEXT_ADDR;
}

static int run_plain(const struct nvmet_csd_prog *prog, struct nvmet_csd_instance *inst,
		     struct nvmet_csd_run *run)
{
	struct nvmet_csd_job *job = run->job;
	int ret;

	ret = load_globals(prog, inst, job);
	if (ret)
		return ret;

	run->ranges = job->ranges;
	run->nr_ranges = job->nr_ranges;
	pass_context(inst, job->nr_ranges, job->param[0], job->param[1]);
	return run_slices(prog, inst, run);
}

/*
 * The clock runs only while the filter does.  Otherwise one with much memory could
 * use its time up on being restored, and never get further.
 */
static int run_filter(const struct nvmet_csd_prog *prog, struct nvmet_csd_instance *inst,
		      struct nvmet_csd_run *run)
{
	struct nvmet_csd_job *job = run->job;
	struct nvmet_csd_step step;
	int ret;

	job->deadline = 0;
	ret = nvmet_csd_step_begin(&step, run, inst, prog->signature);
	if (!ret && !step.number) {
		pass_context(inst, run->nr_ranges, 0, step.origin);
		ret = load_globals(prog, inst, job);
	}
	if (ret)
		return ret;

	nvmet_csd_job_start_clock(job);
	run->suspend_at = nvmet_csd_job_clock() +
			  min_t(u64, job->limit_ms * (NSEC_PER_MSEC / 4ULL), CSD_MAX_STEP_NS);
	ret = run_slices(prog, inst, run);
	return nvmet_csd_step_end(&step, ret);
}

static int run_firmware(const struct nvmet_csd_prog *prog,
			struct nvmet_csd_instance *inst, struct nvmet_csd_run *run)
{
	const u32 *addr = prog->layout.buffer;
	struct nvmet_csd_span buf[CSD_NR_BUFFERS];
	struct nvmet_csd_job *job = run->job;
	u64 *reg = inst->control->var;
	unsigned int i;
	int ret;

	ret = load_globals(prog, inst, job);
	if (ret)
		return ret;

	for (i = 0; i < CSD_NR_BUFFERS; i++) {
		if (i >= job->nr_ranges || job->ranges[i].len > prog->firmware.size[i])
			return nvmet_csd_fail(job->report, NVME_CP_REASON_BAD_INPUT,
					      "buffer %u is missing or too large for the firmware",
					      i);
		buf[i].data = inst->memory + addr[i];
		buf[i].len = job->ranges[i].len;
		if (i == NVME_CSD_RANGE_OUTPUT)
			break;
		ret = nvmet_csd_move(job, buf[i].data, job->ranges[i].data, buf[i].len);
		if (ret)
			return ret;
	}

	run->firmware = true;
	run->ranges = buf;
	run->nr_ranges = CSD_NR_BUFFERS;
	run->output_len = buf[NVME_CSD_RANGE_OUTPUT].len;
	reg[BPF_REG_1] = addr[NVME_CSD_RANGE_INPUT];
	reg[BPF_REG_2] = addr[NVME_CSD_RANGE_OUTPUT];
	reg[BPF_REG_3] = buf[NVME_CSD_RANGE_INPUT].len;
	reg[BPF_REG_4] = addr[NVME_CSD_RANGE_ARGS];
	reg[BPF_REG_5] = buf[NVME_CSD_RANGE_ARGS].len;
	ret = run_slices(prog, inst, run);
	if (ret)
		return ret;

	/*
	 * The run has succeeded, so the copy gets no job: a stop or the deadline
	 * would otherwise end it halfway, and leave part of the output in the
	 * range.
	 */
	job->output_len = run->output_len;
	return nvmet_csd_move(NULL, job->ranges[NVME_CSD_RANGE_OUTPUT].data,
			      buf[NVME_CSD_RANGE_OUTPUT].data, run->output_len);
}

/* Runs @prog in @inst, and then gives @inst back to the pool */
static int run_in(const struct nvmet_csd_prog *prog, struct nvmet_csd_instance *inst,
		  struct nvmet_csd_run *run)
{
	int ret;

	run->memory = (struct nvmet_csd_span) { inst->memory, prog->layout.size };
	if (prog->is_firmware)
		ret = run_firmware(prog, inst, run);
	else if (prog->is_filter)
		ret = run_filter(prog, inst, run);
	else
		ret = run_plain(prog, inst, run);

	nvmet_csd_instance_put(inst);
	return ret;
}

int nvmet_csd_prog_run(struct nvmet_csd_prog *prog, struct nvmet_csd_job *job)
{
	struct nvmet_csd_instance *inst = nvmet_csd_instance_get(prog->layout.order, job);
	struct nvmet_csd_run run = { .job = job };

	if (IS_ERR(inst))
		return PTR_ERR(inst);
	nvmet_csd_job_start_clock(job);
	return run_in(prog, inst, &run);
}

bool nvmet_csd_prog_try(struct nvmet_csd_prog *prog, struct nvmet_csd_job *job)
{
	struct nvmet_csd_run run = { .job = job, .is_try = true };
	struct nvmet_csd_instance *inst;

	if (prog->is_filter || prog->layout.order > CSD_TRY_ORDER ||
	    atomic_dec_if_positive(&prog->backoff) >= 0)
		return false;
	inst = nvmet_csd_instance_get_idle(prog->layout.order);
	if (!inst)
		return false;
	if (!run_in(prog, inst, &run))
		return true;
	atomic_set(&prog->backoff, CSD_TRY_BACKOFF);
	return false;
}

int nvmet_csd_engine_init(void)
{
	struct nvmet_csd_report *report = &nvmet_csd_probe_report;
	int ret;

	nvmet_csd_pool_init();
	ret = nvmet_csd_load_init();
	if (ret)
		return ret;

	if (!nvmet_csd_probe_kernel(report))
		return 0;

	/* A lack of memory passes, and must not turn downloads off for good */
	if (report->reason == NVME_CP_REASON_NO_MEMORY) {
		nvmet_csd_load_exit();
		return -ENOMEM;
	}
	pr_warn(CSD_NO_DOWNLOADS "\n", report->message);
	return 0;
}

void nvmet_csd_engine_exit(void)
{
	nvmet_csd_load_exit();
	nvmet_csd_pool_exit();
}
