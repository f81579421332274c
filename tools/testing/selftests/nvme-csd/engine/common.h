/* SPDX-License-Identifier: GPL-2.0 */
/* What the engine's tests share: one target, and a program at index 0 */
#ifndef SELFTESTS_ENGINE_COMMON_H
#define SELFTESTS_ENGINE_COMMON_H

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "bare.h"
#include "eval.h"
#include "spec.h"

#define MEMORY_SIZE	(4 << 20)

/* The reasons of log C1h */
enum reason {
	INVALID = 1,
	TOO_BIG,
	NO_MEMORY,
	RANGE,
	FAULT,
	BAD_INPUT,
	SHORT_OUTPUT,
	DEADLINE,
	STOPPED,
};

static struct tt target;
static struct tt_host host;

static inline void setup(void)
{
	tt_create(&target);
	tt_add_memory(&target, TT_MEMORY, MEMORY_SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=300000");
	tt_connect(&host, &target, 0);
}

/* The report of index 0, until the next call */
static inline const struct tt_report *report_of(struct tt_host *h, __u32 nsid)
{
	static struct tt_report report;

	if (tt_report(h, nsid, 0, &report))
		tt_die("cannot read the report");
	return &report;
}

static inline const struct tt_report *report(void)
{
	return report_of(&host, TT_COMPUTE);
}

#define EXPECT_REPORT_OF(r, why, text)					\
	do {								\
		const struct tt_report *got = r;			\
									\
		EXPECT_EQ(why, got->reason);				\
		EXPECT_NE(NULL, strstr(got->message, text))		\
			TH_LOG("'%s' lacks '%s'", got->message, text);	\
	} while (0)

#define EXPECT_REPORT(why, text) EXPECT_REPORT_OF(report(), why, text)

/* @name is relative to the build directory of the suite */
static inline int install_on(struct tt_host *h, __u32 nsid, const char *name)
{
	size_t size;
	void *image = tt_slurp(tt_beside(name), &size);
	int status = tt_install(h, nsid, 0, TT_PTYPE_ELF, image, size);

	free(image);
	return status;
}

static inline int install(const char *name)
{
	return install_on(&host, TT_COMPUTE, name);
}

static inline int is_object(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

/* Returns how many objects @dir has, in the suite's build directory: at least @least */
static inline int list_objects(const char *dir, int least, struct dirent ***objects)
{
	int nr = scandir(tt_beside(dir), objects, is_object, alphasort);

	if (nr < least)
		tt_die("objects are missing from %s", dir);
	return nr;
}

static inline int install_bare(const struct bpf_insn *insns, size_t nr)
{
	return tt_install(&host, TT_COMPUTE, 0, TT_PTYPE_RAW, insns, nr * sizeof(*insns));
}

/* For a run that must succeed */
static inline __u64 result_of(__u64 param0, __u64 param1)
{
	struct tt_run run = { .param = { param0, param1 } };
	int status = tt_execute(&host, TT_COMPUTE, &run);

	if (status)
		tt_die("the run failed with %#x: %s", status, report()->message);
	return run.result;
}

#endif /* SELFTESTS_ENGINE_COMMON_H */
