// SPDX-License-Identifier: LGPL-2.1-or-later
/* Compute namespaces: programs, sets and single runs */
#include <elf.h>
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "private.h"

#define REPORT_HEAD	offsetof(struct nvme_cp_report_log, message)

static int read_report(int compute, __u16 index, struct nvme_cp_report_log *log,
		       size_t len)
{
	int ret = nvme_csd_get_log(compute, NVME_CP_LOG_REPORT, 0, index, 0,
				   log, len);

	if (ret == -EREMOTEIO &&
	    nvme_csd_last_error()->status == NVME_CP_SC_INVALID_INDEX)
		return ret;
	/* Another vendor's log C1h is something else */
	if (ret == -EREMOTEIO ||
	    (!ret && memcmp(log->magic, NVME_CP_MAGIC, sizeof(log->magic))))
		return ncsd_fail(-EOPNOTSUPP,
				 "the device keeps no report for that index");
	return ret;
}

int ncsd_report_count(int compute, __u16 index, __u32 *count)
{
	struct nvme_cp_report_log log;
	int ret = read_report(compute, index, &log, REPORT_HEAD);

	if (!ret)
		*count = le32toh(log.count);
	return ret;
}

int nvme_csd_get_report(int compute, __u16 index,
			struct nvme_csd_report *report)
{
	struct nvme_cp_report_log log;
	int ret = read_report(compute, index, &log, sizeof(log));

	if (ret)
		return ret;
	report->count = le32toh(log.count);
	report->reason = le32toh(log.reason);
	nvme_csd_escape(report->message, sizeof(report->message), log.message,
			strnlen(log.message, sizeof(log.message)), false);
	nvme_csd_escape(report->print, sizeof(report->print), log.print,
			MIN(le32toh(log.print_len), sizeof(log.print)), true);
	return 0;
}

/* Adds the device's own words to the last failure, if it was the program's */
static int explain(int ret, int compute, __u16 index)
{
	struct nvme_csd_report report;
	struct nvme_csd_error error;
	bool known;

	if (ret != -EREMOTEIO)
		return ret;

	error = *nvme_csd_last_error();
	switch (error.status) {
	case NVME_CP_SC_INVALID_DATA:
	case NVME_CP_SC_TOO_BIG:
	case NVME_CP_SC_FAULT:
	case NVME_CP_SC_DEADLINE:
		known = !nvme_csd_get_report(compute, index, &report);
		ncsd_fail_as(&error);
		if (known)
			ncsd_add_reason(report.reason, report.message);
		break;
	case NVME_CP_SC_INVALID_TYPE:
		/* For a type that is merely unknown, the report is of something earlier */
		known = !nvme_csd_get_report(compute, index, &report);
		ncsd_fail_as(&error);
		if (known && report.reason == NVME_CSD_REASON_UNSUPPORTED)
			ncsd_add_reason(report.reason, report.message);
		break;
	}
	return ret;
}

int nvme_csd_load(int compute, int index, __u8 type, __u64 puid,
		  const void *program, size_t len, __u32 flags)
{
	struct nvme_csd_load req =
		NVME_CSD_REQUEST(load, .hdr.flags = flags, .puid = puid,
				 .data = user_ptr(program), .length = len,
				 .type = type);
	int ret;

	if (!len)
		return ncsd_fail(-EINVAL, "the program is empty");
	if (len > NVME_CSD_MAX_PROGRAM)
		return ncsd_fail(-EMSGSIZE, "the program is over %d MiB",
				 NVME_CSD_MAX_PROGRAM >> 20);
	if (index < NVME_CSD_ANY_INDEX || index > UINT16_MAX)
		return ncsd_fail(-EINVAL, "%d is not a program index", index);

	if (index == NVME_CSD_ANY_INDEX)
		req.hdr.flags |= NVME_CSD_F_ANY_INDEX;
	else
		req.index = index;
	if (puid)
		req.hdr.flags |= NVME_CSD_F_PUID;
	if (type == NVME_CSD_ANY_TYPE)
		req.type = len >= SELFMAG && !memcmp(program, ELFMAG, SELFMAG) ?
			   NVME_CP_PTYPE_BPF_ELF : NVME_CP_PTYPE_BPF_RAW;

	ret = ncsd_request(compute, NVME_CSD_IOC_LOAD, &req.hdr,
			   "cannot load the program");
	if (ret == -ENOSPC)
		return ncsd_fail(ret, "cannot load the program: %s",
				 "every index is taken, or the device takes no downloads");
	if (ret)
		return explain(ret, compute, req.hdr.result);
	return req.hdr.result;
}

