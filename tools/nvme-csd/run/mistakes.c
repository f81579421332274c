// SPDX-License-Identifier: GPL-2.0
/*
 * Command lines of "run" that mean something else than they seem to: grep's
 * options where ours have the same letter, and globs.  They keep their meaning,
 * since scripts may rely on it, and get a warning.
 */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "run.h"

static void warn_of_letter(char letter, const char *ours, const char *greps)
{
	cli_error(0, "warning: -%c is %s here, and does not %s as in grep", letter,
		  ours, greps);
}

static void watch_word(void *ctx, const struct cli_word *word)
{
	struct cli_habits *habits = ctx;

	if (!word->letter) {
		if (!habits->nr_operands++)
			habits->is_grep = !strcmp(word->text, "grep");
		if (word->after_dashes)
			habits->literal = word->text;
		return;
	}

	habits->nr_inputs += word->letter == 'i';
	if (!habits->is_grep)
		return;
	habits->dash_q |= word->letter == 'q';
	if (word->is_long)
		return;

	switch (word->letter) {
	case 'i':
		habits->dash_i = true;
		break;
	case 'h':
		habits->dash_h = true;
		break;
	/*
	 * The rest always end in an error, but in one that would puzzle a user
	 * of grep.
	 */
	case 'r':
		warn_of_letter('r', "--record-size", "search directories");
		break;
	case 'f':
		warn_of_letter('f', "--filter", "read patterns from a file");
		break;
	case 'z':
		warn_of_letter('z', "only for downloaded programs", "end lines with zeros");
		break;
	case 'o':
		if (!word->text || (strcmp(word->text, "json") && strcmp(word->text, "normal")))
			warn_of_letter('o', "--output-format", "print only the match");
		break;
	}
}

void cli_warn_of_options(int argc, char **argv, const struct cli_option *options,
			 struct cli_habits *habits)
{
	*habits = (struct cli_habits) { };
	cli_preview(argc, argv, options, watch_word, habits);

	/* grep's -i is never given twice, so two of them must be meant as inputs */
	if (habits->dash_i && habits->nr_inputs == 1) {
		warn_of_letter('i', "--input", "ignore case");
		fputs("  if an input was meant, write --input, or put -i before \"grep\"\n",
		      stderr);
	}
	if (habits->dash_h && habits->nr_operands > 1)
		warn_of_letter('h', "--help", "hide file names");
}

void cli_warn_of_no_match(const struct cli_habits *habits)
{
	if (!habits->dash_q)
		return;
	warn_of_letter('q', "only about progress", "make the exit code tell of a match");
	fputs("  nothing matched; test the count of -c, or put -q before \"grep\"\n",
	      stderr);
}

static size_t count_slashes(const char *path)
{
	size_t count = 0;

	for (; *path; path++)
		count += *path == '/';
	return count;
}

/*
 * Whether one glob, such as *.log, may have given both words.  Only the first is
 * then read as an input.  It is not enough that @word names a file: a search for
 * a name such as /etc/passwd is common, and deserves no warning.
 */
static bool are_siblings(const char *input, const char *word)
{
	size_t depth = count_slashes(input), top;
	struct stat a, b;

	if (depth != count_slashes(word) || stat(input, &a) || stat(word, &b))
		return false;
	if (!depth)
		return S_ISREG(b.st_mode) || S_ISBLK(b.st_mode);
	if (S_ISBLK(a.st_mode))
		return S_ISBLK(b.st_mode);

	top = 1 + strcspn(input + 1, "/") + 1;
	return a.st_dev == b.st_dev || !strncmp(input, word, top);
}

void cli_warn_of_operands(const struct cli_habits *habits,
			  const struct cli_list *inputs, char **words)
{
	if (habits->is_grep && !habits->nr_inputs && *words &&
	    access(inputs->item[0], F_OK) && !access(*words, F_OK)) {
		cli_error(0, "warning: the file comes before the string here: grep FILE STRING");
		return;
	}

	for (; *words && *words != habits->literal; words++) {
		for (size_t i = 0; i < inputs->count; i++) {
			if (!are_siblings(inputs->item[i], *words))
				continue;
			cli_error(0, "warning: %s is not read as an input, but taken as %s",
				  *words, habits->is_grep ? "the string to look for" :
							    "an argument of the program");
			fputs("  give each input its own --input; or, if this was meant, put -- before it\n",
			      stderr);
			return;
		}
	}
}
