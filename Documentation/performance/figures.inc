.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-24 by ``make bench MODE=short``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.122+deb12. 53 of 70 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  =============  ============  =======  ===============  ==============
Work                                                   Baseline                   Ours           Theirs        Ratio    Spread           Target
=====================================================  =========================  =============  ============  =======  ===============  ==============
Memory read, 4 KiB, loop                               stock nvmet                155 MiB/s      163 MiB/s     0.944    0.438-1.02       >= 1 MISSED
Memory write, 4 KiB, loop                              stock nvmet                159 MiB/s      243 MiB/s     0.935    0.416-1.15       >= 1 MISSED
Memory read, 1 MiB, loop                               stock nvmet                2,740 MiB/s    2,500 MiB/s   1.21     1.07-1.32        >= 1
Memory write, 1 MiB, loop                              stock nvmet                2,770 MiB/s    1,900 MiB/s   1.36     1.26-1.73        >= 1
Memory read, 4 KiB, TCP                                stock nvmet                27.5 MiB/s     24.0 MiB/s    1.11     0.885-1.43       >= 1
Memory write, 4 KiB, TCP                               stock nvmet                30.6 MiB/s     25.2 MiB/s    1.09     0.892-1.34       >= 1
Memory read, 1 MiB, TCP                                stock nvmet                515 MiB/s      400 MiB/s     1.20     1.08-1.64        >= 1
Memory write, 1 MiB, TCP                               stock nvmet                583 MiB/s      489 MiB/s     1.30     1.05-1.71        >= 1
Block read, 4 KiB, loop                                stock nvmet                170 MiB/s      163 MiB/s     0.975    0.423-1.21       >= 0.97
Block write, 4 KiB, loop                               stock nvmet                183 MiB/s      243 MiB/s     0.755    0.488-1.15       >= 0.97 MISSED
Block read, 1 MiB, loop                                stock nvmet                2,240 MiB/s    2,500 MiB/s   0.944    0.898-1.08       >= 0.97 MISSED
Block write, 1 MiB, loop                               stock nvmet                2,140 MiB/s    1,900 MiB/s   1.01     0.858-1.37       >= 0.97
Block read, 4 KiB, TCP                                 stock nvmet                22.9 MiB/s     24.0 MiB/s    0.948    0.910-1.26       >= 0.97 MISSED
Block write, 4 KiB, TCP                                stock nvmet                25.8 MiB/s     25.2 MiB/s    0.921    0.854-1.33       >= 0.97 MISSED
Block read, 1 MiB, TCP                                 stock nvmet                480 MiB/s      400 MiB/s     1.08     0.845-1.43       >= 0.97
Block write, 1 MiB, TCP                                stock nvmet                572 MiB/s      489 MiB/s     1.10     0.798-1.45       >= 0.97
Memory Copy of 8 MiB from a disk                       direct reads of that disk  1,180 MiB/s    2,320 MiB/s   0.531    0.469-1.26       >= 0.9 MISSED
Execute an empty program, loop                         a 4 KiB read               124 us         129 us        0.978    0.820-1.16       <= 1
Execute through io_uring at depth 32, loop             depth 1                    79,900 runs/s  7,470 runs/s  10.7     10.1-12.2        >= 2
Execute an empty program, TCP                          a 4 KiB read               129 us         141 us        0.787    0.703-0.917      <= 1
Execute through io_uring at depth 32, TCP              depth 1                    8,470 runs/s   5,790 runs/s  1.51     1.26-1.56        >= 2 MISSED
Plain loop: count a byte                               gcc -O3                    176 us         215 us        0.818    0.710-0.954      <= 3
Plain loop: histogram                                  gcc -O3                    366 us         191 us        1.92     1.87-1.93        <= 3
Plain loop: sum a text column                          clang -O2                  599 us         299 us        2.21     1.91-2.23        <= 3
Plain loop: substring search                           gcc -O3                    657 us         299 us        2.25     2.14-2.28        <= 3
Plain loop: heap sort                                  clang -O2                  506 us         249 us        2.04     1.99-2.48        <= 3
Plain loop: table CRC                                  gcc -O3                    550 us         377 us        1.46     1.33-1.50        <= 3
Plain loop: word count                                 gcc -O3                    440 us         231 us        1.91     1.88-1.93        <= 3
Plain loop: filter and sum                             gcc -O3                    35.0 us        23.1 us       1.64     1.24-2.06        <= 3
Plain loop: hash set                                   gcc -O3                    851 us         193 us        4.36     4.31-4.55        <= 3 MISSED
Plain loop: matrix product                             clang -O2                  689 us         360 us        2.03     1.90-2.81        <= 3
Ten plain loops, geometric mean                        clang -O2 or gcc -O3                                    1.90     1.87-1.95        <= 1.8 MISSED
Sample column_filter, 8 MiB                            gcc -O3                    3.94 ms        1.05 ms       3.77     2.78-3.98        <= 2 MISSED
Sample group_by, 8 MiB                                 clang -O2                  23.2 ms        13.0 ms       1.76     1.71-1.83        <= 2
Scan samples, geometric mean                           clang -O2 or gcc -O3                                    2.54     2.23-2.67        <= 1 MISSED
Built-in CRC-32C, 8 MiB                                the kernel's routine       64.5 ms        60.0 ms       1.01     0.887-1.08       <= 1.1
Built-in XXH64, 8 MiB                                  the kernel's routine       3.90 ms        3.53 ms       1.14     1.00-1.21        <= 1.1 MISSED
Built-in SHA-256, 8 MiB                                the kernel's routine       116 ms         122 ms        0.953    0.938-1.09       <= 1.1
Built-in LZ4 compress, 8 MiB                           the kernel's routine       78.1 ms        64.5 ms       1.16     0.889-1.21       <= 1.1 MISSED
Built-in LZ4 decompress, 8 MiB                         the kernel's routine       18.3 ms        17.5 ms       1.08     1.00-1.33        <= 1.1
Built-in zstd compress, 8 MiB                          the kernel's routine       298 ms         232 ms        1.14     1.03-1.28        <= 1.1 MISSED
Built-in zstd decompress, 8 MiB                        the kernel's routine       98.5 ms        77.0 ms       0.981    0.907-1.35       <= 1.1
Line filter, 16 MiB, keeps 1% of the lines             ripgrep                    15.5 ms        45.6 ms       0.339    0.319-0.378      <= 1
Line filter, 16 MiB, keeps a quarter of the lines      GNU grep                   26.1 ms        108 ms        0.241    0.226-0.278      <= 1
Line filter, 16 MiB, keeps no line                     ripgrep                    8.66 ms        23.8 ms       0.364    0.240-0.386      <= 1
Two runs on two CPUs                                   one run                    9.60 runs/s    5.19 runs/s   1.76     1.48-1.97        >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             266 us         363 us        0.732    0.468-1.11       <= 3
Keep 1% of a 160 MiB file, TCP                         a tuned reader             395 MiB/s      228 MiB/s     1.73     1.34-1.97        >= 2 MISSED
The same, bytes on the wire                            a tuned reader             1.68 MiB       160 MiB       0.0105   0.0105-0.0105    <= 0.02
The same, link shaped to a tenth of its speed          a tuned reader             460 MiB/s      30.1 MiB/s    15.3     14.2-15.9        >= 8
Search 40 MiB: 1% of the lines match                   GNU grep                   126 ms         358 ms        0.351    0.333-0.411      <= 0.5
Search 40 MiB: 1% match, 1 Gbit/s link                 GNU grep                   139 ms         543 ms        0.253    0.244-0.284
Search 40 MiB: count with the line_count sample        GNU grep -c                122 ms         297 ms        0.388    0.329-0.457      <= 1
Search 5 MiB: every line matches                       GNU grep                   139 ms         124 ms        1.12     1.01-1.35
Search 40 MiB: 1% match, in the host's page cache      ripgrep                    157 ms         115 ms        1.28     1.17-1.38
Search 64 KiB: 1% match                                GNU grep                   76.8 ms        24.6 ms       3.18     2.85-3.49
grep: a literal                                        GNU grep                   158 ms         374 ms        0.433    0.331-0.537      <= 0.4 MISSED
grep: a literal, bytes on the link                     ripgrep                    551 KiB        41,100 KiB    0.0134   0.0134-0.0134    <= 0.02
grep: a word in any case                               GNU grep                   140 ms         778 ms        0.184    0.145-0.203      <= 0.4
grep: a word in any case, bytes on the link            GNU grep                   556 KiB        41,100 KiB    0.0135   0.0135-0.0135    <= 0.02
grep: a regex                                          GNU grep                   173 ms         575 ms        0.309    0.251-0.325      <= 0.4
grep: a regex, bytes on the link                       GNU grep                   566 KiB        41,100 KiB    0.0138   0.0138-0.0138    <= 0.02
grep: a literal, slow link                             GNU grep                   191 ms         2,500 ms      0.0763   0.0720-0.0807    <= 0.125
grep: a word in any case, slow link                    GNU grep                   198 ms         2,620 ms      0.0755   0.0679-0.0831    <= 0.125
grep: a regex, slow link                               GNU grep                   228 ms         2,700 ms      0.0845   0.0643-0.105     <= 0.125
grep: a gzip log                                       ripgrep -z                 305 ms         469 ms        0.659    0.617-0.721
grep: a zstd log                                       zstd and GNU grep          237 ms         270 ms        0.884    0.782-1.02
grep: 300 files of 16 KiB                              GNU grep                   132 ms         160 ms        0.800    0.725-0.962      <= 1
grep: every line matches                               GNU grep                   264 ms         326 ms        0.809    0.760-0.982      <= 1.2
PostgreSQL, TPC-H Q6 on a cold table, TCP              nvme_csd.scan = off        490 ms         1,030 ms      0.444    0.345-0.493      <= 0.5
The same, bytes on the wire                            nvme_csd.scan = off        0.564 MiB      122 MiB       0.00463  0.00460-0.00635  <= 0.02
The same, link shaped to a tenth of its speed          nvme_csd.scan = off        596 ms         6,110 ms      0.0930   0.0893-0.106     <= 0.125
PostgreSQL, a LIKE search                              nvme_csd.scan = off        609 ms         1,430 ms      0.448    0.310-0.530
PostgreSQL, a scan that keeps everything               nvme_csd.scan = off        3,110 ms       3,040 ms      1.01     0.870-1.31       <= 1.05
PostgreSQL, Q6 with 10% of the pages recently written  nvme_csd.scan = off        994 ms         1,520 ms      0.640    0.632-0.717
nvme-csd run -c grep on 300 files of 32 KiB            GNU grep -c                579 ms         187 ms        3.32     2.46-4.01
Compress 8 MiB to a file on ext4: link                 lz4                        3,820 KiB      11,900 KiB    0.320    0.320-0.320
Compress 8 MiB to a file on XFS: link                  lz4                        69.1 KiB       11,900 KiB    0.00578  0.00578-0.00615
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       585 keys/s     127 keys/s    4.68     4.50-5.03        >= 4
Filter 160 MiB: time per MiB                           16 MiB                     2.44 ms        6.96 ms       0.335    0.274-0.398
Filter 160 MiB: the CLI's memory                       16 MiB                     4.76 MiB       4.76 MiB      1.00     0.991-1.00
Filter 160 MiB: kernel memory                          16 MiB                     91.6 MiB       91.6 MiB      1.00     1.00-1.00
Activate 1024 instructions                             256 instructions           16.7 ms        6.62 ms       2.48     2.43-2.62
Activate 4096 instructions                             256 instructions           54.3 ms        6.46 ms       8.43     8.15-8.87
Activate 16384 instructions                            256 instructions           200 ms         6.58 ms       30.6     30.3-32.4
Activate 251592 instructions of real code              the time allowed           6.48 s         10.0 s        0.648    0.627-0.756      <= 1
The same, for each instruction                         100100 instructions        25.8 us        41.2 us       0.696    0.626-0.764      <= 1.2
=====================================================  =========================  =============  ============  =======  ===============  ==============
