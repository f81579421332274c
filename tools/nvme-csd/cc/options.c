// SPDX-License-Identifier: GPL-2.0
/*
 * The options of cc.  Makefiles pass many that are about a processor or an
 * operating system.  Those that cannot change an answer are dropped, and those
 * that ask for what a program cannot have are refused.
 */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "driver.h"

#define MAX_MEMORY	(512 << 20)
#define MAX_RESPONSE	(16 << 20)
#define MAX_NESTING	16

/* Each string in this file that names options is a list of patterns for fnmatch() */

static const char *const with_value[] = {
	"-o -x -I -D -U -L -l -MF -MT -MQ -include -imacros -isystem -iquote -idirafter",
	"-Xclang -Xpreprocessor -Xlinker -z -target --param --heap --stack",
	NULL
};

static const char *const for_clang[] = {
	"-[IDUWf]?* -w -std=* --std=* -ansi -pedantic* --pedantic* -include* -imacros*",
	"-isystem* -iquote* -idirafter* -Xclang* -Xpreprocessor* -trigraphs -undef",
	"-MP -MG -C -CC -P -H -d[DIM] -m*ms-bitfields",
	NULL
};

static const char *const dropped[] = {
	"-m* -target* --target=* -pthread -pipe -static* -pie -no-pie -rdynamic --param*",
	"-Wa,* -ftree-* -fno-tree-* -fipa-* -fno-ipa-* -fgraphite* -fuse-l* -flto*",
	"-f*fat-lto-objects -fwhole-program -f[pP][iI][cCeE] -fno-[pP][iI][cCeE] -fno-plt",
	"-f*semantic-interposition -fstack-protector* -fstack-clash-protection -fstack-check*",
	"-fstack-size-section -fcf-protection* -fexceptions -f*unwind-tables -fopenmp*",
	"-f*-sections -fanalyzer -ffast-math -funsafe-math-optimizations -ffinite-math-only",
	"-fassociative-math -freciprocal-math -fno-signed-zeros -ffp-* -frounding-math",
	"-ftrapping-math -fsignaling-nans -fexcess-precision=* -ffloat-store",
	NULL
};

static const struct {
	const char *options, *reason;
} refused[] = {
	{ "-shared -dynamiclib", "a program has no shared libraries; make an archive with ar" },
	{ "-r", "objects cannot be merged; make an archive with ar" },
	{ "-m16 -m32 -mx32 -mbig-endian", "programs are 64-bit and little-endian" },
	{ "-mlong-double-80 -mlong-double-128", "long double is the same as double" },
	{ "-fshort-wchar", "the C library's wchar_t has 32 bits" },
	{ "-p -pg --coverage -fprofile-* -ftest-coverage -fcoverage-mapping",
	  "a program has no file to write a profile to" },
	{ "-fsan*=*address* -fsan*=*memory* -fsan*=*thread* -fsan*=*leak* -fsan*=*fuzzer*",
	  "of the sanitizers, a program can have only -fsanitize=undefined" },
};

static const char *const linker_with_value[] = {
	"-z -rpath -rpath-link -R -L -l",
	NULL
};

static const char *const linker_dropped[] = {
	"-O* -z* -rpath* --rpath=* -R* -E -S -x -X -( -) --start-group --end-group -B*",
	"-static -pie -no-pie --*as-needed --*gc-sections --no-undefined -*export-dynamic",
	"--build-id* --hash-style=* --sort-* --*warn* --*able-new-dtags --*-state",
	"--strip-debug --icf=*",
	NULL
};

static bool is(const char *word, const char *patterns)
{
	char pattern[64];
	int len;

	for (; sscanf(patterns, "%63s%n", pattern, &len) == 1; patterns += len)
		if (!fnmatch(pattern, word, 0))
			return true;
	return false;
}

static bool is_in(const char *word, const char *const *lines)
{
	while (*lines)
		if (is(word, *lines++))
			return true;
	return false;
}

