/* SPDX-License-Identifier: GPL-2.0 */
/* Exact decimal numbers, as people write them */
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DECIMAL_DIGITS	36
#define DECIMAL_LIMIT	((__int128)1000000000000000000 * 1000000000000000000)

/* -1.50 is -150, with 2 places */
struct decimal {
	__int128 digits;
	int places;
};

static bool decimal_fits(struct decimal d)
{
	return d.digits < DECIMAL_LIMIT && d.digits > -DECIMAL_LIMIT && d.places <= DECIMAL_DIGITS;
}

static bool decimal_widen(struct decimal *d, int places)
{
	for (; d->places < places && decimal_fits(*d); d->places++)
		d->digits *= 10;
	return decimal_fits(*d);
}

static bool decimal_add(struct decimal *sum, struct decimal d)
{
	if (!decimal_widen(sum, d.places) || !decimal_widen(&d, sum->places))
		return false;
	sum->digits += d.digits;
	return decimal_fits(*sum);
}

/* Steps over one of @words, if it is next */
static bool decimal_skip(const char **p, const char *const *words)
{
	for (; **p && !isdigit((unsigned char)**p) && *words; words++) {
		if (!strncmp(*p, *words, strlen(*words))) {
			*p += strlen(*words);
			return true;
		}
	}
	return false;
}

/* Returns how many */
static int decimal_read_digits(struct decimal *d, const char **p)
{
	const char *start = *p;

	for (; isdigit((unsigned char)**p) && decimal_fits(*d); ++*p)
		d->digits = d->digits * 10 + **p - '0';
	return *p - start;
}

/* Digits, perhaps in groups of three.  Returns how many, or -1 if the groups are wrong. */
static int decimal_read_whole(struct decimal *d, const char **p, char point)
{
	const char *const marks[] = { point == '.' ? "," : ".", "'", "’", " ", "\u00a0", "\u202f",
				      NULL };
	bool may_group = **p != '0';
	int count = decimal_read_digits(d, p);
	const char *next = *p;

	may_group &= count >= 1 && count <= 3;
	while (may_group && decimal_skip(&next, marks) && isdigit((unsigned char)*next)) {
		if (decimal_read_digits(d, &next) != 3)
			return -1;
		*p = next;
	}
	return count;
}

/* Returns false if @p is not a number with that decimal point, or has too many digits */
static bool decimal_parse(struct decimal *d, const char *p, char point)
{
	static const char *const decorations[] = { " ", "\u00a0", "$", "€", "£", "¥", NULL };
	static const char *const minus[] = { "-", "\u2212", NULL };
	bool bracketed = *p == '(', negative;
	int count;

	*d = (struct decimal){ 0 };
	p += bracketed || *p == '+';
	negative = decimal_skip(&p, minus);
	while (decimal_skip(&p, decorations))
		;
	negative = negative || decimal_skip(&p, minus);

	count = decimal_read_whole(d, &p, point);
	if (*p == point) {
		p++;
		d->places = decimal_read_digits(d, &p);
	}
	if (count < 0 || !(count + d->places))
		return false;

	if ((*p == 'e' || *p == 'E') && isdigit((unsigned char)p[1 + (p[1] == '+' || p[1] == '-')])) {
		long exponent = strtol(p + 1, (char **)&p, 10);

		if (exponent > DECIMAL_DIGITS || exponent < -DECIMAL_DIGITS)
			return false;
		d->places -= exponent;
	}
	while (decimal_skip(&p, decorations))
		;
	if (negative || bracketed)
		d->digits = -d->digits;
	return !strcmp(p, bracketed ? ")" : "") && decimal_widen(d, 0);
}

static void decimal_print(struct decimal d)
{
	char text[DECIMAL_DIGITS + sizeof("-0.")], *p = text + sizeof(text);
	__int128 rest = d.digits < 0 ? -d.digits : d.digits;

	*--p = 0;
	for (int i = 0; rest || i <= d.places; i++, rest /= 10) {
		if (i && i == d.places)
			*--p = '.';
		*--p = '0' + rest % 10;
	}
	if (d.digits < 0)
		*--p = '-';
	fputs(p, stdout);
}
