// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What a job has on the device: how it gets it, waits for it, and gets it again.
 *
 * The job opens its own nodes, so closing them undoes all that it did.  That is
 * also how it recovers: whatever was lost, it starts afresh from its position.
 */
#include <endian.h>
#include <errno.h>
#include <libnvme.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "pipeline.h"

/* How often a job may lose its work without finishing a chunk in between */
#define MAX_BREAKS	10
/*
 * A lower limit for errors that are usually permanent, so that they are told
 * soon.
 */
#define MAX_DOUBTS	4
#define MAX_MISSING_US	10000000

#define FIRST_WAIT_US	10000
#define LAST_WAIT_US	1000000

/*
 * Ends the runs and copies on these nodes for good.  The library's threads block all
 * signals, so nothing else would end their wait.  With a driver that lacks the
 * request, the commands just take their time.
 */
void ncsd_abort_commands(int memory, int compute)
{
	struct nvme_csd_hdr hdr = { .size = sizeof(hdr) };

	if (memory >= 0)
		ioctl(memory, NVME_CSD_IOC_CANCEL, &hdr);
	if (compute >= 0)
		ioctl(compute, NVME_CSD_IOC_CANCEL, &hdr);
}

void ncsd_request_stop(struct ncsd_stop *stop)
{
	pthread_mutex_lock(&stop->lock);
	stop->requested = true;
	ncsd_abort_commands(stop->memory, stop->compute);
	pthread_mutex_unlock(&stop->lock);
}

/* Tells ncsd_request_stop() which nodes the input has open.  @stop may be NULL. */
static void publish_nodes(struct ncsd_stop *stop, int memory, int compute)
{
	if (!stop)
		return;

	pthread_mutex_lock(&stop->lock);
	stop->memory = memory;
	stop->compute = compute;
	if (stop->requested)
		ncsd_abort_commands(memory, compute);
	pthread_mutex_unlock(&stop->lock);
}

int ncsd_report_progress(struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;

	if (run->sink->stop && run->sink->stop->requested)
		return ncsd_cancel();
	if (job->progress &&
	    job->progress(job->ctx, run->input, run->pos - run->start,
			  run->end - run->start))
		return ncsd_cancel();
	return 0;
}

/*
 * Each wait is half as long again as the last, so that hundreds of jobs in a
 * queue do not keep the target busy.  Returns the microseconds.
 */
unsigned int ncsd_next_wait(struct ncsd_run *run)
{
	unsigned int us = FIRST_WAIT_US;

	for (unsigned int i = 0; i < run->setbacks.waits && us < LAST_WAIT_US; i++)
		us += us / 2;
	run->setbacks.waits++;

	/*
	 * Vary the wait, or jobs that started together would collide at every
	 * try.
	 */
	us = MIN(us, LAST_WAIT_US);
	return us - arc4random_uniform(us / 4);
}

static int rest_for(struct ncsd_run *run, unsigned int us)
{
	int ret = ncsd_report_progress(run);

	if (ret)
		return ret;
	if (usleep(us))
		return ncsd_fail_errno("the job was stopped");
	return 0;
}

int ncsd_take_a_rest(struct ncsd_run *run)
{
	return rest_for(run, ncsd_next_wait(run));
}

static int open_nodes(struct ncsd_run *run)
{
	const struct nvme_csd_input *input = run->input;
	struct ncsd_device *device = &run->device;
	struct nvme_csd_info memory, compute;
	int ret;

	if (input->memory) {
		ret = ncsd_open_as(input->memory, NVME_CSD_TYPE_MEMORY);
		if (ret < 0)
			return ret;
		device->memory = ret;
	}
	if (input->compute) {
		ret = ncsd_open_as(input->compute, NVME_CSD_TYPE_COMPUTE);
		if (ret < 0)
			return ret;
		device->compute = ret;
	}
	ret = ncsd_find_nodes(&run->source->file.volume->layout, &device->memory,
			      &device->compute);
	if (ret)
		return ret;

	ret = nvme_csd_get_info(device->memory, &memory, sizeof(memory));
	if (ret)
		return ret;
	ret = nvme_csd_get_info(device->compute, &compute, sizeof(compute));
	if (ret)
		return ret;
	run->plan.capacity = memory.capacity;
	run->plan.unit = MAX(nvme_csd_source_block_size(run->source),
			     compute.granularity);
	return 0;
}

