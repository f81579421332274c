// SPDX-License-Identifier: GPL-2.0
/* regex.h and getopt(): grep -E, with -i, -n and -v */
#include <regex.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	int flags = REG_EXTENDED | REG_NOSUB | REG_NEWLINE;
	int numbers = 0, invert = 0, status = 1, option;
	char *line = NULL;
	size_t room = 0;
	regex_t regex;

	while ((option = getopt(argc, argv, "inv")) != -1) {
		if (option == '?')
			return 2;
		flags |= option == 'i' ? REG_ICASE : 0;
		numbers |= option == 'n';
		invert |= option == 'v';
	}
	if (optind != argc - 1 || regcomp(&regex, argv[optind], flags))
		return 2;

	for (long number = 1; getline(&line, &room, stdin) > 0; number++) {
		if ((regexec(&regex, line, 0, NULL, 0) == 0) == invert)
			continue;
		if (numbers)
			printf("%ld:", number);
		fputs(line, stdout);
		status = 0;
	}
	return status;
}
