// SPDX-License-Identifier: GPL-2.0
/* A bytecode machine, whose switch clang may make a jump table */
#include "corpus.h"

static u8 code[512];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], reg[8] = { 1, 2, 3 }, acc = 0;
	u32 pc = 0;

	for (u32 i = 0; i < sizeof(code); i++)
		code[i] = draw(&seed);

	for (u32 step = 0; step < 20000; step++) {
		u8 insn = code[pc++ % sizeof(code)];
		u64 *r = &reg[insn >> 5];

		switch (insn % 18) {
		case 0:
			acc += *r;
			break;
		case 1:
			acc -= *r;
			break;
		case 2:
			acc *= *r | 1;
			break;
		case 3:
			acc /= (u8)*r + 1;
			break;
		case 4:
			acc ^= *r;
			break;
		case 5:
			acc = acc << 7 | acc >> 57;
			break;
		case 6:
			*r = acc;
			break;
		case 7:
			acc += code[pc++ % sizeof(code)];
			break;
		case 8:
			if (acc & 1)
				pc += *r;
			break;
		case 9:
			if ((s64)acc < (s64)*r)
				pc -= insn;
			break;
		case 10:
			*r += (s8)acc;
			break;
		case 11:
			*r ^= (s32)acc;
			break;
		case 12:
			code[*r % sizeof(code)] ^= acc;
			break;
		case 13:
			acc = __builtin_bswap64(acc);
			break;
		case 14:
			*r += step;
			break;
		case 15:
			*r = (s64)*r >> acc % 8;
			break;
		case 16:
			acc = ~acc;
			break;
		}
	}
	return mix(digest(reg, sizeof(reg)), acc);
}
