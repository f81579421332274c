// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer's entry.  With CSD_FUZZ=compiler, an input is a byte of options, a pattern, a
 * newline and some text.  Otherwise it describes the arguments of the built-in program,
 * which are mostly valid, and some text.
 */
#include <assert.h>
#include <errno.h>
#include <locale.h>
#include <setjmp.h>
#include <stdlib.h>

#include "pattern/exact.h"
#include "program.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

/*
 * The C library's regular expressions are left out: they hang on patterns that a fuzzer
 * soon finds.  So the parser also gets patterns that they would have refused.
 */
bool libc_check(const struct pattern_text *text, const struct pattern_options *options)
{
	return true;
}

void libc_members(const char *bracket, size_t len, const struct pattern_options *options,
		  u32 limit, struct byte_set *set)
{
	byte_set_add(set, 'a');
}

struct libc_regex *libc_compile(const struct pattern_text *texts, size_t count,
				const struct pattern_options *options)
{
	return NULL;
}

void libc_free(struct libc_regex *regex)
{
}

bool libc_matches(struct libc_regex *regex, const char *line, size_t len)
{
	return true;
}

bool libc_find(struct libc_regex *regex, const char *line, size_t len, size_t from,
	       struct pattern_span *span)
{
	return false;
}

/* Where to go when the matching of a line gives up */
static jmp_buf escape;
static bool is_matching;

static void say(const struct pattern_text *about, const char *message)
{
}

/* PCRE2 may reach its limits, but the compiler must always make a valid table */
static void give_up(const char *why)
{
	assert(is_matching);
	longjmp(escape, 1);
}

static enum nvme_csd_grep_state verdict(struct nvmet_csd_match *filter, const u8 *line,
					size_t len)
{
	const struct nvmet_csd_line *found;

	nvmet_csd_match_begin(filter, line, 0, len);
	found = nvmet_csd_match_next(filter);
	return found ? found->verdict : NVME_CSD_GREP_NO;
}

/* The literals must agree with the table, and both with PCRE2 or the list of strings */
static void check_line(struct pattern *pattern, const struct pattern_options *options,
		       const u8 *line, size_t len)
{
	struct nvmet_csd_match *filter = pattern_filter(pattern);
	enum nvme_csd_grep_state whole = verdict(filter, line, len), table;
	u32 nr_sieves = filter->scan.nr_sieves;
	struct pattern_span span;

	filter->scan.nr_sieves = 0;
	table = verdict(filter, line, len);
	filter->scan.nr_sieves = nr_sieves;
	assert(whole == table || table == NVME_CSD_GREP_MAYBE);

	pattern_matches(pattern, (const char *)line, len - 1);
	if (whole == NVME_CSD_GREP_NO && !(options->words && options->lines))
		assert(!pattern_find(pattern, (const char *)line, len - 1, 0, &span));
}

static void check_lines(struct pattern *pattern, const struct pattern_options *options,
			const u8 *text, size_t size)
{
	const struct nvmet_csd_scan *scan = &pattern_filter(pattern)->scan;
	size_t end = nvmet_csd_last_end(scan, text, 0, size);

	for (size_t pos = 0, next; pos < end; pos = next) {
		next = nvmet_csd_first_end(scan, text, pos, end);
		check_line(pattern, options, text + pos, next - pos);
	}
}

static void fuzz_compiler(const u8 *data, size_t size)
{
	const u8 *newline = memchr(data + 1, '\n', size - 1);
	const struct pattern_options options = {
		.syntax = data[0] & 3,
		.ignore_case = data[0] & 4,
		.words = data[0] & 8,
		.lines = data[0] & 16,
		.ends = data[0] & 128 ? NVME_CSD_GREP_END_NUL : NVME_CSD_GREP_END_NEWLINE,
		.say = say,
		.give_up = give_up,
	};
	struct pattern_text text = { (const char *)data + 1 };
	struct pattern *pattern;

	if (!newline)
		return;
	text.len = newline - data - 1;
	if (!setlocale(LC_ALL, data[0] & 64 ? "C.UTF-8" : "C"))
		abort();
	is_matching = false;
	pattern = pattern_compile(&text, 1, &options);
	if (!pattern)
		return;

	is_matching = true;
	if (!setjmp(escape))
		check_lines(pattern, &options, newline + 1, data + size - newline - 1);
	pattern_free(pattern);
}

