// SPDX-License-Identifier: LGPL-2.1-or-later
/* stdin, stdout and stderr */
#include <unistd.h>

#include "csd.h"
#include "stdio_impl.h"

#undef stdin
#undef stdout
#undef stderr

static unsigned char input_buffer[UNGET + (32 << 10)];

static size_t read_input(FILE *f, unsigned char *buf, size_t len)
{
	bool direct = len >= f->buf_size;
	size_t got;

	got = __csd_input(direct ? buf : f->buf, direct ? len : f->buf_size);
	if (!got)
		f->flags |= F_EOF;
	if (direct || !got)
		return got;

	if (len > got)
		len = got;
	memcpy(buf, f->buf, len);
	f->rpos = f->buf + len;
	f->rend = f->buf + got;
	return len;
}

size_t __stdio_write(FILE *f, const unsigned char *buf, size_t len)
{
	if (f->fd != STDOUT_FILENO && f->fd != STDERR_FILENO) {
		f->wpos = f->wbase = f->wend = NULL;
		f->flags |= F_ERR;
		errno = EBADF;
		return 0;
	}
	if (f->wpos != f->wbase)
		__csd_output(f->fd, f->wbase, f->wpos - f->wbase);
	if (len)
		__csd_output(f->fd, buf, len);
	f->wpos = f->wbase = f->buf;
	f->wend = f->buf + f->buf_size;
	return len;
}

static off_t seek_stream(FILE *f, off_t offset, int whence)
{
	return __lseek(f->fd, offset, whence);
}

static int close_stream(FILE *f)
{
	return 0;
}

#define STREAM(number, access)							\
	.fd = (number), .flags = F_PERM | (access), .lbf = EOF, .lock = -1,	\
	.seek = seek_stream, .close = close_stream

/* musl takes a null buffer for a failed write, even if there is no buffering */
static unsigned char no_buffer[UNGET];

FILE __stdin_FILE = {
	STREAM(STDIN_FILENO, F_NOWR),
	.read = read_input,
	.buf = input_buffer + UNGET,
	.buf_size = sizeof(input_buffer) - UNGET,
};

FILE __stdout_FILE = {
	STREAM(STDOUT_FILENO, F_NORD),
	.write = __stdio_write,
	.buf = no_buffer + UNGET,
};

FILE __stderr_FILE = {
	STREAM(STDERR_FILENO, F_NORD),
	.write = __stdio_write,
	.buf = no_buffer + UNGET,
};

FILE *const stdin = &__stdin_FILE;
FILE *const stdout = &__stdout_FILE;
FILE *const stderr = &__stderr_FILE;
FILE *volatile __stdout_used = &__stdout_FILE;
FILE *volatile __stderr_used = &__stderr_FILE;

static void flush(FILE *f)
{
	if (f->wpos != f->wbase)
		f->write(f, NULL, 0);
}

void __stdio_exit(void)
{
	for (FILE *f = *__ofl_lock(); f; f = f->next)
		flush(f);
	flush(stdout);
	flush(stderr);
}

weak_alias(__stdio_exit, __stdio_exit_needed);

weak FILE *fdopen(int fd, const char *mode)
{
	if (fd == STDIN_FILENO)
		return stdin;
	if (fd == STDOUT_FILENO)
		return stdout;
	if (fd == STDERR_FILENO)
		return stderr;
	errno = EBADF;
	return NULL;
}

weak void flockfile(FILE *f)
{
}

weak_alias(flockfile, funlockfile);

weak int ftrylockfile(FILE *f)
{
	return 0;
}
