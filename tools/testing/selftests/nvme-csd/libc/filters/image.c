// SPDX-License-Identifier: GPL-2.0
/* stb_image: turns any image that it knows into a PPM file */
#define STB_IMAGE_IMPLEMENTATION
#include <stb/stb_image.h>

int main(void)
{
	int width, height, channels;
	unsigned char *pixels = stbi_load_from_file(stdin, &width, &height, &channels, 3);

	if (!pixels) {
		fprintf(stderr, "%s\n", stbi_failure_reason());
		return 1;
	}
	printf("P6\n%d %d\n255\n", width, height);
	fwrite(pixels, 3, width * height, stdout);
	return 0;
}
