// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common.h"

static unsigned short state[3];

u64 random_u64(void)
{
	u64 high = jrand48(state);

	return high << 32 | (u32)jrand48(state);
}

u32 random_below(u32 limit)
{
	return (u64)(u32)jrand48(state) * limit >> 32;
}

bool fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	printf("# ");
	vprintf(format, args);
	printf("\n");
	va_end(args);
	return false;
}

struct nvmet_csd_span fenced(u32 len)
{
	size_t page = getpagesize(), size = roundup(len, page);
	u8 *memory = mmap(NULL, size + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED || mprotect(memory + page, size, PROT_READ | PROT_WRITE))
		err(1, "%u bytes", len);
	return (struct nvmet_csd_span) { memory + page, size };
}

bool same_as_plain(int (*program)(struct nvmet_csd_job *job), struct builtin_run *run)
{
	enum nvmet_csd_vector level = nvmet_csd_vector();
	u8 *copy = malloc(run->out.len + 1);
	struct builtin_run plain = *run;
	bool same = true;

	if (!copy)
		err(1, "%u bytes", run->out.len);
	if (run->out.len)
		memcpy(copy, run->out.data, run->out.len);
	plain.out.data = copy;

	builtin_use_vector(NVMET_CSD_PLAIN);
	builtin_run(program, &plain);
	builtin_use_vector(level);
	builtin_run(program, run);

	if (run->report.reason != plain.report.reason)
		same = fail("it ends with '%s', and plain C with '%s'", run->report.message,
			    plain.report.message);
	else if (!run->report.reason && run->result != plain.result)
		same = fail("the result is %#llx, and plain C's %#llx", run->result, plain.result);
	else if (!run->report.reason && run->out.len && memcmp(run->out.data, copy, run->out.len))
		same = fail("the output is not that of plain C");
	free(copy);
	return same;
}

int run_at_each_level(const struct vector_case *cases, size_t count)
{
	static const char * const names[] = NVMET_CSD_VECTOR_NAMES;
	unsigned long seed = strtoul(getenv("CSD_SEED") ?: "1", NULL, 0);
	unsigned int level, done = 0, failed = 0;
	size_t i;

	setlinebuf(stdout);
	printf("TAP version 13\n# seed %lu\n", seed);
	for (level = 0; level < NVMET_CSD_VECTORS; level++) {
		for (i = 0; i < count && builtin_use_vector(level); i++) {
			bool passed;

			state[0] = i;
			state[1] = seed;
			state[2] = seed >> 16;
			passed = cases[i].run();
			failed += !passed;
			printf("%s %u %s: %s\n", passed ? "ok" : "not ok", ++done, cases[i].name,
			       names[level]);
		}
	}
	printf("1..%u\n", done);
	return !!failed;
}
