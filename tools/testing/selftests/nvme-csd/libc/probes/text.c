// SPDX-License-Identifier: GPL-2.0
/* Strings, characters, patterns and dates */
#include "probe.h"

#include <ctype.h>
#include <fnmatch.h>
#include <locale.h>
#include <regex.h>
#include <time.h>
#include <wchar.h>
#include <wctype.h>

static long place(const void *found, const char *start)
{
	return found ? (const char *)found - start : -1;
}

static int sign(int order)
{
	return (order > 0) - (order < 0);
}

/* The lengths reach past those at which the library turns to the target's services */
static void try_memory(void)
{
	static char a[1024], b[1024];
	size_t len = any() % (any() % 2 ? 20 : 400), from = any() % 40, to = any() % 40;
	char *x = a + from, *y = b + to;
	unsigned int sum = 0;

	for (size_t i = 0; i < 500; i++)
		a[i] = "abAB\xe9"[any() % 5];
	memcpy(y, x, len + 1);
	x[len] = 0;
	y[len] = 0;
	y[any() % (2 * len + 1)] = 'z';

	printf("%zu: %zu %zu %d %d %d %d", len, strlen(x), strnlen(x, 100),
	       sign(memcmp(x, y, len)), strcmp(x, y), strncmp(x, y, len / 2), strcasecmp(x, y));
	printf(" %ld %ld %ld %ld %ld %zu %zu", place(memchr(y, 'z', len), y),
	       place(strchr(y, 'z'), y), place(strrchr(x, 0xe9), x), place(strstr(x, "abA"), x),
	       place(memmem(x, len, "aBaBb", 5), x), strspn(x, "abA"), strcspn(y, "z,"));

	memmove(a + to, x, len);
	memset(a + 450 + from, 0x1ff, len);
	for (size_t i = 0; i < sizeof(a); i++)
		sum = sum * 31 + a[i];
	printf(" %x\n", sum);
}

static void characters(void)
{
	static int (*const classes[])(int) = {
		isalnum, isalpha, isblank, iscntrl, isdigit, isgraph, islower, isprint, ispunct,
		isspace, isupper, isxdigit,
	};

	for (int c = EOF; c <= UCHAR_MAX; c++) {
		for_each(is, classes)
			putchar('0' + !!(*is)(c));
		printf(" %d %d\n", tolower(c), toupper(c));
	}
	for (int error = -1; error < 140; error++)
		puts(strerror(error));
}

static void multibyte(void)
{
	static const char *const texts[] = { "a", "\xc3\xa9", "\xe2\x82\xac", "\xe6\x97\xa5",
					     "\xf0\x9f\x98\x80", "\xc3", "\xff", "\xc0\x80" };

	puts(setlocale(LC_ALL, NULL));
	puts(setlocale(LC_ALL, ""));
	for_each(text, texts) {
		wchar_t c = 0;

		SHOW(mbrtowc(&c, *text, strlen(*text), &(mbstate_t){ }));
		printf("%x %x %d %d [%lc]\n", c, towupper(c), !!iswalpha(c), wcwidth(c), c ?: '0');
	}
	setlocale(LC_ALL, "C");
}

static void patterns(void)
{
	static const char *const expressions[] = {
		"a(b|c)*d", "\\(a*\\)b\\1", "(ab)\\1", "^$", "\\<w\\w+\\b", "[[:digit:]]{2,3}", "a|",
		"(a|ab)(c|bcd)(d*)", "x*", "\\s+", "a\\{2\\}", "(", "[z-a]", "a{2,1}", "*a", "\\",
	};
	static const char *const subjects[] = { "", "abcd", "aabaa", "ABab abab", "two words 1234" };
	static const int flags[] = { 0, REG_EXTENDED, REG_EXTENDED | REG_ICASE };

	for_each(expression, expressions) {
		for_each(flag, flags) {
			regmatch_t m[3];
			char why[100];
			regex_t re;
			int error = regcomp(&re, *expression, *flag);

			regerror(error, &re, why, sizeof(why));
			printf("%s %d: %s", *expression, *flag, why);
			for_each(subject, subjects)
				if (!error && !regexec(&re, *subject, 3, m, 0))
					printf(" %d-%d,%d-%d,%d-%d", m[0].rm_so, m[0].rm_eo,
					       m[1].rm_so, m[1].rm_eo, m[2].rm_so, m[2].rm_eo);
			putchar('\n');
			if (!error)
				regfree(&re);
		}
	}
	SHOW(fnmatch("*.[ch]", "dir/x.c", 0));
	SHOW(fnmatch("*.[ch]", "dir/x.c", FNM_PATHNAME));
}

static void try_date(time_t when)
{
	char text[300];
	struct tm tm;

	strftime(text, sizeof(text), "%F %T %a %A %b %B %c %D %e %G %I %j %p %s %u %U %V %W %x %z %Z",
		 gmtime(&when));
	puts(text);
	strftime(text, sizeof(text), "%-d %_m %k %l %P %R %y %C %h %% %^b %Z", localtime_r(&when, &tm));
	tm.tm_mday += 400;
	printf("%s %ld %s", text, mktime(&tm), ctime(&when));
}

static void parse_dates(void)
{
	static const char *const dates[][2] = {
		{ "2024-02-29T23:59:60Z", "%Y-%m-%dT%H:%M:%S" },
		{ "2024-02-29 01:02:03", "%F %T" },
		{ "10/Oct/2000:13:55:36 -0700", "%d/%b/%Y:%H:%M:%S %z" },
		{ "2000-10-10T13:55:36+05:30", "%FT%T%z" },
		{ "2000-10-10T13:55:36Z", "%FT%T%z" },
		{ "Tue, 3 jan 2023 4:05 PM GMT", "%a, %e %b %Y %I:%M %p %Z" },
		{ "Mar  1 00:00:01 host", "%b %d %T" },
		{ "1700000000", "%s" },
		{ "20240229", "%Y%m%d" },
		{ "12/31/69", "%D" },
		{ "2024 060", "%Y %j" },
		{ "2024-13-01", "%Y-%m-%d" },
	};

	for_each(date, dates) {
		struct tm tm = { };
		char *end = strptime((*date)[0], (*date)[1], &tm);

		printf("%s: %ld", (*date)[0], place(end, (*date)[0]));
		if (end) {
			printf(" %d %d %ld", tm.tm_wday, tm.tm_yday, tm.tm_gmtoff);
			printf(" %ld", timegm(&tm));
		}
		putchar('\n');
	}
}

int main(int argc, char **argv)
{
	char list[] = "a,,b;c", other[] = "a,,b", *rest = other;

	for (char *state, *p = strtok_r(list, ",;", &state); p; p = strtok_r(NULL, ",;", &state))
		puts(p);
	while (rest)
		puts(strsep(&rest, ","));
	SHOW(strverscmp("a9", "a10") < 0);
	SHOW(strcoll("a", "B") < 0);

	characters();
	multibyte();
	patterns();
	parse_dates();
	for (int i = rounds(argc, argv); i > 0; i--) {
		try_memory();
		if (i % 10 == 0)
			try_date(any() % 6000000000 - 2000000000);
	}
	return 0;
}
