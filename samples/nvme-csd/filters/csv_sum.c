// SPDX-License-Identifier: GPL-2.0
/*
 * csv_sum [-g COLUMN] [-d SEPARATOR] [-p .|,] [-t skip|keep] COLUMN <FILE
 *
 * Counts and adds up the numbers in a column of a CSV file, for each value of the
 * column that -g names.  Sums are exact: 0.10 and 0.20 make 0.30.  So are groups,
 * but for spaces at the ends: Oslo and OSLO are two.
 *
 *	nvme-csd run csv_sum.c orders.csv -g city amount
 *
 * It reads files as spreadsheets save them.  The first row that names the columns
 * is the heading, and shows the separator.  Numbers may look like -1,234.50,
 * (1.234,50) or $12, and those that are empty or NA are left out.  Where it could
 * only guess, it fails and names the option that settles the matter: -d for the
 * separator, -p for the decimal point, and -t for rows that begin with "Total".
 */
#include <err.h>
#include <search.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "csv.h"
#include "decimal.h"

/*
 * Only a later number may show whether 1,234 is more than a thousand.  So the file
 * is added up in both ways, until a number rules one out.
 */
static struct notation {
	char point;
	bool ruled_out;
} notations[] = { { '.' }, { ',' } };

struct group {
	char *name;
	unsigned long count;
	struct decimal sums[2];
};

static const char *amount_name, *group_name, *totals;
static int amount_column, group_column, columns;
static char *first_doubt;
static void *groups;

static void *need(void *memory)
{
	if (!memory)
		err(2, "line %lu", csv.line);
	return memory;
}

static bool is_one_of(const char *text, const char *const *words)
{
	while (*words && strcasecmp(text, *words))
		words++;
	return *words;
}

static int find_column(const char *name)
{
	int found = -1;

	for (int i = 0; i < csv.count; i++) {
		if (strcasecmp(csv_field(i), name))
			continue;
		if (found >= 0)
			csv_refuse("two columns are called %s", name);
		found = i;
	}
	return found;
}

static void read_heading(const char *separator)
{
	csv_use_separators(separator ? separator : ",;\t|");
	do {
		if (!csv_read_row())
			errx(2, "no row names the column %s%s%s", amount_name,
			     group_name ? " and the column " : "", group_name ? group_name : "");
		amount_column = find_column(amount_name);
		group_column = group_name ? find_column(group_name) : 0;
	} while (amount_column < 0 || group_column < 0);

	if (strlen(csv.seen) > 1)
		csv_refuse("the heading has both '%c' and '%c'; give the separator with -d",
			   csv.seen[0], csv.seen[1]);
	if (!separator)
		csv_use_separators(csv.seen);
	columns = csv.count;
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct group *)a)->name, ((const struct group *)b)->name);
}

static struct group *find_group(char *name)
{
	struct group **found = tfind(&(struct group){ name }, &groups, by_name), *group;

	if (found)
		return *found;
	group = need(calloc(1, sizeof(*group)));
	group->name = need(strdup(name));
	need(tsearch(group, &groups, by_name));
	return group;
}

static void add_amount(struct group *group, const char *text)
{
	struct decimal amounts[2];
	bool valid[2];

	for (int i = 0; i < 2; i++) {
		valid[i] = !notations[i].ruled_out &&
			   decimal_parse(&amounts[i], text, notations[i].point);
		if (valid[i] && !decimal_add(&group->sums[i], amounts[i]))
			csv_refuse("the sum has more than %d digits", DECIMAL_DIGITS);
		notations[i].ruled_out = !valid[i];
	}
	if (!valid[0] && !valid[1])
		csv_refuse("\"%.40s\" is not a number, or is not written like the others", text);

	/* Where commas separate the columns, a point alone is a decimal point */
	if (valid[0] && valid[1] && !first_doubt && amounts[0].places != amounts[1].places &&
	    (strchr(text, ',') || (!csv.separates[','] && columns > 1)))
		first_doubt = need(strdup(text));
	group->count++;
}

static void add_row(void)
{
	static const char *const missing[] = { "", "NA", "N/A", "#N/A", "null", "NaN", "-", NULL };
	static const char *const sums[] = { "total", "total:", "totals", "subtotal", "grand total",
					    "sum", NULL };
	const char *amount = csv_field(amount_column);
	int first = 0;

	for (int i = columns; i < csv.count; i++)
		if (*csv_field(i))
			csv_refuse("the row has more columns than the heading");

	/* Files that were joined have the heading again */
	if (is_one_of(amount, missing) || !strcasecmp(amount, amount_name))
		return;

	while (!*csv_field(first))
		first++;
	if (is_one_of(csv_field(first), sums)) {
		if (!totals)
			csv_refuse("a row of totals would count twice; say -t skip or -t keep");
		if (!strcmp(totals, "skip"))
			return;
	}
	add_amount(find_group(group_name ? csv_field(group_column) : ""), amount);
}

static void print_group(const void *node, VISIT visit, int depth)
{
	const struct group *group = *(struct group *const *)node;

	if (visit != postorder && visit != leaf)
		return;
	if (group_name)
		csv_print_field(group->name);
	printf("%lu,", group->count);
	decimal_print(group->sums[notations[0].ruled_out]);
	putchar('\n');
}

static _Noreturn void refuse_arguments(void)
{
	errx(2, "usage: csv_sum [-g COLUMN] [-d SEPARATOR] [-p .|,] [-t skip|keep] COLUMN <FILE");
}

int main(int argc, char **argv)
{
	const char *separator = NULL;
	int option;

	while ((option = getopt(argc, argv, "d:g:p:t:")) != -1) {
		if (option == 'g')
			group_name = optarg;
		else if (option == 'd' && strlen(optarg) == 1)
			separator = optarg;
		else if (option == 'd' && !strcmp(optarg, "\\t"))
			separator = "\t";
		else if (option == 'p' && (!strcmp(optarg, ".") || !strcmp(optarg, ",")))
			notations[*optarg == '.'].ruled_out = true;
		else if (option == 't' && (!strcmp(optarg, "skip") || !strcmp(optarg, "keep")))
			totals = optarg;
		else
			refuse_arguments();
	}
	if (optind != argc - 1)
		refuse_arguments();
	amount_name = argv[optind];

	read_heading(separator);
	if (!group_name)
		find_group("");
	while (csv_read_row())
		add_row();
	if (first_doubt && !notations[0].ruled_out && !notations[1].ruled_out)
		errx(2, "\"%.40s\" could be read in two ways; give the decimal point with -p",
		     first_doubt);

	if (group_name)
		csv_print_field(group_name);
	puts("count,sum");
	twalk(groups, print_group);
	if (fflush(stdout) || ferror(stdout))
		err(2, "cannot write");
	return 0;
}
