// SPDX-License-Identifier: GPL-2.0
/*
 * Each way in which clang addresses a frame gives the right sum, or a refusal
 * where the object is ambiguous.  The argument names another set of objects.
 */
#include "kselftest.h"
#include "common.h"

/* @bytes is how many the program adds up, or 0 if it must be refused */
static const struct program {
	const char *prefix;
	__u64 bytes;
} programs[] = {
	{ "aligned.", 256 },
	{ "beyond.", 0 },
	{ "branches.", 40000 },
	{ "deep.", 40000 },
	{ "end.", 30000 },
	{ "spills.", 40000 },
};

static bool is_right(const char *dir, const char *name)
{
	const struct program *program = programs;
	__u64 got;

	while (strncmp(name, program->prefix, strlen(program->prefix)))
		if (++program == programs + ARRAY_SIZE(programs))
			tt_die("nothing is known of %s", name);

	if (install(tt_str("%s/%s", dir, name))) {
		ksft_print_msg("refused: %s\n", report()->message);
		return !program->bytes &&
		       strstr(report()->message, "too large for clang's 16-bit offsets");
	}

	got = result_of(1, 0);
	if (got != program->bytes)
		ksft_print_msg("the sum is %llu, not %llu\n", got, program->bytes);
	return program->bytes && got == program->bytes;
}

static int run(int argc, char **argv)
{
	const char *dir = argc > 1 ? argv[1] : "frame-subset";
	struct dirent **objects;
	int nr = list_objects(dir, ARRAY_SIZE(programs), &objects);

	ksft_print_header();
	ksft_set_plan(nr);
	for (int i = 0; i < nr; i++)
		ksft_test_result(is_right(dir, objects[i]->d_name), "%s\n", objects[i]->d_name);
	ksft_finished();
}

int main(int argc, char **argv)
{
	return tt_supervise(setup, run, argc, argv);
}
