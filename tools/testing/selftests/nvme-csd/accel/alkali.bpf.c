// SPDX-License-Identifier: GPL-2.0
/* Firmware in Alkali's manner: no SDK, and helpers called by number */
static void (*const print)(const char *text) = (void *)1;

int bpf_prog(const char *in, char *out, unsigned long len)
{
	char text[] = "reversing";

	print(text);
	while (len)
		*out++ = in[--len];
	return 0;
}
