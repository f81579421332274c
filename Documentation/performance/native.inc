.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-24 by ``make bench-native MODE=short``, on
AMD EPYC,
with the code of Linux 6.12.122+deb12. 21 of 24 targets are met.

===============================  =========  =======  =======  =====  ===========  =============
Work                             Baseline   Ours     Theirs   Ratio  Spread       Target
===============================  =========  =======  =======  =====  ===========  =============
Count words with getchar()       clang -O2  90.8 ms  37.7 ms  2.41   1.97-2.68    <= 5
xxHash: XXH64                    clang -O2  11.3 ms  6.86 ms  1.68   1.62-2.17    <= 5
xxHash: XXH3                     clang -O2  13.9 ms  6.39 ms  2.06   1.89-2.24    <= 5
jsmn: a key's values             clang -O2  156 ms   47.1 ms  3.54   2.61-4.79    <= 5
uthash: the commonest words      clang -O2  74.2 ms  54.1 ms  1.57   1.37-1.73    <= 5
stb_image: inflate               clang -O2  39.5 ms  21.3 ms  1.88   1.83-1.89    <= 5
stb_image_write: deflate         clang -O2  93.6 ms  45.4 ms  2.07   1.88-2.74    <= 5
stb_image: decode PNG            clang -O2  55.1 ms  24.7 ms  2.24   2.08-2.31    <= 5
stb_image: decode JPEG           clang -O2  29.4 ms  10.8 ms  2.70   2.61-2.96    <= 5
stb_c_lexer: split into tokens   clang -O2  64.3 ms  27.7 ms  2.32   2.06-2.43    <= 5
The json_filter sample           clang -O2  107 ms   25.0 ms  4.32   3.26-4.89    <= 5
The csv_sum sample               clang -O2  127 ms   65.2 ms  1.96   1.90-2.02    <= 5
Real programs, geometric mean    clang -O2                    2.28   2.23-2.37    <= 2.5
A large interpreter: Duktape     clang -O2  384 ms   22.6 ms  17.2   15.2-18.8
Soft double: parse and sum up    clang -O2  216 ms   22.0 ms  9.75   9.61-10.3
Soft float: stb_perlin's noise   clang -O2  168 ms   8.23 ms  20.8   19.1-21.0
Plain loop: count a byte         clang -O2  15.2 ms  7.03 ms  2.15   2.07-2.21    <= 3
Plain loop: histogram            clang -O2  34.0 ms  11.4 ms  2.95   2.86-3.04    <= 3
Plain loop: sum a text column    clang -O2  28.6 ms  38.7 ms  0.709  0.636-0.989  <= 3
Plain loop: substring search     clang -O2  27.2 ms  15.4 ms  1.75   1.73-1.83    <= 3
Plain loop: heap sort            clang -O2  66.7 ms  36.7 ms  1.86   1.80-2.25    <= 3
Plain loop: table CRC            clang -O2  135 ms   62.1 ms  2.16   2.13-2.21    <= 3
Plain loop: word count           clang -O2  49.8 ms  21.7 ms  2.29   2.27-2.31    <= 3
Plain loop: filter and sum       clang -O2  3.81 ms  1.29 ms  2.97   2.88-3.13    <= 3
Plain loop: hash set             clang -O2  49.6 ms  13.2 ms  3.78   3.76-4.16    <= 3 MISSED
Plain loop: matrix product       clang -O2  58.4 ms  16.2 ms  3.57   3.53-3.64    <= 3 MISSED
Ten plain loops, geometric mean  clang -O2                    2.23   2.21-2.31    <= 1.8 MISSED
===============================  =========  =======  =======  =====  ===========  =============
