// SPDX-License-Identifier: GPL-2.0
/*
 * Each object of the corpus gives the answer of its native build.  The argument
 * names a directory of objects other than subset/.
 */
#include <sys/mman.h>
#include <sys/wait.h>

#include "kselftest.h"
#include "common.h"

typedef __u64 native_fn(const struct nvme_csd_prog_context *ctx);

/* CORPUS is X(name) for each program, with commas between */
#define X(name)		native_##name
native_fn CORPUS;
#undef X

static const struct program {
	const char *prefix;
	native_fn *native;
} corpus[] = {
#define X(name)		{ #name ".", native_##name }
	CORPUS
};

/* In a child, since each run must start from the initial globals */
static __u64 native_answer(const struct program *program, __u64 seed)
{
	struct nvme_csd_prog_context ctx = { .param = { seed } };
	static __u64 *answer;
	int status = -1;

	if (!answer)
		answer = mmap(NULL, sizeof(*answer), PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (!fork()) {
		*answer = program->native(&ctx);
		_exit(0);
	}
	wait(&status);
	if (status)
		tt_die("the native build of %s crashed", program->prefix);
	return *answer;
}

static bool agrees(const char *dir, const char *name, __u64 seed)
{
	const struct program *program = corpus;

	while (strncmp(name, program->prefix, strlen(program->prefix)))
		if (++program == corpus + ARRAY_SIZE(corpus))
			tt_die("%s is not of the corpus", name);

	if (install(tt_str("%s/%s", dir, name))) {
		ksft_print_msg("refused: %s\n", report()->message);
		return false;
	}

	/* The second run would show anything left of the first */
	for (int i = 0; i < 2; i++, seed++) {
		__u64 want = native_answer(program, seed), got = result_of(seed, 0);

		if (got != want) {
			ksft_print_msg("seed %llu gives %#llx, not %#llx\n", seed, got, want);
			return false;
		}
	}
	return true;
}

static int run(int argc, char **argv)
{
	const char *dir = argc > 1 ? argv[1] : "subset";
	struct dirent **objects;
	int nr = list_objects(dir, 2 * ARRAY_SIZE(corpus), &objects);

	ksft_print_header();
	ksft_set_plan(nr);
	for (int i = 0; i < nr; i++)
		ksft_test_result(agrees(dir, objects[i]->d_name, 2 * i), "%s\n",
				 objects[i]->d_name);
	ksft_finished();
}

int main(int argc, char **argv)
{
	return tt_supervise(setup, run, argc, argv);
}
