.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

==============================================================  =========  =========  =========  ==========
Work                                                            ns a byte  10 Gbit/s  25 Gbit/s  100 Gbit/s
==============================================================  =========  =========  =========  ==========
Column aggregate: 8 of 16 bytes, 50%, in memory                 0.034      0.042      0.11       0.42
One literal, in memory                                          0.043      0.053      0.13       0.53
Regex: IP address, in memory                                    0.71       0.88       2.2        8.8
1,000 names, in memory                                          0.42       0.53       1.3        5.3
Nearest 10 by cosine, float32 x 384, 1 query, beyond cache      0.044      0.055      0.14       0.55
Nearest 10 by cosine, float32 x 384, 100 queries, beyond cache  0.37       0.46       1.2        4.6
Count words with getchar()                                      5.2        6.5        16         65
The csv_sum sample                                              16         20         50         200
==============================================================  =========  =========  =========  ==========