/* Returns what follows @start in @word, or NULL */
static const char *after(const char *word, const char *start)
{
	return strncmp(word, start, strlen(start)) ? NULL : word + strlen(start);
}

/* Takes an option from @words.  One whose value is a word of its own is joined to it. */
static const char *next_option(const char *const **words, const char *const *taking_values)
{
	const char *word = *(*words)++;

	if (!is_in(word, taking_values))
		return word;
	if (!**words)
		cli_usage_error("%s needs a value", word);
	return cli_format("%s%s%s", word, is(word, "--* -Xclang") ? "=" : "", *(*words)++);
}

void cc_split(struct cli_list *list, const char *text)
{
	char *to = cli_need(strdup(text));

	while (*(text += strspn(text, " \t\r\n"))) {
		char quote = 0;

		cc_add(list, to);
		for (; *text && (quote || !strchr(" \t\r\n", *text)); text++) {
			if (*text == '\\' && quote != '\'' && text[1])
				*to++ = *++text;
			else if (quote ? *text == quote : *text == '\'' || *text == '"')
				quote ^= *text;
			else
				*to++ = *text;
		}
		if (quote)
			cli_usage_error("a quotation mark among the options is not closed");
		*to++ = '\0';
	}
}

static void add_input(struct cc_request *req, struct cc_input input)
{
	req->inputs = cli_need(reallocarray(req->inputs, req->nr_inputs + 1, sizeof(input)));
	input.is_whole = req->whole;
	req->inputs[req->nr_inputs++] = input;
}

static void add_file(struct cc_request *req, const char *path)
{
	const char *language = req->language;

	if (!language && is(path, "*.c *.h -"))
		language = "c";
	if (!language && is(path, "*.i"))
		language = "cpp-output";
	if (!language && is(path, "*.cc *.cpp *.cxx *.c++ *.C *.m *.s *.S *.asm"))
		cli_usage_error("%s: only C can be compiled", path);
	add_input(req, (struct cc_input) { .path = path, .language = language });
}

static void set_size(struct cc_request *req, const char *what, const char *text)
{
	__u64 size = cli_number(cli_format("--%s", what), text, MAX_MEMORY);

	cc_add(&req->link, cli_format("--%s-size=%llu", what, size));
}

/* Takes one of the options that are the same with and without -Wl */
static bool take_link_option(struct cc_request *req, const char *word)
{
	if (is(word, "-l?*"))
		add_input(req, (struct cc_input) { .path = word + 2, .is_library = true });
	else if (is(word, "-L?*"))
		cc_add(&req->folders, word + 2);
	else if (is(word, "-s --strip-all"))
		cc_add(&req->link, "--strip");
	else if (after(word, "--heap="))
		set_size(req, "heap", strchr(word, '=') + 1);
	else if (is(word, "--stack=* -zstack-size=*"))
		set_size(req, "stack", strchr(word, '=') + 1);
	else
		return is(word, "-z?*");
	return true;
}

static void take_for_linker(struct cc_request *req, const char *const *words)
{
	while (words && *words) {
		const char *word = *words;

		/* The folder may come in a -Wl of its own */
		if (is(word, "-rpath -rpath-link -R") && !words[1])
			return;
		word = next_option(&words, linker_with_value);
		if (is(word, "--whole-archive --no-whole-archive"))
			req->whole = !after(word, "--no");
		else if (*word != '-' && is(word, "*.a *.o"))
			add_file(req, word);
		else if (*word == '-' && !take_link_option(req, word) &&
			 !is_in(word, linker_dropped))
			cli_usage_error("the linker has no option %s", word);
	}
}

static void take_commas(struct cc_request *req, const char *text)
{
	char *rest = cli_need(strdup(text));
	struct cli_list words = { };

	while (rest)
		cc_add(&words, strsep(&rest, ","));
	take_for_linker(req, words.item);
}

