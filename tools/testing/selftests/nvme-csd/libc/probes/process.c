// SPDX-License-Identifier: GPL-2.0
/* Options, the standard streams, the heap, sorting, chance, and the end of a program */
#include "probe.h"

#include <err.h>
#include <error.h>
#include <getopt.h>
#include <search.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

static void options(int argc, char **argv)
{
	static const struct option table[] = {
		{ "verbose", no_argument, NULL, 'v' },
		{ "version", no_argument, NULL, 'V' },
		{ "count", required_argument, NULL, 'n' },
		{ "colour", optional_argument, NULL, 'c' },
		{ }
	};
	int c;

	while ((c = getopt_long(argc, argv, "vn:c::", table, NULL)) != -1)
		printf("option %c [%s] %d %d\n", c, optarg, optind, optopt);
	while (optind < argc)
		printf("operand [%s]\n", argv[optind++]);

	/* getopt() too finds options after operands */
	optind = 0;
	SHOW(getopt(3, (char *[]){ "name", "operand", "-x", NULL }, "x"));
}

static void input(void)
{
	static char block[100000];
	size_t room = 0, total = 0;
	char *line = NULL;
	struct stat st;
	ssize_t len;

	SHOW(ungetc('#', stdin));
	SHOW(getchar());
	SHOW(scanf("%9s", block));
	SHOW(ftell(stdin));
	fputs(fgets(block, 20, stdin), stdout);
	SHOW(fread(block, 7, sizeof(block) / 7, stdin));
	SHOW(ftell(stdin));
	while ((len = getline(&line, &room, stdin)) > 0)
		total = total * 31 + len + line[len / 2];
	SHOW(total);
	SHOW(feof(stdin) && !ferror(stdin));

	SHOW(fseek(stdin, -5, SEEK_END));
	SHOW(fread(block, 1, 10, stdin));
	SHOW(fseek(stdin, -1, SEEK_SET));
	rewind(stdin);
	SHOW(getdelim(&line, &room, ' ', stdin));
	SHOW(fputc('x', stdin));
	SHOW(!ferror(stdin));

	SHOW(fstat(0, &st) || !S_ISREG(st.st_mode) ? -1 : st.st_size);
	SHOW(lseek(0, 3, SEEK_SET));
	SHOW(pread(0, block, 4, 100));
	SHOW(read(0, block + 4, 4));
	SHOW(read(99, block, 1));
	SHOW(isatty(0));
	fflush(stdout);
	SHOW(write(1, block, 8));
}

static void memory_streams(void)
{
	char source[] = "12 word\nrest", word[8], *text;
	FILE *in = fmemopen(source, strlen(source), "r"), *out;
	size_t len;
	int number;

	out = open_memstream(&text, &len);
	SHOW(fscanf(in, "%d %7s", &number, word));
	fprintf(out, "%s%5000d", word, number);
	fclose(in);
	fclose(out);
	printf("%zu %.6s\n", len, text);
	free(text);
}

struct item {
	int key, place;
	char more[12];
};

static int by_key(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

/* Wrong, but common, and with glibc it sorts */
static int is_greater(const void *a, const void *b)
{
	return *(const int *)a > *(const int *)b;
}

static void sort(size_t count, int (*compare)(const void *, const void *))
{
	struct item *items = calloc(count + 1, sizeof(*items));
	unsigned long sum = 0;

	for (size_t i = 0; i < count; i++)
		items[i] = (struct item){ any() % 50, i };
	qsort(items, count, sizeof(*items), compare);
	for (size_t i = 0; i < count; i++)
		sum = sum * 31 + items[i].place;
	printf("sorted %zu: %lx\n", count, sum);
	free(items);
}

/* In all, this takes many times what the heap has */
static void churn(void)
{
	static unsigned char *blocks[64];
	unsigned long sum = 0;

	for (int i = 0; i < 4000; i++) {
		unsigned char **block = &blocks[any() % ARRAY_SIZE(blocks)];
		size_t size = 1 + any() % (i % 2 ? 100 : 100000);

		if (any() % 2) {
			free(*block);
			*block = calloc(size, 1);
		}
		*block = realloc(*block ?: calloc(1, 1), size);
		sum = sum * 31 + ++**block + (uintptr_t)*block % 16;
	}
	SHOW(sum);
	SHOW(!malloc(SIZE_MAX / 2));
	SHOW(!calloc(SIZE_MAX / 2, 4));
	SHOW((uintptr_t)aligned_alloc(4096, 4096) % 4096);
}

static void chance(void)
{
	unsigned int seed = 5;

	SHOW(rand());
	SHOW(lrand48());
	for (unsigned int i = 0; i < 4; i++) {
		srand(i * 1234567891);
		srand48(i);
		SHOW(rand());
		SHOW(random());
		SHOW(rand_r(&seed));
		SHOW(bits_of(drand48()));
	}
}

static void on_signal(int number)
{
	printf("signal %d\n", number);
}

static void at_the_end(void)
{
	printf("the end, with no newline");
}

int main(int argc, char **argv)
{
	atexit(at_the_end);
	argv[0] = "probe";
	program_invocation_name = "probe";
	program_invocation_short_name = "probe";

	options(argc, argv);
	input();
	memory_streams();
	for (size_t count = 0; count < 5000; count = count * 2 + 1) {
		sort(count, by_key);
		sort(count, is_greater);
	}
	churn();
	chance();

	SHOW(setenv("NAME", "value", 0));
	puts(getenv("NAME"));
	SHOW(signal(SIGINT, on_signal) == SIG_DFL);
	SHOW(raise(SIGINT));

	errno = EDOM;
	perror("perror");
	warn("warn %d", 1);
	error(0, EIO, "error %d", 2);
	errx(42, "errx %d", 3);
}