int nvme_csd_load_file(int compute, int index, __u8 type, __u64 puid,
		       const char *path, __u32 flags)
{
	/*
	 * The largest size costs nothing: pages are only allocated as they are
	 * filled.
	 */
	char *program = malloc(NVME_CSD_MAX_PROGRAM + 1);
	int fd = program ? open(path, O_RDONLY | O_CLOEXEC) : -1;
	ssize_t n = fd;
	size_t len = 0;
	int ret;

	while (fd >= 0 &&
	       (n = read(fd, program + len, NVME_CSD_MAX_PROGRAM + 1 - len)) > 0)
		len += n;
	if (n < 0)
		ret = ncsd_fail_errno("%s", path);
	else
		ret = nvme_csd_load(compute, index, type, puid, program, len,
				    flags);
	if (fd >= 0)
		close(fd);
	free(program);
	return ret;
}

/*
 * Anybody can download a program under any PUID, even that of a built-in
 * program.  The device's own is preferred, so that no impostor gets a job's
 * data.
 */
int nvme_csd_find_program(int compute, __u64 puid)
{
	struct nvme_cp_program_log *log;
	int ret, found = -1;
	size_t len;

	ret = nvme_csd_read_log(compute, NVME_CP_LOG_PROGRAMS, 0, (void **)&log,
				&len);
	if (ret)
		return ret;

	for (__u32 i = 0; i < MIN(le32toh(log->numd), NVME_CP_ALL); i++) {
		__u8 flags = log->desc[i].flags;

		if ((flags & NVME_CP_PROGRAM_PIT_MASK) >> 3 != NVME_CP_PIT_PUID ||
		    le64toh(log->desc[i].pid) != puid)
			continue;
		found = i;
		if ((flags & NVME_CP_PROGRAM_PEOCC_MASK) == NVME_CP_PEOCC_DEVICE)
			break;
	}
	free(log);
	if (found < 0)
		return ncsd_fail(-ENOENT,
				 "the device has no program with PUID %#llx",
				 puid);
	return found;
}

static int manage(int compute, unsigned long nr, __u16 id, __u32 flags,
		  const char *what)
{
	struct nvme_csd_object req =
		NVME_CSD_REQUEST(object, .hdr.flags = flags, .id = id);

	return ncsd_request(compute, nr, &req.hdr, what);
}

int nvme_csd_activate(int compute, __u16 index, __u32 flags)
{
	return explain(manage(compute, NVME_CSD_IOC_ACTIVATE, index, flags,
			      "cannot activate the program"), compute, index);
}

int nvme_csd_deactivate(int compute, __u16 index)
{
	return manage(compute, NVME_CSD_IOC_DEACTIVATE, index, 0,
		      "cannot deactivate the program");
}

int nvme_csd_unload(int compute, __u16 index)
{
	return manage(compute, NVME_CSD_IOC_UNLOAD, index, 0,
		      "cannot unload the program");
}

int nvme_csd_delete_set(int compute, __u16 set)
{
	return manage(compute, NVME_CSD_IOC_DELETE_SET, set, 0,
		      "cannot delete the set");
}

int nvme_csd_create_set(int compute, const struct nvme_csd_range *ranges,
			size_t nr_ranges, __u32 flags)
{
	struct nvme_csd_create_set req =
		NVME_CSD_REQUEST(create_set, .hdr.flags = flags,
				 .ranges = user_ptr(ranges),
				 .nr_ranges = MIN(nr_ranges, UINT32_MAX));
	int ret;

	ret = ncsd_request(compute, NVME_CSD_IOC_CREATE_SET, &req.hdr,
			   "cannot create the set");
	if (ret)
		return ret;
	return req.hdr.result;
}

/* For a run that was started and has ended with @ret */
int ncsd_explain_run(int ret, int compute, __u16 index)
{
	return explain(ret, compute, index);
}

int nvme_csd_execute(int compute, struct nvme_csd_execute *exec)
{
	return explain(ncsd_request(compute, NVME_CSD_IOC_EXECUTE, &exec->hdr,
				    "cannot run the program"),
		       compute, exec->index);
}