static void stop_at(struct cc_request *req, enum cc_stage stage)
{
	if (stage > req->stage)
		req->stage = stage;
}

/* Takes an option that clang gets too, but that the driver has to know of */
static bool take_shared_option(struct cc_request *req, const char *word)
{
	if (is(word, "-E -M -MM -fsyntax-only"))
		stop_at(req, CC_PREPROCESS);
	else if (is(word, "--version -dumpversion -dumpmachine -print-* --print-*"))
		stop_at(req, CC_QUERY);
	else if (is(word, "-MD -MMD"))
		req->depends = true;
	else if (is(word, "-MF?* -Wp,-MD,* -Wp,-MMD,*"))
		req->has_depfile = true;
	else if (is(word, "-M[TQ]?*"))
		req->has_target = true;
	else if (is(word, "-nostdinc"))
		req->no_headers = true;
	else if (is(word, "-std=*2[3xy]"))
		cc_add(&req->compile, "-Dthread_local=");
	else if (is(word, "-fsanitize=*"))
		cc_add(&req->compile, "-fsanitize-trap=all");
	else
		return false;

	req->depends |= is(word, "-Wp,-M*D,*");
	cc_add(&req->compile, word);
	return true;
}

static bool take_own_option(struct cc_request *req, const char *word)
{
	if (is(word, "-c"))
		stop_at(req, CC_OBJECT);
	else if (is(word, "-S"))
		stop_at(req, CC_ASSEMBLY);
	else if (is(word, "-o?*"))
		req->output = word + 2;
	else if (is(word, "-O -O[0-9gsz] -Ofast"))
		req->level = word + 2;
	else if (is(word, "-g*"))
		req->debug = !is(word, "-g0 -ggdb0");
	else if (is(word, "-v"))
		req->verbose = true;
	else if (is(word, "-nostdlib -nodefaultlibs -nolibc"))
		req->no_library = true;
	else if (is(word, "-xc -xcpp-output -xnone"))
		req->language = is(word, "-xnone") ? NULL : word + 2;
	else if (is(word, "-x?*"))
		cli_usage_error("-x %s: only C can be compiled", word + 2);
	else if (after(word, "-Wl,"))
		take_commas(req, after(word, "-Wl,"));
	else if (after(word, "-Xlinker"))
		take_for_linker(req, CLI_ARGV(after(word, "-Xlinker")));
	else
		return false;
	return true;
}

static void take_option(struct cc_request *req, const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		if (is(word, refused[i].options))
			cli_usage_error("%s: %s", word, refused[i].reason);

	if (take_own_option(req, word) || take_shared_option(req, word) ||
	    take_link_option(req, word))
		return;
	if (is_in(word, dropped) && !is(word, "-m*ms-bitfields"))
		return;
	if (!is_in(word, for_clang))
		cli_usage_error("unknown option %s", word);

	if (after(word, "-Xpreprocessor"))
		cc_add(&req->compile, "-Xpreprocessor", after(word, "-Xpreprocessor"));
	else
		cc_add(&req->compile, word);
}

static void take_response_file(struct cc_request *req, const char *path)
{
	static unsigned int nesting;
	struct cli_list words = { };
	size_t len;
	char *text;
	int code;

	if (++nesting > MAX_NESTING)
		cli_usage_error("@%s includes itself", path);
	code = cli_read_file(path, MAX_RESPONSE, &text, &len);
	if (code)
		exit(code);
	cc_split(&words, text);
	free(text);
	cc_parse(req, words.item);
	nesting--;
}

void cc_parse(struct cc_request *req, const char *const *words)
{
	while (words && *words) {
		if (is(*words, "-?*"))
			take_option(req, next_option(&words, with_value));
		else if (is(*words, "@?*"))
			take_response_file(req, *words++ + 1);
		else
			add_file(req, *words++);
	}
}
