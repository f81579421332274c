// SPDX-License-Identifier: GPL-2.0
/* stb_image_write: compresses each 256 KiB to a zlib stream */
#define STB_IMAGE_WRITE_IMPLEMENTATION
#include <stb/stb_image_write.h>

int main(void)
{
	static unsigned char in[256 << 10];
	int len;

	while ((len = fread(in, 1, sizeof(in), stdin))) {
		unsigned char *out = stbi_zlib_compress(in, len, &len, 8);

		fwrite(out, 1, len, stdout);
		free(out);
	}
	return 0;
}
