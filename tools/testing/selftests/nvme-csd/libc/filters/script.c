// SPDX-License-Identifier: GPL-2.0
/*
 * Duktape, a JavaScript interpreter: calls the function that the argument gives on
 * each line, and prints what it returns or throws.  Its Date needs -lnosys.
 */
#include <duktape.h>
#include <stdio.h>

int main(int argc, char **argv)
{
	duk_context *js = duk_create_heap_default();
	char *line = NULL;
	size_t room = 0;
	ssize_t len;

	if (argc != 2 || duk_pcompile_string(js, DUK_COMPILE_FUNCTION, argv[1]))
		return 2;
	while ((len = getline(&line, &room, stdin)) > 0) {
		duk_dup_top(js);
		duk_push_lstring(js, line, len);
		duk_pcall(js, 1);
		if (!duk_is_undefined(js, -1))
			puts(duk_safe_to_string(js, -1));
		duk_pop(js);
	}
	duk_destroy_heap(js);
	return 0;
}
