/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Of musl's header of this name, the library uses only these */
#define a_clz_32(x)	__builtin_clz(x)
#define a_clz_64(x)	__builtin_clzll(x)
#define a_ctz_32(x)	__builtin_ctz(x)
#define a_ctz_64(x)	__builtin_ctzll(x)
#define a_ctz_l(x)	__builtin_ctzl(x)
#define a_crash()	__builtin_trap()
