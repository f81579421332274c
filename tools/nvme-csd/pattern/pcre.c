// SPDX-License-Identifier: GPL-2.0
/* Perl's regular expressions, by PCRE2 */
#define PCRE2_CODE_UNIT_WIDTH 8
#include <langinfo.h>
#include <pcre2.h>
#include <stdlib.h>

#include "exact.h"

/* Only the pages that a match needs are ever touched */
#define JIT_STACK_FIRST	(32 << 10)
#define JIT_STACK_MOST	(1 << 30)

struct pcre_regex {
	const struct pattern_options *options;
	bool utf8;
	const u8 *tables;
	pcre2_code *code;
	pcre2_match_data *data;
	pcre2_match_context *context;
	pcre2_jit_stack *stack;
};

static pcre2_code *compile(const struct pcre_regex *regex, const struct pattern_text *text,
			   int *error)
{
	const struct pattern_options *options = regex->options;
	pcre2_compile_context *context = cli_need(pcre2_compile_context_create(NULL));
	bool words = options->words && !options->lines;
	const char *before = words ? "(?<!\\w)(?:" : "", *after = words ? ")(?!\\w)" : "";
	char *whole = cli_need(malloc(strlen(before) + text->len + strlen(after) + 1));
	char *end = stpcpy(mempcpy(stpcpy(whole, before), text->text, text->len), after);
	u32 flags = PCRE2_DOLLAR_ENDONLY, extra = 0;
	PCRE2_SIZE offset;
	pcre2_code *code;

	if (options->ignore_case)
		flags |= PCRE2_CASELESS;
	if (options->lines)
		extra |= PCRE2_EXTRA_MATCH_LINE;
	if (regex->utf8) {
		/* Not PCRE2_UCP: the grep of Debian 12 and 13 keeps \w and \b to ASCII */
		flags |= PCRE2_UTF | PCRE2_MATCH_INVALID_UTF;
	} else {
		pcre2_set_character_tables(context, regex->tables);
	}
	pcre2_set_compile_extra_options(context, extra);

	code = pcre2_compile((PCRE2_SPTR)whole, end - whole, flags, error, &offset, context);
	pcre2_compile_context_free(context);
	free(whole);
	return code;
}

struct pcre_regex *pcre_regex_compile(const struct pattern_text *text,
				      const struct pattern_options *options)
{
	struct pcre_regex *regex = cli_need(calloc(1, sizeof(*regex)));
	char message[256] = "-P supports only unibyte and UTF-8 locales";
	int error = 0;

	regex->options = options;
	regex->utf8 = !strcmp(nl_langinfo(CODESET), "UTF-8");
	regex->tables = cli_need((void *)pcre2_maketables(NULL));
	if (regex->utf8 || MB_CUR_MAX == 1)
		regex->code = compile(regex, text, &error);
	if (!regex->code) {
		if (error)
			pcre2_get_error_message(error, (PCRE2_UCHAR *)message, sizeof(message));
		options->say(NULL, message);
		pcre_regex_free(regex);
		return NULL;
	}

	/* Without the JIT or this stack, matching is only slower or gives up sooner */
	pcre2_jit_compile(regex->code, PCRE2_JIT_COMPLETE);
	regex->stack = pcre2_jit_stack_create(JIT_STACK_FIRST, JIT_STACK_MOST, NULL);
	regex->data = cli_need(pcre2_match_data_create(1, NULL));
	regex->context = cli_need(pcre2_match_context_create(NULL));
	pcre2_jit_stack_assign(regex->context, NULL, regex->stack);
	pcre2_set_depth_limit(regex->context, UINT32_MAX);
	return regex;
}

void pcre_regex_free(struct pcre_regex *regex)
{
	if (!regex)
		return;
	pcre2_match_context_free(regex->context);
	pcre2_match_data_free(regex->data);
	pcre2_jit_stack_free(regex->stack);
	pcre2_code_free(regex->code);
	pcre2_maketables_free(NULL, regex->tables);
	free(regex);
}

static const char *explain(int error)
{
	switch (error) {
	case PCRE2_ERROR_NOMEMORY:
		return "memory exhausted";
	case PCRE2_ERROR_JIT_STACKLIMIT:
		return "exhausted PCRE JIT stack";
	case PCRE2_ERROR_MATCHLIMIT:
		return "exceeded PCRE's backtracking limit";
	case PCRE2_ERROR_HEAPLIMIT:
		return "exceeded PCRE's heap limit";
	default:
		return cli_format("internal PCRE error: %d", error);
	}
}

static bool starts_no_char(u8 byte)
{
	return byte >= 0x80 && (byte < 0xc2 || byte > 0xfd);
}

bool pcre_regex_find(struct pcre_regex *regex, const char *line, size_t len, size_t from,
		     struct pattern_span *span)
{
	PCRE2_SIZE *found = pcre2_get_ovector_pointer(regex->data);
	size_t skip = 0;
	int ret;

	/* As in GNU grep, the subject begins after stray bytes at the place of the search */
	while (regex->utf8 && from < len && starts_no_char(line[from]))
		skip = ++from;

	ret = pcre2_match(regex->code, (PCRE2_SPTR)line + skip, len - skip, from - skip,
			  skip ? PCRE2_NOTBOL : 0, regex->data, regex->context);
	if (ret == PCRE2_ERROR_NOMATCH)
		return false;
	if (ret < 0)
		regex->options->give_up(explain(ret));
	*span = (struct pattern_span) { skip + found[0], found[1] - found[0] };
	return true;
}
