.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-25 by ``make bench-native MODE=short``, on
AMD EPYC,
with the code of Linux 6.12.122+deb12. 77 of 86 targets are met.

=====================================================================  =====================  ==========  ==========  =====  ===========  =============
Work                                                                   Baseline               Ours        Theirs      Ratio  Spread       Target
=====================================================================  =====================  ==========  ==========  =====  ===========  =============
CRC-32C, 512 KiB                                                       ISA-L                  20.9 GB/s   38.3 GB/s   0.551  0.524-0.554
XXH64, 512 KiB                                                         xxHash                 15.3 GB/s   15.8 GB/s   0.959  0.933-0.975
SHA-256, 512 KiB                                                       OpenSSL                1.39 GB/s   1.42 GB/s   0.972  0.896-1.07
LZ4 compress, sizes within 1%, 512 KiB                                 liblz4                 0.817 GB/s  0.842 GB/s  0.969  0.948-1.07
zstd compress, sizes within 1%, 512 KiB                                libzstd                0.470 GB/s  0.500 GB/s  0.966  0.701-1.11
LZ4 decompress, 512 KiB                                                liblz4                 2.99 GB/s   4.19 GB/s   0.734  0.617-0.783
zstd decompress, 512 KiB                                               libzstd                1.66 GB/s   2.36 GB/s   0.846  0.684-0.942
gzip decompress, 512 KiB                                               ISA-L                  0.664 GB/s  3.22 GB/s   0.206  0.201-0.207
CRC-32C, 256 MiB                                                       ISA-L                  9.75 GB/s   29.9 GB/s   0.358  0.280-0.409
XXH64, 256 MiB                                                         xxHash                 18.6 GB/s   19.6 GB/s   0.963  0.927-0.974
SHA-256, 256 MiB                                                       OpenSSL                1.72 GB/s   1.70 GB/s   1.01   0.989-1.07
LZ4 compress, sizes within 1%, 256 MiB                                 liblz4                 0.946 GB/s  0.999 GB/s  0.947  0.934-0.983
zstd compress, sizes within 1%, 256 MiB                                libzstd                0.494 GB/s  0.567 GB/s  0.865  0.816-0.912
LZ4 decompress, 256 MiB                                                liblz4                 2.57 GB/s   3.33 GB/s   0.855  0.760-0.878
zstd decompress, 256 MiB                                               libzstd                1.57 GB/s   1.51 GB/s   1.06   0.738-1.78
gzip decompress, 256 MiB                                               ISA-L                  0.658 GB/s  2.29 GB/s   0.284  0.279-0.303
Column aggregate: 4 of 4 bytes, 50%, in memory                         bandwidth, prefetched  24.3 GB/s   26.9 GB/s   0.833  0.639-1.27   >= 0.8
Column aggregate: 8 of 16 bytes, 50%, in memory                        bandwidth              29.5 GB/s   27.7 GB/s   0.978  0.851-1.22   >= 0.8
Column aggregate: 4 of 100 bytes, 50%, in memory                       bandwidth              29.1 GB/s   34.3 GB/s   0.953  0.688-1.06   >= 0.8
Column aggregate: 1 of 1 bytes, 50%, in memory                         bandwidth, prefetched  15.9 GB/s   24.8 GB/s   0.636  0.530-0.666  >= 0.8 MISSED
Column count: 4 of 4 bytes, 50%, in memory                             bandwidth, prefetched  24.6 GB/s   26.0 GB/s   0.910  0.818-1.09   >= 0.8
Column filter: 4 of 4 bytes, 1%, in memory                             bandwidth, prefetched  15.2 GB/s   22.0 GB/s   0.733  0.586-0.963  >= 0.8 MISSED
Column filter: 8 of 24 bytes, 1%, in memory                            bandwidth, prefetched  19.6 GB/s   24.5 GB/s   0.802  0.681-1.05   >= 0.8
Column filter: 4 of 4 bytes, 50%, in memory                            bandwidth, prefetched  14.9 GB/s   19.8 GB/s   0.942  0.674-1.07   >= 0.8
Column aggregate: 4 of 4 bytes, 50%, in cache                          bandwidth, prefetched  38.7 GB/s   187 GB/s    0.203  0.197-0.238
Column aggregate: 8 of 16 bytes, 50%, in cache                         bandwidth, prefetched  43.9 GB/s   189 GB/s    0.228  0.223-0.243
Column filter: 4 of 4 bytes, 1%, in cache                              bandwidth, prefetched  29.7 GB/s   189 GB/s    0.157  0.153-0.163
Nearest 10 by L2, float32 x 128, 1 query, in cache                     FAISS, flat            40.3 GB/s   6.55 GB/s   5.94   5.54-6.26    >= 0.8
Nearest 10 by L2, float32 x 128, 1 query, beyond cache                 FAISS, flat            22.6 GB/s   7.10 GB/s   3.03   2.38-3.59    >= 0.8
Nearest 10 by L2, float32 x 128, 100 queries, in cache                 FAISS, flat            1.02 GB/s   0.906 GB/s  1.15   1.01-1.29    >= 0.8
Nearest 10 by L2, float32 x 128, 100 queries, beyond cache             FAISS, flat            2.55 GB/s   1.01 GB/s   2.23   2.15-2.83    >= 0.8
Nearest 10 by inner product, float32 x 768, 1 query, in cache          FAISS, flat by BLAS    35.2 GB/s   68.0 GB/s   0.520  0.501-0.606  >= 0.8 MISSED
Nearest 10 by inner product, float32 x 768, 1 query, beyond cache      FAISS, flat by BLAS    17.9 GB/s   20.0 GB/s   0.824  0.785-1.20   >= 0.8
Nearest 10 by inner product, float32 x 768, 100 queries, in cache      FAISS, flat            0.646 GB/s  1.65 GB/s   0.399  0.352-0.430  >= 0.8 MISSED
Nearest 10 by inner product, float32 x 768, 100 queries, beyond cache  FAISS, flat            2.12 GB/s   2.38 GB/s   1.10   0.810-1.13   >= 0.8
Nearest 10 by cosine, float32 x 384, 1 query, in cache                 FAISS, flat by BLAS    36.5 GB/s   61.7 GB/s   0.532  0.472-0.635  >= 0.8 MISSED
Nearest 10 by cosine, float32 x 384, 1 query, beyond cache             FAISS, flat by BLAS    22.8 GB/s   19.4 GB/s   1.08   0.968-1.20   >= 0.8
Nearest 10 by cosine, float32 x 384, 100 queries, in cache             FAISS, flat            0.862 GB/s  1.92 GB/s   0.452  0.373-0.484  >= 0.8 MISSED
Nearest 10 by cosine, float32 x 384, 100 queries, beyond cache         FAISS, flat            2.69 GB/s   2.31 GB/s   1.22   1.17-1.27    >= 0.8
Nearest 10 by L2, int8 x 128, 1 query, in cache                        FAISS, flat            13.3 GB/s   1.81 GB/s   7.48   5.37-8.33    >= 0.8
Nearest 10 by L2, int8 x 128, 1 query, beyond cache                    FAISS, flat            13.6 GB/s   2.13 GB/s   6.25   4.25-7.86    >= 0.8
Nearest 10 by L2, int8 x 128, 100 queries, in cache                    FAISS, flat            0.374 GB/s  0.241 GB/s  1.55   1.45-1.67    >= 0.8
Nearest 10 by L2, int8 x 128, 100 queries, beyond cache                FAISS, flat            0.502 GB/s  0.221 GB/s  2.25   2.06-2.75    >= 0.8
Nearest 10 by inner product, int8 x 768, 1 query, in cache             FAISS, flat by BLAS    12.1 GB/s   13.5 GB/s   0.976  0.835-1.04   >= 0.8
Nearest 10 by inner product, int8 x 768, 1 query, beyond cache         FAISS, flat by BLAS    14.5 GB/s   5.00 GB/s   2.57   2.31-3.71    >= 0.8
Nearest 10 by inner product, int8 x 768, 100 queries, in cache         FAISS, flat            0.435 GB/s  0.638 GB/s  0.691  0.618-0.733  >= 0.8 MISSED
Nearest 10 by inner product, int8 x 768, 100 queries, beyond cache     FAISS, flat            0.900 GB/s  0.700 GB/s  1.29   1.24-1.45    >= 0.8
Nearest 10 by cosine, int8 x 384, 1 query, in cache                    FAISS, flat by BLAS    15.4 GB/s   14.6 GB/s   1.03   0.976-1.10   >= 0.8
Nearest 10 by cosine, int8 x 384, 1 query, beyond cache                FAISS, flat by BLAS    14.8 GB/s   5.26 GB/s   2.81   2.68-2.98    >= 0.8
Nearest 10 by cosine, int8 x 384, 100 queries, in cache                FAISS, flat            0.490 GB/s  0.667 GB/s  0.750  0.715-0.764  >= 0.8 MISSED
Nearest 10 by cosine, int8 x 384, 100 queries, beyond cache            FAISS, flat            0.895 GB/s  0.689 GB/s  1.37   1.14-1.43    >= 0.8
Count words with getchar()                                             clang -O2              82.7 ms     36.9 ms     2.19   1.46-2.35    <= 5
xxHash: XXH64                                                          clang -O2              11.4 ms     7.38 ms     1.73   1.42-1.98    <= 5
xxHash: XXH3                                                           clang -O2              12.8 ms     5.62 ms     2.28   2.15-2.37    <= 5
jsmn: a key's values                                                   clang -O2              117 ms      29.6 ms     3.94   3.91-4.21    <= 5
uthash: the commonest words                                            clang -O2              61.3 ms     40.5 ms     1.52   1.42-1.61    <= 5
stb_image: inflate                                                     clang -O2              30.2 ms     16.7 ms     1.81   1.80-1.84    <= 5
stb_image_write: deflate                                               clang -O2              65.4 ms     33.2 ms     1.99   1.95-2.01    <= 5
stb_image: decode PNG                                                  clang -O2              47.4 ms     23.0 ms     2.08   1.98-2.17    <= 5
stb_image: decode JPEG                                                 clang -O2              27.4 ms     9.97 ms     2.77   2.64-2.92    <= 5
stb_c_lexer: split into tokens                                         clang -O2              59.5 ms     27.9 ms     2.14   2.03-2.18    <= 5
The json_filter sample                                                 clang -O2              88.0 ms     21.9 ms     4.16   3.98-4.20    <= 5
The csv_sum sample                                                     clang -O2              129 ms      63.6 ms     2.02   1.98-2.25    <= 5
Real programs, geometric mean                                          clang -O2                                      2.27   2.21-2.34    <= 2.5
A large interpreter: Duktape                                           clang -O2              387 ms      22.6 ms     16.8   15.0-18.1
Soft double: parse and sum up                                          clang -O2              203 ms      21.0 ms     9.66   9.39-10.7
Soft float: stb_perlin's noise                                         clang -O2              139 ms      7.30 ms     18.9   17.7-20.5
Plain loop: count a byte                                               clang -O2              11.8 ms     6.71 ms     1.77   1.75-1.77    <= 3
Plain loop: histogram                                                  clang -O2              26.7 ms     11.5 ms     2.32   2.25-2.37    <= 3
Plain loop: sum a text column                                          clang -O2              18.5 ms     42.5 ms     0.438  0.434-0.448  <= 3
Plain loop: substring search                                           clang -O2              13.0 ms     14.6 ms     0.899  0.816-0.944  <= 3
Plain loop: heap sort                                                  clang -O2              60.9 ms     32.1 ms     1.87   1.71-1.93    <= 3
Plain loop: table CRC                                                  clang -O2              108 ms      61.7 ms     1.75   1.74-1.76    <= 3
Plain loop: word count                                                 clang -O2              23.9 ms     13.4 ms     1.80   1.75-1.82    <= 3
Plain loop: filter and sum                                             clang -O2              2.25 ms     1.18 ms     1.86   1.77-1.97    <= 3
Plain loop: hash set                                                   clang -O2              23.6 ms     8.89 ms     2.65   2.60-2.79    <= 3
Plain loop: matrix product                                             clang -O2              18.9 ms     12.0 ms     1.37   1.22-1.86    <= 3
Ten plain loops, geometric mean                                        clang -O2                                      1.53   1.48-1.55    <= 1.8
Line filter, in cache                                                  Hyperscan              53.9 GB/s   31.2 GB/s   1.77   1.54-1.82    >= 1
One literal, in cache                                                  Hyperscan              46.0 GB/s   42.2 GB/s   1.09   1.03-1.24    >= 1
One literal, case-blind, in cache                                      Hyperscan              38.8 GB/s   27.2 GB/s   1.43   1.34-1.46    >= 1
10 names, in cache                                                     Hyperscan              19.1 GB/s   11.9 GB/s   1.62   1.55-1.66    >= 0.8
100 names, in cache                                                    Hyperscan              6.36 GB/s   4.22 GB/s   1.52   1.47-1.59    >= 0.8
1,000 names, in cache                                                  Hyperscan              3.59 GB/s   3.15 GB/s   1.12   0.720-1.52   >= 0.8
1,000 addresses, in cache                                              Hyperscan              5.21 GB/s   3.34 GB/s   1.56   1.55-1.59    >= 0.8
Regex: IP address, in cache                                            Hyperscan              1.83 GB/s   1.67 GB/s   1.09   0.961-1.16   >= 0.8
Regex: status 5xx, in cache                                            Hyperscan              39.7 GB/s   26.8 GB/s   1.51   1.39-1.57    >= 0.8
Regex: ERROR.*timeout, in cache                                        Hyperscan              33.9 GB/s   22.8 GB/s   1.46   1.42-1.57    >= 0.8
Regex: timestamp, in cache                                             Hyperscan              3.06 GB/s   2.14 GB/s   1.43   1.33-1.47    >= 0.8
Regex: UUID, in cache                                                  Hyperscan              13.9 GB/s   4.51 GB/s   3.10   3.03-3.32    >= 0.8
Regex: alternation, in cache                                           Hyperscan              12.7 GB/s   13.8 GB/s   0.929  0.888-1.06   >= 0.8
Regex: a number's range, in cache                                      Hyperscan              9.07 GB/s   7.96 GB/s   1.16   1.06-1.25    >= 0.8
Regex: no literal, in cache                                            Hyperscan              1.70 GB/s   0.779 GB/s  2.18   2.17-2.28    >= 0.8
Line filter, in memory                                                 Hyperscan              20.3 GB/s   7.56 GB/s   2.64   2.53-2.97    >= 1
One literal, in memory                                                 Hyperscan              23.4 GB/s   22.2 GB/s   0.978  0.933-1.12   >= 1 MISSED
One literal, case-blind, in memory                                     Hyperscan              19.8 GB/s   6.78 GB/s   2.92   2.75-3.30    >= 1
10 names, in memory                                                    Hyperscan              10.8 GB/s   8.41 GB/s   1.31   1.22-1.45    >= 0.8
100 names, in memory                                                   Hyperscan              4.48 GB/s   2.01 GB/s   2.27   1.67-2.44    >= 0.8
1,000 names, in memory                                                 Hyperscan              2.37 GB/s   1.88 GB/s   1.22   0.889-1.33   >= 0.8
1,000 addresses, in memory                                             Hyperscan              3.26 GB/s   2.44 GB/s   1.31   1.00-1.39    >= 0.8
Regex: IP address, in memory                                           Hyperscan              1.42 GB/s   1.53 GB/s   0.893  0.695-0.926  >= 0.8
Regex: status 5xx, in memory                                           Hyperscan              23.2 GB/s   22.3 GB/s   1.08   1.00-1.11    >= 0.8
Regex: ERROR.*timeout, in memory                                       Hyperscan              16.3 GB/s   8.99 GB/s   1.81   1.72-2.16    >= 0.8
Regex: timestamp, in memory                                            Hyperscan              2.46 GB/s   1.40 GB/s   1.78   1.59-2.16    >= 0.8
Regex: UUID, in memory                                                 Hyperscan              10.1 GB/s   2.50 GB/s   4.10   3.90-4.19    >= 0.8
Regex: alternation, in memory                                          Hyperscan              10.2 GB/s   6.87 GB/s   1.47   1.44-1.54    >= 0.8
Regex: a number's range, in memory                                     Hyperscan              6.50 GB/s   3.67 GB/s   1.82   1.76-1.86    >= 0.8
Regex: no literal, in memory                                           Hyperscan              1.66 GB/s   0.737 GB/s  2.25   2.07-2.40    >= 0.8
=====================================================================  =====================  ==========  ==========  =====  ===========  =============
