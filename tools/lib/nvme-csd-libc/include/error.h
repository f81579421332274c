/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef _ERROR_H
#define _ERROR_H

extern unsigned int error_message_count;

void error(int status, int number, const char *format, ...)
	__attribute__((__format__(__printf__, 3, 4)));
void error_at_line(int status, int number, const char *file, unsigned int line,
		   const char *format, ...) __attribute__((__format__(__printf__, 5, 6)));

#endif
