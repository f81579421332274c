// SPDX-License-Identifier: GPL-2.0
/*
 * A piece of a large program: stb_image's decoder of PNG, with all that it calls.
 * Nothing in it has a global name, so an object of it can be linked any number of
 * times.  Each copy inflates one short stream as the program starts, and counts itself.
 */
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STBI_ONLY_PNG
#define STBI_NO_LINEAR
#define STBI_NO_STDIO
#include <nvme-csd/program.h>
#include <stb/stb_image.h>

uint64_t pieces __attribute__((__weak__));

static void __attribute__((__constructor__, __noinline__)) decode(void)
{
	/* What zlib makes of "piece" */
	static const char stream[] = "\x78\x9c\x2b\xc8\x4c\x4d\x4e\x05\x00\x06\x33\x02\x07";
	/* No compiler can know that the count is never so high, and work the answer out */
	const char *input = stream + (pieces >> 32);
	int len, width, height, channels;
	char *text = stbi_zlib_decode_malloc(input, sizeof(stream), &len);

	if (!stbi_load_from_memory((const void *)input, sizeof(stream), &width, &height, &channels, 0))
		pieces += text && len == 5 && !memcmp(text, "piece", len);
	free(text);
}

uint64_t __attribute__((__weak__)) csd_main(const struct csd_context *ctx)
{
	return pieces;
}
