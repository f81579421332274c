.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-25 by ``make bench MODE=short``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.122+deb12. 56 of 74 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  =============  ============  =======  ===============  ==============
Work                                                   Baseline                   Ours           Theirs        Ratio    Spread           Target
=====================================================  =========================  =============  ============  =======  ===============  ==============
Memory read, 4 KiB, loop                               stock nvmet                212 MiB/s      218 MiB/s     0.880    0.696-1.19       >= 1 MISSED
Memory write, 4 KiB, loop                              stock nvmet                235 MiB/s      220 MiB/s     1.07     0.695-1.22       >= 1
Memory read, 1 MiB, loop                               stock nvmet                3,010 MiB/s    3,000 MiB/s   1.03     0.817-1.19       >= 1
Memory write, 1 MiB, loop                              stock nvmet                3,190 MiB/s    2,850 MiB/s   1.10     0.865-1.27       >= 1
Memory read, 4 KiB, TCP                                stock nvmet                30.2 MiB/s     30.0 MiB/s    1.03     0.555-1.14       >= 1
Memory write, 4 KiB, TCP                               stock nvmet                31.3 MiB/s     34.3 MiB/s    0.918    0.573-1.06       >= 1 MISSED
Memory read, 1 MiB, TCP                                stock nvmet                585 MiB/s      542 MiB/s     0.948    0.635-1.45       >= 1 MISSED
Memory write, 1 MiB, TCP                               stock nvmet                674 MiB/s      611 MiB/s     0.967    0.544-1.75       >= 1 MISSED
Block read, 4 KiB, loop                                stock nvmet                186 MiB/s      218 MiB/s     0.851    0.700-1.13       >= 0.97 MISSED
Block write, 4 KiB, loop                               stock nvmet                195 MiB/s      220 MiB/s     0.953    0.663-1.10       >= 0.97 MISSED
Block read, 1 MiB, loop                                stock nvmet                2,220 MiB/s    3,000 MiB/s   0.785    0.500-0.905      >= 0.97 MISSED
Block write, 1 MiB, loop                               stock nvmet                2,190 MiB/s    2,850 MiB/s   0.771    0.425-0.920      >= 0.97 MISSED
Block read, 4 KiB, TCP                                 stock nvmet                27.5 MiB/s     30.0 MiB/s    0.970    0.540-1.25       >= 0.97
Block write, 4 KiB, TCP                                stock nvmet                31.5 MiB/s     34.3 MiB/s    0.876    0.583-1.54       >= 0.97 MISSED
Block read, 1 MiB, TCP                                 stock nvmet                422 MiB/s      542 MiB/s     0.953    0.520-1.05       >= 0.97 MISSED
Block write, 1 MiB, TCP                                stock nvmet                638 MiB/s      611 MiB/s     1.04     0.628-1.25       >= 0.97
Memory Copy from a disk, 512 KiB at depth 8            reads from stock nvmet     1,970 MiB/s    2,440 MiB/s   0.768    0.751-1.15       >= 0.95 MISSED
One Memory Copy of 8 MiB at a time                     direct reads of that disk  1,320 MiB/s    1,800 MiB/s   0.755    0.562-1.04       >= 0.95 MISSED
Keep 1% of 20 MiB in extents of 4 KiB, TCP             fio at depth 32            102 MiB/s      53.6 MiB/s    1.88     1.47-2.02        >= 1
Keep 1% of 20 MiB in extents of 32 KiB, TCP            fio at depth 32            159 MiB/s      364 MiB/s     0.437    0.393-0.473      >= 1 MISSED
Execute an empty program, loop                         a 4 KiB read               115 us         117 us        0.978    0.872-1.04       <= 1
Execute through io_uring at depth 32, loop             depth 1                    97,000 runs/s  8,340 runs/s  13.1     10.8-15.6        >= 2
Execute an empty program, TCP                          a 4 KiB read               149 us         158 us        0.824    0.717-1.13       <= 1
Execute through io_uring at depth 32, TCP              depth 1                    11,300 runs/s  8,200 runs/s  1.41     1.28-1.70        >= 2 MISSED
Plain loop: count a byte                               gcc -O3                    200 us         234 us        0.836    0.814-0.859      <= 3
Plain loop: histogram                                  gcc -O3                    377 us         234 us        1.54     1.36-2.06        <= 3
Plain loop: sum a text column                          clang -O2                  320 us         255 us        1.24     1.20-1.53        <= 3
Plain loop: substring search                           gcc -O3                    397 us         179 us        2.17     1.88-2.24        <= 3
Plain loop: heap sort                                  gcc -O3                    465 us         243 us        1.97     1.90-1.98        <= 3
Plain loop: table CRC                                  gcc -O3                    483 us         373 us        1.30     1.27-1.31        <= 3
Plain loop: word count                                 gcc -O3                    168 us         209 us        0.809    0.805-0.900      <= 3
Plain loop: filter and sum                             clang -O2                  19.8 us        12.0 us       1.67     1.62-1.81        <= 3
Plain loop: hash set                                   gcc -O3                    345 us         133 us        2.55     2.42-4.76        <= 3
Plain loop: matrix product                             clang -O2                  775 us         419 us        1.82     1.74-1.88        <= 3
Ten plain loops, geometric mean                        clang -O2 or gcc -O3                                    1.50     1.47-1.59        <= 1.8
Sample column_filter, 8 MiB                            gcc -O3                    4.86 ms        1.22 ms       3.43     2.88-4.28        <= 2 MISSED
Sample group_by, 8 MiB                                 gcc -O3                    19.4 ms        12.0 ms       1.64     1.61-1.72        <= 2
Scan samples, geometric mean                           gcc -O3                                                 2.39     2.17-2.62        <= 1 MISSED
Built-in CRC-32C, 8 MiB                                the kernel's routine       56.2 ms        56.4 ms       1.01     0.935-1.03       <= 1.1
Built-in XXH64, 8 MiB                                  the kernel's routine       1.93 ms        1.96 ms       0.952    0.895-1.07       <= 1.1
Built-in SHA-256, 8 MiB                                the kernel's routine       106 ms         104 ms        1.01     0.978-1.04       <= 1.1
Built-in LZ4 compress, 8 MiB                           the kernel's routine       50.5 ms        52.2 ms       0.987    0.870-1.02       <= 1.1
Built-in LZ4 decompress, 8 MiB                         the kernel's routine       16.3 ms        16.8 ms       0.957    0.910-1.01       <= 1.1
Built-in zstd compress, 8 MiB                          the kernel's routine       269 ms         196 ms        1.21     1.04-1.61        <= 1.1 MISSED
Built-in zstd decompress, 8 MiB                        the kernel's routine       74.8 ms        69.2 ms       1.08     1.02-1.22        <= 1.1
Line filter, 16 MiB, keeps 1% of the lines             ripgrep                    16.3 ms        50.0 ms       0.269    0.160-0.514      <= 1
Line filter, 16 MiB, keeps a quarter of the lines      GNU grep                   33.5 ms        120 ms        0.256    0.217-0.358      <= 1
Line filter, 16 MiB, keeps no line                     GNU grep                   8.13 ms        13.4 ms       0.654    0.407-0.813      <= 1
Two runs on two CPUs                                   one run                    13.1 runs/s    6.47 runs/s   1.91     1.22-2.09        >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             161 us         270 us        0.534    0.296-0.756      <= 3
One job on two CPUs: compress a log with zstd          one CPU                    35.1 MiB/s     20.5 MiB/s    1.82     1.48-1.89        >= 1.7
Keep 1% of a 160 MiB file, TCP                         a tuned reader             496 MiB/s      264 MiB/s     1.98     1.70-2.17        >= 3 MISSED
The same, bytes on the wire                            a tuned reader             1.69 MiB       160 MiB       0.0105   0.0105-0.0106    <= 0.02
The same, link shaped to a tenth of its speed          a tuned reader             417 MiB/s      35.3 MiB/s    12.0     7.01-12.4        >= 8
Search 40 MiB: 1% of the lines match                   GNU grep                   181 ms         528 ms        0.304    0.273-0.527      <= 0.5
Search 40 MiB: 1% match, 1 Gbit/s link                 GNU grep                   173 ms         647 ms        0.250    0.219-0.280
Search 40 MiB: count with the line_count sample        GNU grep -c                229 ms         475 ms        0.286    0.264-0.595      <= 1
Search 5 MiB: every line matches                       GNU grep                   108 ms         110 ms        0.934    0.755-1.03
Search 40 MiB: 1% match, in the host's page cache      ripgrep                    157 ms         141 ms        1.11     0.866-1.34
Search 64 KiB: 1% match                                GNU grep                   60.5 ms        21.5 ms       2.88     2.56-3.20
grep: a literal                                        GNU grep                   174 ms         483 ms        0.374    0.267-0.469      <= 0.4
grep: a literal, bytes on the link                     ripgrep                    551 KiB        41,100 KiB    0.0134   0.0134-0.0134    <= 0.02
grep: a word in any case                               GNU grep                   188 ms         929 ms        0.204    0.118-0.217      <= 0.4
grep: a word in any case, bytes on the link            GNU grep                   556 KiB        41,100 KiB    0.0135   0.0135-0.0135    <= 0.02
grep: a regex                                          GNU grep                   208 ms         899 ms        0.232    0.220-0.275      <= 0.4
grep: a regex, bytes on the link                       GNU grep                   566 KiB        41,100 KiB    0.0138   0.0138-0.0138    <= 0.02
grep: a literal, slow link                             GNU grep                   339 ms         3,190 ms      0.106    0.0872-0.125     <= 0.125
grep: a word in any case, slow link                    ripgrep                    272 ms         3,230 ms      0.0840   0.0720-0.0959    <= 0.125
grep: a regex, slow link                               GNU grep                   290 ms         2,900 ms      0.1000   0.0955-0.105     <= 0.125
grep: a gzip log                                       gzip and GNU grep          318 ms         489 ms        0.603    0.536-0.706
grep: a zstd log                                       zstd and GNU grep          184 ms         223 ms        0.878    0.627-1.11
grep: 300 files of 16 KiB                              GNU grep                   146 ms         184 ms        0.846    0.697-1.02       <= 1
grep: every line matches                               GNU grep                   243 ms         309 ms        0.761    0.690-0.915      <= 1.2
PostgreSQL, TPC-H Q6 on a cold table, TCP              nvme_csd.scan = off        487 ms         1,410 ms      0.346    0.261-0.462      <= 0.5
The same, bytes on the wire                            nvme_csd.scan = off        0.564 MiB      122 MiB       0.00463  0.00459-0.00635  <= 0.02
The same, link shaped to a tenth of its speed          nvme_csd.scan = off        500 ms         6,830 ms      0.0732   0.0659-0.0840    <= 0.125
PostgreSQL, a LIKE search                              nvme_csd.scan = off        705 ms         2,160 ms      0.276    0.244-0.360
PostgreSQL, a scan that keeps everything               nvme_csd.scan = off        3,180 ms       3,440 ms      0.754    0.738-1.06       <= 1.05
PostgreSQL, Q6 with 10% of the pages recently written  nvme_csd.scan = off        701 ms         1,660 ms      0.580    0.421-0.690
nvme-csd run -c grep on 300 files of 32 KiB            GNU grep -c                631 ms         179 ms        3.44     2.84-5.70
Compress 8 MiB to a file on ext4: link                 lz4                        3,830 KiB      11,900 KiB    0.320    0.320-0.320
Compress 8 MiB to a file on XFS: link                  lz4                        85.1 KiB       11,900 KiB    0.00712  0.00710-0.00713
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       626 keys/s     129 keys/s    5.02     4.67-5.07        >= 4
Filter 160 MiB: time per MiB                           16 MiB                     1.92 ms        6.05 ms       0.305    0.286-0.328
Filter 160 MiB: the CLI's memory                       16 MiB                     3.34 MiB       3.34 MiB      1.00     1.00-1.06
Filter 160 MiB: kernel memory                          16 MiB                     101 MiB        101 MiB       1.00     1.000-1.00
Activate 1024 instructions                             256 instructions           22.2 ms        7.42 ms       2.95     2.50-4.86
Activate 4096 instructions                             256 instructions           41.8 ms        5.62 ms       7.48     7.38-8.84
Activate 16384 instructions                            256 instructions           176 ms         6.41 ms       27.4     17.7-66.4
Activate 251592 instructions of real code              the time allowed           5.45 s         10.0 s        0.545    0.544-0.564      <= 1
The same, for each instruction                         100100 instructions        21.7 us        27.8 us       0.778    0.667-0.788      <= 1.2
=====================================================  =========================  =============  ============  =======  ===============  ==============