/*
 * Whether the program may call a service that prints: such a call leaves the
 * service's name or number in the object.  A wrong yes only costs a program
 * index.
 */
bool ncsd_may_print(const struct nvme_csd_job *job)
{
	const __le32 numbers[] = {
		htole32(NVME_CSD_SVC_PRINT), htole32(NVME_CSD_SVC_PUTS),
	};
	static const char *const names[] = { "csd_vprint", "csd_puts" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (memmem(job->program, job->program_len, &numbers[i], sizeof(*numbers)) ||
		    memmem(job->program, job->program_len, names[i], strlen(names[i])))
			return true;
	return false;
}

/*
 * Jobs that run the same program share one index, as there are few.  But the
 * device keeps one print for each index, so a program that prints gets its own,
 * or jobs would see each other's text.
 */
static int download(struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;
	struct ncsd_device *device = &run->device;
	bool prints = job->print && ncsd_may_print(job);
	int ret = -EOPNOTSUPP;

	if (!prints)
		ret = nvme_csd_load(device->compute, NVME_CSD_ANY_INDEX,
				    NVME_CSD_ANY_TYPE, 0, job->program,
				    job->program_len, NVME_CSD_F_SHARE);
	/* An older driver does not know the flag */
	if (ret == -EOPNOTSUPP)
		ret = nvme_csd_load(device->compute, NVME_CSD_ANY_INDEX,
				    NVME_CSD_ANY_TYPE, 0, job->program,
				    job->program_len, 0);

	device->prints = ret >= 0 && prints &&
			 !ncsd_report_count(device->compute, ret, &device->reports);
	return ret;
}

/* The answer does not depend on prints, so a failure to fetch them is ignored */
int ncsd_deliver_prints(struct ncsd_run *run)
{
	struct ncsd_device *device = &run->device;
	struct nvme_csd_report report;
	__u32 count;

	if (!device->prints ||
	    ncsd_report_count(device->compute, device->index, &count) ||
	    count == device->reports ||
	    nvme_csd_get_report(device->compute, device->index, &report))
		return 0;
	device->reports = report.count;
	if (*report.print && run->job->print(run->job->ctx, run->input, report.print))
		return ncsd_cancel();
	return 0;
}

/* Leaves @log zeroed if the device or the driver does not have it */
static int read_grants(int node, __u16 nsid, struct nvme_csd_grant_log *log)
{
	int ret = nvme_csd_get_log(node, NVME_CSD_LOG_GRANTS, 0, nsid, 0, log,
				   sizeof(*log));
	__u32 status = ret ? nvme_csd_last_error()->status : 0;

	if (ret || memcmp(log->magic, NVME_CP_MAGIC, sizeof(log->magic)))
		memset(log, 0, sizeof(*log));
	if (ret == -EINVAL || status == NVME_SC_INVALID_FIELD ||
	    status == (NVME_SCT_CMD_SPECIFIC << 8 | NVME_SC_INVALID_LOG_PAGE))
		return 0;
	return ret;
}

/*
 * Fails the job if @disk was erased since the first call.  An erased disk
 * reads as zeroes without an error, which would pass for the rest of the input.
 */
static int check_erase(struct ncsd_run *run, struct ncsd_disk *disk)
{
	struct nvme_csd_grant_log log;
	int ret;

	ret = read_grants(run->device.memory, disk->nsid, &log);
	if (ret)
		return ret;

	/*
	 * A mark of 0 is no erase: a target that was restarted has forgotten the
	 * last.
	 */
	if (disk->watched && log.erased && le64toh(log.erased) != disk->erased) {
		run->input_changed = true;
		return ncsd_fail(-ESTALE, "its disk was erased while it was read");
	}
	disk->erased = le64toh(log.erased);
	disk->watched = true;
	return 0;
}

int ncsd_check_volume(struct ncsd_run *run, struct ncsd_volume *volume)
{
	int ret = 0;

	for (unsigned int i = 0; !ret && i < volume->nr_disks; i++)
		ret = check_erase(run, &volume->disks[i]);
	return ret;
}

int ncsd_check_disk(struct ncsd_run *run)
{
	return ncsd_check_volume(run, run->source->file.volume);
}

/* Opens the nodes, and gets the program ready */
int ncsd_open_device(struct ncsd_run *run)
{
	struct ncsd_device *device = &run->device;
	int ret;

	ret = open_nodes(run);
	if (ret)
		return ret;
	publish_nodes(run->sink->stop, device->memory, device->compute);
	ret = ncsd_check_disk(run);
	if (ret || (!run->job->program && !run->job->puid))
		return ret;

	if (run->job->program)
		ret = download(run);
	else
		ret = nvme_csd_find_program(device->compute, run->job->puid);
	if (ret < 0)
		return ret;
	device->index = ret;
	return nvme_csd_activate(device->compute, device->index, 0);
}

/* The bytes that the commands of @node, which may be -1, have moved */
__u64 ncsd_link_bytes(int node)
{
	struct nvme_csd_info info;

	if (node < 0 || nvme_csd_get_info(node, &info, sizeof(info)))
		return 0;
	return info.bytes_sent + info.bytes_received;
}

/* Returns its link bytes */
static __u64 close_node(int fd)
{
	__u64 bytes = ncsd_link_bytes(fd);

	if (fd >= 0)
		close(fd);
	return bytes;
}

void ncsd_close_device(struct ncsd_run *run)
{
	publish_nodes(run->sink->stop, -1, -1);
	run->input->link_bytes += close_node(run->device.compute);
	run->input->link_bytes += close_node(run->device.memory);
	run->device.compute = -1;
	run->device.memory = -1;
}

int ncsd_alloc(int memory, __u64 length, __u64 align, __u64 *offset)
{
	int ret = nvme_csd_alloc(memory, length, align,
				 NVME_CSD_F_WIPE | NVME_CSD_F_EXCLUSIVE, offset);

	/* An older driver does not know the flag */
	if (ret == -EOPNOTSUPP)
		ret = nvme_csd_alloc(memory, length, align, NVME_CSD_F_WIPE, offset);
	return ret;
}

int ncsd_try_reserve(struct ncsd_device *device, __u64 size, __u64 align)
{
	return ncsd_alloc(device->memory, size, align, &device->reserved);
}

/*
 * May shrink @plan.  A job holds no memory while it waits for some, or for a
 * program index, so jobs cannot deadlock.
 */
int ncsd_reserve(struct ncsd_run *run, struct ncsd_plan *plan)
{
	struct ncsd_plan wanted = *plan;
	int ret;

	for (;;) {
		ret = ncsd_try_reserve(&run->device, ncsd_plan_size(plan), plan->unit);
		if (ret != -ENOSPC)
			return ret;
		if (ncsd_plan_shrink(plan, run->job->chunk_size))
			continue;
		*plan = wanted;
		ret = ncsd_take_a_rest(run);
		if (ret)
			return ret;
	}
}

/* Copies part of the input to @to in the reservation */
int ncsd_load(struct ncsd_run *run, __u64 from, __u64 len, __u64 to)
{
	struct nvme_csd_error error;
	char byte;
	int ret;

	ret = nvme_csd_source_copy(run->source, from, len, run->device.memory, to);
	if (ret != -ESTALE)
		return ret;

	/*
	 * ESTALE means that the file changed, which ends the job, or that the
	 * memory was lost, which a repeat mends.  Lost memory fails every
	 * access, so if a read of it works, it was the file.
	 */
	error = *nvme_csd_last_error();
	if (!ncsd_pread(run->device.memory, &byte, 1, to))
		run->input_changed = true;
	return ncsd_fail_as(&error);
}

/* Reads from the device's memory into the job's buffer */
int ncsd_fetch(struct ncsd_run *run, __u64 offset, size_t len)
{
	if (len > run->buffer_size) {
		free(run->buffer);
		run->buffer_size = 0;
		run->buffer = malloc(MAX(len, run->plan.chunk));
		if (!run->buffer)
			return ncsd_fail_errno("cannot take %zu bytes of output", len);
		run->buffer_size = MAX(len, run->plan.chunk);
	}
	return ncsd_pread(run->device.memory, run->buffer, len, offset);
}

/* Returns 1 if the caller has taken output from the device's memory for itself */
int ncsd_offer_output(struct ncsd_run *run, __u64 offset, size_t len)
{
	const struct nvme_csd_range range = { run->device.memory, 0, offset, len };
	const struct nvme_csd_job *job = run->job;
	int ret = job->output_range && len ? job->output_range(job->ctx, run->input, &range) : 0;

	return ret < 0 ? ncsd_cancel() : !!ret;
}

enum setback {
	FATAL,
	BREAK,		/* the work under way is lost */
	DOUBT,		/* it may be lost, or the set-up may be wrong for good */
	MISSING,	/* there are no nodes at the moment */
	IN_ERASE,
	FULL,		/* the compute namespace has no room */
};

static enum setback classify_status(__u32 status)
{
	switch (status) {
	case NVME_SC_SANITIZE_IN_PROGRESS:
	case NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS:
	case NVME_SC_FORMAT_IN_PROGRESS:
		return IN_ERASE;
	case NVME_CP_SC_NO_RESOURCES:
	case NVME_CP_SC_MAX_ACTIVATED:
	case NVME_CP_SC_MAX_BYTES:
		return FULL;
	case NVME_SC_INVALID_NS:
	case NVME_SC_NS_NOT_READY:
	case NVME_CP_SC_NO_PROGRAM:
	/* Another host may have finished with a program that we share */
	case NVME_CP_SC_NOT_ACTIVATED:
	case NVME_CSD_SC_NOT_ATTACHED:
	case NVME_CSD_SC_TAKEN:
		return BREAK;
	case NVME_SC_INVALID_FIELD:
	case NVME_CP_SC_INVALID_MEMORY_NS:
		return DOUBT;
	default:
		return FATAL;
	}
}

static enum setback classify(const struct ncsd_run *run,
			     const struct nvme_csd_error *error)
{
	if (run->input_changed)
		return FATAL;

	switch (error->code) {
	case -EREMOTEIO:
		return classify_status(error->status);
	case -ESTALE:
	case -ECONNRESET:
	case -ENODEV:
		return BREAK;
	case -EIO:
		return DOUBT;
	case -ENXIO:
	case -ENOENT:
		return run->setbacks.breaks ? MISSING : FATAL;
	case -ENOSPC:
		return FULL;
	default:
		return FATAL;
	}
}

/*
 * Whether waiting can help when the compute namespace is full.  Only another
 * job, on this host or on another, will give its program up; one that was loaded
 * to stay never goes.
 */
static bool others_may_make_room(int compute)
{
	struct nvme_csd_grant_log log;
	struct nvme_csd_info info;

	if (!nvme_csd_get_info(compute, &info, sizeof(info)) && info.hdr.result)
		return true;
	return !read_grants(compute, 0, &log) && log.other_holders;
}

void ncsd_got_further(struct ncsd_run *run)
{
	struct ncsd_setbacks *setbacks = &run->setbacks;

	setbacks->breaks = 0;
	setbacks->waits = 0;
	setbacks->missing_us = 0;
	setbacks->alone = false;
}

/* Whether the thread's last failure was for lack of room on the device */
bool ncsd_is_full(const struct ncsd_run *run)
{
	return classify(run, nvme_csd_last_error()) == FULL;
}

/*
 * Decides what follows the thread's last failure.  If the job should try again,
 * closes the device and returns the microseconds to wait; or else the error.
 */
int ncsd_judge_setback(struct ncsd_run *run)
{
	struct nvme_csd_error error = *nvme_csd_last_error();
	struct ncsd_setbacks *setbacks = &run->setbacks;
	enum setback kind = classify(run, &error);
	bool was_alone = setbacks->alone;
	int ret;

	switch (kind) {
	case FATAL:
		/*
		 * If the disk went with the connection, "not an NVMe namespace"
		 * would mislead.  Report the break that came before.
		 */
		if (error.code == -EXDEV && setbacks->breaks)
			return ncsd_fail_as(&setbacks->error);
		return error.code;
	case BREAK:
	case DOUBT:
		if (++setbacks->breaks > (kind == BREAK ? MAX_BREAKS : MAX_DOUBTS))
			return error.code;
		setbacks->error = error;
		break;
	case MISSING:
		if (setbacks->missing_us > MAX_MISSING_US)
			return ncsd_fail_as(&setbacks->error);
		break;
	case FULL:
		/*
		 * Give up only at the second time that nobody else is there.
		 * The first time, the last of the others may just have left and
		 * made room.
		 */
		setbacks->alone = !others_may_make_room(run->device.compute);
		if (was_alone && setbacks->alone)
			return ncsd_fail_as(&error);
		break;
	case IN_ERASE:
		break;
	}

	ncsd_close_device(run);
	ret = ncsd_next_wait(run);
	if (kind == MISSING)
		setbacks->missing_us += ret;
	return ret;
}

/* Returns 0, with the device closed and after a wait, if the job should try again */
int ncsd_recover(struct ncsd_run *run)
{
	int us = ncsd_judge_setback(run);

	return us < 0 ? us : rest_for(run, us);
}
