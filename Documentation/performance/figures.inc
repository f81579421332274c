.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-24 by ``make bench MODE=short``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.122+deb12. 42 of 53 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  =============  ============  ======  =============  ==============
Work                                                   Baseline                   Ours           Theirs        Ratio   Spread         Target
=====================================================  =========================  =============  ============  ======  =============  ==============
Memory read, 4 KiB, loop                               stock nvmet                160 MiB/s      175 MiB/s     1.12    0.653-1.64     >= 1
Memory write, 4 KiB, loop                              stock nvmet                160 MiB/s      198 MiB/s     1.12    0.480-1.36     >= 1
Memory read, 1 MiB, loop                               stock nvmet                2,640 MiB/s    2,600 MiB/s   1.06    0.830-1.67     >= 1
Memory write, 1 MiB, loop                              stock nvmet                2,450 MiB/s    2,270 MiB/s   0.988   0.871-1.73     >= 1 MISSED
Memory read, 4 KiB, TCP                                stock nvmet                32.3 MiB/s     29.5 MiB/s    1.09    0.918-1.89     >= 1
Memory write, 4 KiB, TCP                               stock nvmet                35.6 MiB/s     26.0 MiB/s    1.33    1.01-1.92      >= 1
Memory read, 1 MiB, TCP                                stock nvmet                445 MiB/s      460 MiB/s     1.19    0.782-1.30     >= 1
Memory write, 1 MiB, TCP                               stock nvmet                682 MiB/s      508 MiB/s     1.28    0.901-2.01     >= 1
Block read, 4 KiB, loop                                stock nvmet                182 MiB/s      175 MiB/s     1.28    0.748-1.96     >= 0.97
Block write, 4 KiB, loop                               stock nvmet                185 MiB/s      198 MiB/s     1.07    0.522-1.43     >= 0.97
Block read, 1 MiB, loop                                stock nvmet                2,350 MiB/s    2,600 MiB/s   0.823   0.608-1.19     >= 0.97 MISSED
Block write, 1 MiB, loop                               stock nvmet                2,250 MiB/s    2,270 MiB/s   0.992   0.688-1.23     >= 0.97
Block read, 4 KiB, TCP                                 stock nvmet                27.3 MiB/s     29.5 MiB/s    0.902   0.825-1.47     >= 0.97 MISSED
Block write, 4 KiB, TCP                                stock nvmet                28.2 MiB/s     26.0 MiB/s    1.01    0.807-1.81     >= 0.97
Block read, 1 MiB, TCP                                 stock nvmet                451 MiB/s      460 MiB/s     1.10    0.692-1.42     >= 0.97
Block write, 1 MiB, TCP                                stock nvmet                555 MiB/s      508 MiB/s     1.13    0.802-1.62     >= 0.97
Memory Copy of 8 MiB from a disk                       direct reads of that disk  1,100 MiB/s    1,160 MiB/s   0.952   0.823-1.64     >= 0.9
Execute an empty program, loop                         a 4 KiB read               96.2 us        119 us        0.930   0.807-1.07     <= 1
Execute through io_uring at depth 32, loop             depth 1                    88,400 runs/s  8,170 runs/s  9.89    9.56-15.4      >= 2
Execute an empty program, TCP                          a 4 KiB read               106 us         130 us        0.817   0.713-0.894    <= 1
Execute through io_uring at depth 32, TCP              depth 1                    10,900 runs/s  7,850 runs/s  1.38    1.33-1.40      >= 2 MISSED
Plain loop: count a byte                               gcc -O3                    167 us         228 us        0.736   0.708-0.839    <= 3
Plain loop: histogram                                  gcc -O3                    378 us         201 us        1.88    1.85-1.92      <= 3
Plain loop: sum a text column                          clang -O2                  478 us         275 us        1.74    1.72-1.80      <= 3
Plain loop: substring search                           gcc -O3                    413 us         193 us        2.12    2.11-2.17      <= 3
Plain loop: heap sort                                  clang -O2                  549 us         245 us        2.25    2.22-2.28      <= 3
Plain loop: table CRC                                  gcc -O3                    559 us         375 us        1.49    1.47-1.52      <= 3
Plain loop: word count                                 gcc -O3                    262 us         232 us        1.12    1.08-1.27      <= 3
Plain loop: filter and sum                             clang -O2                  41.4 us        11.1 us       3.66    3.64-3.86      <= 3 MISSED
Plain loop: hash set                                   gcc -O3                    460 us         140 us        3.30    3.22-3.48      <= 3 MISSED
Plain loop: matrix product                             clang -O2                  499 us         245 us        2.04    2.03-2.08      <= 3
Ten plain loops, geometric mean                        clang -O2 or gcc -O3                                    1.87    1.84-1.90      <= 1.8 MISSED
Sample column_filter, 8 MiB                            gcc -O3                    3.60 ms        1.24 ms       2.90    2.60-3.86      <= 2 MISSED
Sample group_by, 8 MiB                                 clang -O2                  23.3 ms        12.8 ms       1.81    1.80-1.84      <= 2
Scan samples, geometric mean                           clang -O2 or gcc -O3                                    2.31    2.16-2.65      <= 1 MISSED
Built-in CRC-32C, 8 MiB                                the kernel's routine       61.2 ms        61.8 ms       0.997   0.876-1.05     <= 1.1
Built-in XXH64, 8 MiB                                  the kernel's routine       2.12 ms        2.00 ms       1.06    1.01-1.10      <= 1.1
Built-in SHA-256, 8 MiB                                the kernel's routine       109 ms         110 ms        0.990   0.980-1.03     <= 1.1
Built-in LZ4 compress, 8 MiB                           the kernel's routine       55.3 ms        52.5 ms       1.05    1.02-1.26      <= 1.1
Built-in LZ4 decompress, 8 MiB                         the kernel's routine       19.8 ms        17.7 ms       1.13    1.09-1.54      <= 1.1 MISSED
Built-in zstd compress, 8 MiB                          the kernel's routine       210 ms         180 ms        1.16    1.15-1.23      <= 1.1 MISSED
Built-in zstd decompress, 8 MiB                        the kernel's routine       50.8 ms        46.6 ms       1.09    1.07-1.13      <= 1.1
Line filter, 16 MiB, keeps 1% of the lines             ripgrep                    8.53 ms        27.9 ms       0.339   0.232-0.472    <= 1
Line filter, 16 MiB, keeps a quarter of the lines      GNU grep                   24.7 ms        85.0 ms       0.291   0.274-0.295    <= 1
Line filter, 16 MiB, keeps no line                     ripgrep                    6.65 ms        20.2 ms       0.336   0.296-0.374    <= 1
Two runs on two CPUs                                   one run                    9.82 runs/s    4.97 runs/s   1.97    1.96-2.00      >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             61.1 us        179 us        0.341   0.206-0.529    <= 3
Keep 1% of a 160 MiB file, TCP                         a tuned reader             950 MiB/s      432 MiB/s     2.24    1.94-2.36      >= 2
The same, bytes on the wire                            a tuned reader             1.68 MiB       160 MiB       0.0105  0.0105-0.0105  <= 0.02
The same, link shaped to a tenth of its speed          a tuned reader             729 MiB/s      58.8 MiB/s    12.4    12.1-13.2      >= 8
Search 40 MiB: 1% of the lines match                   GNU grep                   74.0 ms        246 ms        0.309   0.257-0.319    <= 0.5
Search 40 MiB: 1% match, 1 Gbit/s link                 GNU grep                   91.9 ms        471 ms        0.194   0.189-0.203
Search 40 MiB: count with the line_count sample        GNU grep -c                85.6 ms        226 ms        0.382   0.338-0.410    <= 1
Search 5 MiB: every line matches                       GNU grep                   89.4 ms        87.9 ms       0.991   0.793-1.34
Search 40 MiB: 1% match, in the host's page cache      ripgrep                    74.5 ms        78.8 ms       0.943   0.910-1.03
Search 64 KiB: 1% match                                GNU grep                   36.5 ms        11.7 ms       3.09    2.97-3.36
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       737 keys/s     148 keys/s    4.94    4.85-5.08      >= 4
Filter 160 MiB: time per MiB                           16 MiB                     1.14 ms        3.82 ms       0.293   0.271-0.314
Filter 160 MiB: the CLI's memory                       16 MiB                     4.48 MiB       4.48 MiB      1.00    0.962-1.03
Filter 160 MiB: kernel memory                          16 MiB                     87.2 MiB       87.2 MiB      1.00    1.000-1.00
Activate 1024 instructions                             256 instructions           7.90 ms        2.72 ms       2.82    2.64-2.90
Activate 4096 instructions                             256 instructions           23.0 ms        2.57 ms       9.37    8.96-9.64
Activate 16384 instructions                            256 instructions           83.2 ms        2.52 ms       32.9    28.9-33.5
=====================================================  =========================  =============  ============  ======  =============  ==============
