// SPDX-License-Identifier: GPL-2.0
/* xxHash: prints a digest of the input.  The argument is 64 or 128, for its bits. */
#define XXH_INLINE_ALL
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

int main(int argc, char **argv)
{
	static char buf[1 << 16];
	static XXH3_state_t wide;
	XXH64_state_t narrow;
	XXH128_hash_t digest;
	int bits = argc > 1 ? atoi(argv[1]) : 64;
	size_t len;

	XXH64_reset(&narrow, 0);
	XXH3_128bits_reset(&wide);
	while ((len = fread(buf, 1, sizeof(buf), stdin))) {
		if (bits == 64)
			XXH64_update(&narrow, buf, len);
		else
			XXH3_128bits_update(&wide, buf, len);
	}

	digest = XXH3_128bits_digest(&wide);
	if (bits == 64)
		printf("%016" PRIx64 "\n", XXH64_digest(&narrow));
	else
		printf("%016" PRIx64 "%016" PRIx64 "\n", digest.high64, digest.low64);
	return 0;
}
