// SPDX-License-Identifier: GPL-2.0
/* stb_image: decompresses a zlib stream */
#define STB_IMAGE_IMPLEMENTATION
#include <stb/stb_image.h>

#include "slurp.h"

int main(void)
{
	size_t len;
	char *in = slurp(&len);
	int out_len;
	char *out = stbi_zlib_decode_malloc(in, len, &out_len);

	if (!out) {
		fprintf(stderr, "%s\n", stbi_failure_reason());
		return 1;
	}
	fwrite(out, 1, out_len, stdout);
	return 0;
}
