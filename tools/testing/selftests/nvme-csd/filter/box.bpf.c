// SPDX-License-Identifier: GPL-2.0
/*
 * Small Unix tools in one filter, without a C library: argv[1] names the tool.  The
 * real ones give the tests their expected output.
 */
#include <nvme-csd/filter.h>

CSD_FILTER;

#define MAX_ARGS	16
#ifndef BUF_SIZE
#define BUF_SIZE	4093	/* never ends where a chunk does */
#endif

static char args[1024], *argv[MAX_ARGS];
static char buf[BUF_SIZE], heap[900 << 10];
static unsigned int argc;

static void read_args(void)
{
	size_t len = csd_range_size(CSD_ARGS);

	if (len > sizeof(args))
		csd_abort("the arguments are too long");
	csd_read(CSD_ARGS, 0, args, len);
	for (size_t pos = 0; pos < len && argc < MAX_ARGS; pos += strlen(args + pos) + 1)
		argv[argc++] = args + pos;
}

static int is(const char *tool)
{
	return argc > 1 && !memcmp(argv[1], tool, strlen(tool) + 1);
}

static uint64_t number(void)
{
	uint64_t n = 0;

	for (const char *digit = argv[2]; argc > 2 && *digit; digit++)
		n = 10 * n + *digit - '0';
	return n;
}

static void put_number(uint64_t n, char after)
{
	char text[24], *start = text + sizeof(text);

	*--start = after;
	do {
		*--start = '0' + n % 10;
		n /= 10;
	} while (n);
	csd_stdout(start, text + sizeof(text) - start);
}

static void echo(void)
{
	for (unsigned int i = 0; i < argc; i++) {
		csd_stdout("[", 1);
		csd_stdout(argv[i], strlen(argv[i]));
		csd_stdout("]", 1);
	}
}

static void head(uint64_t left)
{
	size_t len;

	for (; (len = csd_stdin(buf, left < BUF_SIZE ? left : BUF_SIZE)); left -= len)
		csd_stdout(buf, len);
}

static void wc(void)
{
	uint64_t lines = 0, bytes = 0;

	for (size_t len; (len = csd_stdin(buf, BUF_SIZE)); bytes += len)
		for (size_t i = 0; i < len; i++)
			lines += buf[i] == '\n';
	put_number(lines, ' ');
	put_number(bytes, '\n');
}

/* Puts each line's number before it.  With @split, even lines go to the standard error. */
static void nl(int split)
{
	uint64_t line = 0;
	int at_start = 1;

	for (size_t len; (len = csd_stdin(buf, BUF_SIZE));) {
		for (char *from = buf, *end; from < buf + len; from = end) {
			line += at_start;
			if (at_start && !split)
				put_number(line, ':');
			end = memchr(from, '\n', buf + len - from);
			at_start = !!end;
			end = end ? end + 1 : buf + len;
			if (split && line % 2 == 0)
				csd_stderr(from, end - from);
			else
				csd_stdout(from, end - from);
		}
	}
}

/* Lines must be shorter than the buffer */
static void tac(void)
{
	int64_t end = csd_stdin_seek(0, CSD_SEEK_END);

	while (end) {
		size_t len = end < BUF_SIZE ? end : BUF_SIZE, start = len - 1;

		csd_stdin_seek(end - len, CSD_SEEK_SET);
		csd_stdin(buf, len);
		while (start && buf[start - 1] != '\n')
			start--;
		csd_stdout(buf + start, len - start);
		end -= len - start;
	}
}

/* Writes @copies of each part of the input, which it first holds in its memory */
static void sponge(uint64_t copies)
{
	for (size_t len; (len = csd_stdin(heap, sizeof(heap)));)
		for (uint64_t i = 0; i < copies; i++)
			csd_stdout(heap, len);
}

/* Lehmer's generator; 0 rounds are as good as for ever */
static void spin(uint64_t rounds)
{
	uint64_t x = 1;

	do {
		x = x * 48271 % 2147483647;
	} while (--rounds);
	put_number(x, '\n');
}

static __attribute__((__noinline__)) void inner(void)
{
	csd_stdout("so far\n", 7);
	csd_stderr("last words\n", 11);
	if (argc)
		csd_abort("on purpose");
}

static __attribute__((__noinline__)) void outer(void)
{
	inner();
	csd_stdout("too far\n", 8);
}

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t status = 0;

	read_args();
	if (is("echo"))
		echo();
	else if (is("cat"))
		head(UINT64_MAX);
	else if (is("head"))
		head(number());
	else if (is("wc"))
		wc();
	else if (is("nl") || is("split"))
		nl(is("split"));
	else if (is("tac"))
		tac();
	else if (is("sponge"))
		sponge(number());
	else if (is("spin"))
		spin(number());
	else if (is("abort"))
		outer();
	else if (is("store"))
		*(char *)number() = 1;
	else if (is("origin"))
		put_number(ctx->param[1], '\n');
	else if (is("exit"))
		csd_exit(number());
	else if (is("return"))
		status = number();
	else if (is("first"))
		status = csd_stdin(buf, 1) ? *buf : 0;
	else
		csd_abort("no such tool");
	return status;
}
