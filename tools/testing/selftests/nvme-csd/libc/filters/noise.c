// SPDX-License-Identifier: GPL-2.0
/* stb_perlin, which is all float: a value of noise for each three bytes */
#define STB_PERLIN_IMPLEMENTATION
#include <stb/stb_perlin.h>
#include <stdio.h>

int main(void)
{
	unsigned char at[3];

	while (fread(at, sizeof(at), 1, stdin)) {
		float noise = stb_perlin_noise3(at[0] / 7.f, at[1] / 11.f, at[2] / 13.f, 0, 0, 0);

		fwrite(&noise, sizeof(noise), 1, stdout);
	}
	return 0;
}
