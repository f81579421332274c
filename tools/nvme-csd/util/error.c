// SPDX-License-Identifier: GPL-2.0
/* Error messages: what happened, what to do, and the exit code */
#include <errno.h>
#include <libnvme.h>
#include <linux/nvme-csd.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

const char *cli_name;

static const struct {
	__u32 status;
	const char *advice;
} advice[] = {
	{ NVME_SC_INVALID_FIELD,
	  "offsets and lengths must be multiples of 4 inside the namespace; \"nvme-csd id-ns\" has its limits" },
	{ NVME_SC_SANITIZE_IN_PROGRESS,
	  "try again when \"nvme-csd sanitize-log\" shows that it has ended" },
	{ NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS,
	  "try again when \"nvme-csd sanitize-log\" shows that it has ended" },
	{ NVME_CSD_SC_TOO_MANY_SANITIZES,
	  "try again when the sanitize of the other namespace has ended" },
	{ NVME_SC_SANITIZE_FAILED,
	  "the target's kernel log says why; then sanitize the subsystem again" },
	{ NVME_CSD_SC_NS_SANITIZE_FAILED,
	  "the target's kernel log says why; then sanitize the namespace again" },
	{ NVME_CSD_SC_SIZE_LIMIT, "\"nvme-csd id-ns\" has the limits of a copy" },
	{ NVME_CSD_SC_NO_FAST_COPY, "leave out --fast-only" },
	{ NVME_CSD_SC_OVERLAPPING_IO, "copy to a place outside the sources" },
	{ NVME_CSD_SC_NOT_REACHABLE,
	  "\"nvme-csd reach-groups\" and \"reach-assocs\" show what reaches what" },
	{ NVME_CP_SC_NO_RESOURCES, "unload another program first" },
	{ NVME_CP_SC_INVALID_MEMORY_NS,
	  "\"nvme-csd reach-groups\" and \"reach-assocs\" show what reaches what" },
	{ NVME_CP_SC_INVALID_SET,
	  "ranges must lie inside their memory, in the granularity of \"nvme-csd id-ns\"" },
	{ NVME_CP_SC_INVALID_SET_ID, "\"nvme-csd sets\" lists the sets" },
	{ NVME_CP_SC_INVALID_DATA,
	  "correct the program; \"nvme-csd check\" tries it without a device" },
	{ NVME_CP_SC_INVALID_INDEX, "\"nvme-csd programs --all\" lists the indexes" },
	{ NVME_CP_SC_INVALID_TYPE,
	  "\"nvme-csd program-types\" lists what the device takes" },
	{ NVME_CP_SC_MAX_RANGES, "use fewer ranges; \"nvme-csd id-ns\" has the limit" },
	{ NVME_CP_SC_MAX_SETS, "free one with \"nvme-csd delete-set\"" },
	{ NVME_CP_SC_MAX_ACTIVATED, "free one with \"nvme-csd deactivate\"" },
	{ NVME_CP_SC_MAX_BYTES, "make room with \"nvme-csd unload\"" },
	{ NVME_CP_SC_SET_IN_USE, "try again when the program has ended" },
	{ NVME_CP_SC_NO_PROGRAM, "\"nvme-csd programs\" lists what is loaded" },
	{ NVME_CP_SC_OVERLAPPING_RANGES, "give ranges that share no byte" },
	{ NVME_CP_SC_NOT_ACTIVATED, "run \"nvme-csd activate\" first" },
	{ NVME_CP_SC_PROGRAM_IN_USE, "try again when the program has ended" },
	{ NVME_CP_SC_NOT_DOWNLOADABLE,
	  "leave out --index, or take an empty one from \"nvme-csd programs --all\"" },
	{ NVME_CP_SC_TOO_BIG, "\"nvme-csd program-types\" has the limits" },
	{ NVME_CP_SC_DEADLINE,
	  "give it less input at a time, or raise the target's deadline_ms" },
};

static enum cli_exit errno_exit(int err)
{
	switch (err) {
	case EACCES:
	case EPERM:
		return CLI_DENIED;
	case ENODEV:
	case ENXIO:
	case EXDEV:
	case ECONNRESET:
		return CLI_NO_DEVICE;
	default:
		return CLI_FAILED;
	}
}

/*
 * Messages quote file names and lines of files, whose control characters could
 * take over the terminal.  cli_write() escapes them.
 */
static __printf(2, 0) void say(const char *cause, const char *fmt, va_list args)
{
	char *text = cli_vformat(fmt, args);

	fflush(stdout);
	fputs("nvme-csd: ", stderr);
	cli_write(stderr, text, strlen(text));
	fprintf(stderr, "%s%s\n", cause ? ": " : "", cause ?: "");
	free(text);
}

int cli_error(enum cli_exit code, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	say(NULL, fmt, args);
	va_end(args);
	return code;
}

int cli_errno(const char *fmt, ...)
{
	int err = errno;
	va_list args;

	va_start(args, fmt);
	say(strerror(err), fmt, args);
	va_end(args);
	return errno_exit(err);
}

void cli_usage_error(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	say(NULL, fmt, args);
	va_end(args);
	fprintf(stderr, "  see \"nvme-csd %s --help\"\n", cli_name);
	exit(CLI_USAGE);
}

static const char *advise(const struct nvme_csd_error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(advice); i++)
		if (advice[i].status == error->status)
			return advice[i].advice;

	switch (error->code) {
	case -EACCES:
		return "run it as root, or join the group that the device belongs to";
	case -ENXIO:
	case -ENODEV:
		return "\"nvme-csd list\" shows the nodes; they need \"modprobe nvme-csd\" and a connected target";
	case -EILSEQ:
		return "name it with --separator";
	case -EFBIG:
		return "use a larger memory namespace or, if the data ends before the device does, --length";
	default:
		return NULL;
	}
}

int cli_explain(const char *subject, const struct nvme_csd_error *error)
{
	const char *next = advise(error);

	cli_error(0, "%s%s%s", subject ?: "", subject ? ": " : "",
		  error->message);
	if (next)
		fprintf(stderr, "  %s\n", next);

	switch (error->status) {
	case 0:
		return errno_exit(-error->code);
	case NVME_CP_SC_INVALID_DATA:
	case NVME_CP_SC_TOO_BIG:
	case NVME_CP_SC_FAULT:
	case NVME_CP_SC_DEADLINE:
		return CLI_PROGRAM;
	default:
		return CLI_STATUS;
	}
}

int cli_lib_error(const char *subject)
{
	return cli_explain(subject, nvme_csd_last_error());
}
