// SPDX-License-Identifier: LGPL-2.1-or-later
/* Failures, in words */
#include <errno.h>
#include <libnvme.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "private.h"

#define STATUS_MASK	0x7ff

static __thread struct nvme_csd_error last;

/* Those that libnvme lacks, or knows under another command's name */
static const struct {
	__u16 status;
	const char *name;
} statuses[] = {
	{ NVME_CSD_SC_NS_SANITIZE_FAILED, "Sanitize Namespace Failed" },
	{ NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS, "Sanitize Namespace In Progress" },
	{ NVME_CSD_SC_TOO_MANY_SANITIZES, "Too Many Namespace Sanitize Operations" },
	{ NVME_CSD_SC_SIZE_LIMIT,	"Command Size Limit Exceeded" },
	{ NVME_CSD_SC_INCOMPATIBLE_NS,	"Incompatible Namespace or Format" },
	{ NVME_CSD_SC_NO_FAST_COPY,	"Fast Copy Not Possible" },
	{ NVME_CSD_SC_OVERLAPPING_IO,	"Overlapping I/O Range" },
	{ NVME_CSD_SC_NOT_REACHABLE,	"Namespace Not Reachable" },
	{ NVME_CP_SC_NO_RESOURCES,	"Insufficient Program Resources" },
	{ NVME_CP_SC_INVALID_MEMORY_NS,	"Invalid Memory Namespace" },
	{ NVME_CP_SC_INVALID_SET,	"Invalid Memory Range Set" },
	{ NVME_CP_SC_INVALID_SET_ID,	"Invalid Memory Range Set Identifier" },
	{ NVME_CP_SC_INVALID_DATA,	"Invalid Program Data" },
	{ NVME_CP_SC_INVALID_INDEX,	"Invalid Program Index" },
	{ NVME_CP_SC_INVALID_TYPE,	"Invalid Program Type" },
	{ NVME_CP_SC_MAX_RANGES,	"Maximum Memory Ranges Exceeded" },
	{ NVME_CP_SC_MAX_SETS,		"Maximum Memory Range Sets Exceeded" },
	{ NVME_CP_SC_MAX_ACTIVATED,	"Maximum Programs Activated" },
	{ NVME_CP_SC_MAX_BYTES,		"Maximum Program Bytes Exceeded" },
	{ NVME_CP_SC_SET_IN_USE,	"Memory Range Set In Use" },
	{ NVME_CP_SC_NO_PROGRAM,	"No Program" },
	{ NVME_CP_SC_OVERLAPPING_RANGES, "Overlapping Memory Ranges" },
	{ NVME_CP_SC_NOT_ACTIVATED,	"Program Not Activated" },
	{ NVME_CP_SC_PROGRAM_IN_USE,	"Program In Use" },
	{ NVME_CP_SC_NOT_DOWNLOADABLE,	"Program Index Not Downloadable" },
	{ NVME_CP_SC_TOO_BIG,		"Program Too Big" },
	{ NVME_CP_SC_FAULT,		"Program Failed" },
	{ NVME_CP_SC_DEADLINE,		"Program Deadline Exceeded" },
	{ NVME_CSD_SC_NOT_ATTACHED,	"Controller Not Attached" },
	{ NVME_CSD_SC_TAKEN,		"Granted To Another Host" },
	{ NVME_CSD_SC_UNSETTLED,	"Earlier Command Not Ended" },
};

const char *nvme_csd_status_name(__u32 status)
{
	status &= STATUS_MASK;
	for (size_t i = 0; i < ARRAY_SIZE(statuses); i++)
		if (statuses[i].status == status)
			return statuses[i].name;
	return nvme_status_to_string(status, false);
}

void nvme_csd_escape(char *to, size_t size, const char *from, size_t len,
		     int lines)
{
	size_t used = 0;

	for (size_t i = 0; i < len; i++) {
		unsigned char c = from[i];
		bool plain = (c >= ' ' && c <= '~') ||
			     (lines && (c == '\n' || c == '\t'));

		if (used + (plain ? 1 : 4) >= size)
			break;
		if (plain)
			to[used++] = c;
		else
			used += sprintf(to + used, "\\x%02x", c);
	}
	if (size)
		to[used] = '\0';
}

const struct nvme_csd_error *nvme_csd_last_error(void)
{
	return &last;
}

static void append(const char *text)
{
	size_t used = strlen(last.message);

	snprintf(last.message + used, sizeof(last.message) - used, ": %s",
		 text);
}

static __printf(2, 0) void record(int code, const char *fmt, va_list args)
{
	struct nvme_csd_error error = { .code = code };

	/* Format into a copy, since an argument may point into the last message */
	vsnprintf(error.message, sizeof(error.message), fmt, args);
	last = error;
}

int ncsd_fail(int code, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	record(code, fmt, args);
	va_end(args);
	return code;
}

/* What the driver means by an errno, where strerror() would mislead */
static const char *meaning(int err)
{
	switch (err) {
	case ENODEV:
		return "the namespace or its controller is gone";
	case ECONNRESET:
		return "the connection to the target broke";
	case ESTALE:
		return "the device has lost its contents, by an erase, a restart or a long disconnection";
	default:
		return NULL;
	}
}

int ncsd_fail_errno(const char *fmt, ...)
{
	int err = errno;
	const char *text = meaning(err);
	char buf[128];
	va_list args;

	va_start(args, fmt);
	record(-err, fmt, args);
	va_end(args);
	if (!text)
		text = strerror_r(err, buf, sizeof(buf));
	append(text);
	return -err;
}

int ncsd_fail_as(const struct nvme_csd_error *error)
{
	last = *error;
	return last.code;
}

int ncsd_cancel(void)
{
	return ncsd_fail(-ECANCELED, "the job was cancelled");
}

/*
 * An application that was built with a newer header has a longer structure.
 * That is accepted if the fields that we do not know are zero, and so ask for
 * nothing.
 */
bool ncsd_size_ok(const void *from, __u32 size, size_t known)
{
	for (size_t i = known; i < size; i++)
		if (((const char *)from)[i])
			return false;
	return size >= known;
}

void ncsd_add_reason(__u32 reason, const char *message)
{
	last.reason = reason;
	if (*message)
		append(message);
}

static const char *request_meaning(int err)
{
	switch (err) {
	case ENOTTY:
		return "this is not the right kind of node";
	case EBADF:
		return "a descriptor is not open in the mode that is needed";
	case EXDEV:
		return "a descriptor is not a suitable namespace of this subsystem";
	case EPERM:
		return "it is not this user's to use or change";
	case EBUSY:
		return "another process holds it";
	case EMSGSIZE:
		return "it is too large for one command";
	default:
		return NULL;
	}
}

int ncsd_fail_status(__u32 status, const char *what)
{
	const char *name = nvme_csd_status_name(status);

	/* libnvme follows a name with a colon and a paragraph */
	ncsd_fail(-EREMOTEIO, "%s: %.*s (%#x)", what, (int)strcspn(name, ":"),
		  name, status & STATUS_MASK);
	last.status = status & STATUS_MASK;
	return -EREMOTEIO;
}

int ncsd_request(int fd, unsigned long nr, struct nvme_csd_hdr *hdr,
		 const char *what)
{
	if (!ioctl(fd, nr, hdr))
		return 0;
	if (errno == EREMOTEIO)
		return ncsd_fail_status(hdr->status, what);
	if (request_meaning(errno))
		return ncsd_fail(-errno, "%s: %s", what, request_meaning(errno));
	return ncsd_fail_errno("%s", what);
}