struct source {
	const u8 *at, *end;
};

static u8 next(struct source *from)
{
	return from->at < from->end ? *from->at++ : 0;
}

/* Most numbers are small, but any can be huge */
static __le32 next32(struct source *from)
{
	return htole32((signed char)next(from));
}

static void write_pattern(FILE *to, struct source *from)
{
	struct nvme_csd_grep_pattern head = { .ends = next(from) };
	u32 entries;

	head.nr_literals = next(from);
	head.nr_classes = htole16(next(from));
	head.nr_states = next32(from);
	memset(head.classes, next(from), sizeof(head.classes));
	head.classes[0] = 0;
	head.classes['\n'] = 0;
	for (u8 count = next(from) % 4; count; count--) {
		u8 class = next(from);

		head.classes[next(from)] = class;
	}
	fwrite(&head, sizeof(head), 1, to);

	for (u32 i = 0; i < MIN(head.nr_literals, NVME_CSD_GREP_MAX_LITERALS + 1); i++) {
		struct nvme_csd_grep_literal literal = { .length = next(from) };

		literal.sure = next(from);
		memset(literal.value, next(from), sizeof(literal.value));
		memset(literal.mask, next(from), sizeof(literal.mask));
		literal.value[next(from) % sizeof(literal.value)] = 'b';
		fwrite(&literal, sizeof(literal), 1, to);
	}
	entries = (le32toh(head.nr_states) - NVME_CSD_GREP_START) * le16toh(head.nr_classes);
	for (; entries && from->at < from->end; entries--)
		fwrite(&(__le16) { htole16(next(from)) }, sizeof(__le16), 1, to);
}

/* Returns the number of pieces */
static u32 write_args(FILE *to, struct source *from)
{
	__le32 words[sizeof(struct nvme_csd_grep_args) / sizeof(__le32)];
	u32 pieces;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = next32(from);
	fwrite(words, sizeof(words), 1, to);
	pieces = MIN(le32toh(words[ARRAY_SIZE(words) - 1]), 16);
	for (u32 i = 0; i < 2 * pieces; i++)
		fwrite(&(__le32) { next32(from) }, sizeof(__le32), 1, to);
	write_pattern(to, from);
	return MAX(pieces, 1);
}

/* The output always fits what the interface promises, and each range is a block for ASan */
static void fuzz_program(const u8 *data, size_t size)
{
	struct source from = { data, data + size };
	u8 options = next(&from);
	struct nvmet_csd_job job = { };
	size_t len;
	char *args;
	FILE *to = open_memstream(&args, &len);
	u32 pieces = write_args(to, &from);

	fclose(to);
	job.flags = (options & 1 ? NVME_CSD_BUILTIN_INVERT : 0) |
		    (options & 2 ? NVME_CSD_BUILTIN_COUNT : 0);
	job.args.len = len - options / 4 * len / 64;
	job.args.data = memcpy(malloc(job.args.len), args, job.args.len);
	job.in = (struct nvmet_csd_span) { (u8 *)from.at, from.end - from.at };
	job.out.len = job.in.len + pieces * NVME_CSD_GREP_OVERHEAD;
	job.out.data = malloc(job.out.len);

	if (nvmet_csd_builtin_grep(&job) == -EOVERFLOW)
		abort();
	free(job.out.data);
	free(job.args.data);
	free(args);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const char *mode = getenv("CSD_FUZZ");

	if (size && mode && !strcmp(mode, "compiler"))
		fuzz_compiler(data, size);
	else
		fuzz_program(data, size);
	return 0;
}
