.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-24 by ``make bench MODE=short``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.122+deb12. 40 of 53 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  =============  ============  ======  =============  ==============
Work                                                   Baseline                   Ours           Theirs        Ratio   Spread         Target
=====================================================  =========================  =============  ============  ======  =============  ==============
Memory read, 4 KiB, loop                               stock nvmet                95.2 MiB/s     84.4 MiB/s    1.13    0.849-1.47     >= 1
Memory write, 4 KiB, loop                              stock nvmet                101 MiB/s      82.6 MiB/s    1.09    0.811-1.47     >= 1
Memory read, 1 MiB, loop                               stock nvmet                1,990 MiB/s    1,250 MiB/s   1.64    1.07-1.74      >= 1
Memory write, 1 MiB, loop                              stock nvmet                1,870 MiB/s    1,000 MiB/s   1.64    1.05-2.07      >= 1
Memory read, 4 KiB, TCP                                stock nvmet                8.84 MiB/s     8.16 MiB/s    1.04    0.706-1.31     >= 1
Memory write, 4 KiB, TCP                               stock nvmet                8.83 MiB/s     8.91 MiB/s    0.871   0.796-1.28     >= 1 MISSED
Memory read, 1 MiB, TCP                                stock nvmet                197 MiB/s      205 MiB/s     0.870   0.690-1.33     >= 1 MISSED
Memory write, 1 MiB, TCP                               stock nvmet                280 MiB/s      268 MiB/s     1.02    0.786-1.30     >= 1
Block read, 4 KiB, loop                                stock nvmet                97.4 MiB/s     84.4 MiB/s    1.07    0.908-1.40     >= 0.97
Block write, 4 KiB, loop                               stock nvmet                88.4 MiB/s     82.6 MiB/s    1.000   0.949-1.37     >= 0.97
Block read, 1 MiB, loop                                stock nvmet                1,250 MiB/s    1,250 MiB/s   0.939   0.900-1.26     >= 0.97 MISSED
Block write, 1 MiB, loop                               stock nvmet                1,160 MiB/s    1,000 MiB/s   1.06    0.795-1.21     >= 0.97
Block read, 4 KiB, TCP                                 stock nvmet                9.79 MiB/s     8.16 MiB/s    1.07    0.942-1.63     >= 0.97
Block write, 4 KiB, TCP                                stock nvmet                8.97 MiB/s     8.91 MiB/s    0.973   0.607-1.21     >= 0.97
Block read, 1 MiB, TCP                                 stock nvmet                213 MiB/s      205 MiB/s     0.843   0.710-1.19     >= 0.97 MISSED
Block write, 1 MiB, TCP                                stock nvmet                272 MiB/s      268 MiB/s     0.990   0.759-1.27     >= 0.97
Memory Copy of 8 MiB from a disk                       direct reads of that disk  812 MiB/s      910 MiB/s     0.844   0.759-0.988    >= 0.9 MISSED
Execute an empty program, loop                         a 4 KiB read               234 us         256 us        0.917   0.877-0.934    <= 1
Execute through io_uring at depth 32, loop             depth 1                    29,000 runs/s  3,700 runs/s  7.98    7.20-8.48      >= 2
Execute an empty program, TCP                          a 4 KiB read               451 us         565 us        0.823   0.755-0.861    <= 1
Execute through io_uring at depth 32, TCP              depth 1                    3,540 runs/s   1,780 runs/s  1.96    1.30-2.07      >= 2 MISSED
Plain loop: count a byte                               gcc -O3                    364 us         306 us        1.19    0.920-1.20     <= 3
Plain loop: histogram                                  gcc -O3                    1,060 us       483 us        2.33    1.51-2.53      <= 3
Plain loop: sum a text column                          clang -O2                  817 us         680 us        1.20    1.19-1.26      <= 3
Plain loop: substring search                           gcc -O3                    719 us         388 us        1.90    1.85-2.01      <= 3
Plain loop: heap sort                                  clang -O2                  778 us         421 us        1.84    1.82-1.85      <= 3
Plain loop: table CRC                                  clang -O2                  791 us         473 us        1.69    1.58-1.72      <= 3
Plain loop: word count                                 gcc -O3                    470 us         446 us        1.13    0.680-1.18     <= 3
Plain loop: filter and sum                             clang -O2                  99.7 us        22.5 us       4.35    4.22-4.87      <= 3 MISSED
Plain loop: hash set                                   gcc -O3                    846 us         347 us        2.54    2.43-2.64      <= 3
Plain loop: matrix product                             clang -O2                  1,050 us       548 us        1.91    1.88-1.93      <= 3
Ten plain loops, geometric mean                        clang -O2 or gcc -O3                                    1.80    1.72-1.86      <= 1.8 MISSED
Sample column_filter, 8 MiB                            gcc -O3                    9.02 ms        2.25 ms       4.00    3.10-4.35      <= 2 MISSED
Sample group_by, 8 MiB                                 clang -O2                  41.7 ms        27.8 ms       1.50    1.43-1.54      <= 2
Scan samples, geometric mean                           clang -O2 or gcc -O3                                    2.39    2.16-2.56      <= 1 MISSED
Built-in CRC-32C, 8 MiB                                the kernel's routine       87.0 ms        88.8 ms       1.00    0.948-1.05     <= 1.1
Built-in XXH64, 8 MiB                                  the kernel's routine       5.11 ms        4.90 ms       1.08    1.03-1.22      <= 1.1
Built-in SHA-256, 8 MiB                                the kernel's routine       300 ms         312 ms        0.947   0.873-1.01     <= 1.1
Built-in LZ4 compress, 8 MiB                           the kernel's routine       101 ms         93.6 ms       1.06    1.04-1.13      <= 1.1
Built-in LZ4 decompress, 8 MiB                         the kernel's routine       38.7 ms        35.4 ms       1.10    1.06-1.14      <= 1.1 MISSED
Built-in zstd compress, 8 MiB                          the kernel's routine       647 ms         399 ms        1.34    0.841-2.09     <= 1.1 MISSED
Built-in zstd decompress, 8 MiB                        the kernel's routine       162 ms         156 ms        1.04    0.768-1.07     <= 1.1
Line filter, 16 MiB, keeps 1% of the lines             ripgrep                    24.6 ms        87.9 ms       0.266   0.231-0.329    <= 1
Line filter, 16 MiB, keeps a quarter of the lines      GNU grep                   67.8 ms        262 ms        0.263   0.233-0.287    <= 1
Line filter, 16 MiB, keeps no line                     ripgrep                    19.6 ms        43.1 ms       0.493   0.0394-3.76    <= 1
Two runs on two CPUs                                   one run                    9.66 runs/s    4.96 runs/s   1.98    1.83-2.03      >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             393 us         530 us        0.691   0.660-0.881    <= 3
Keep 1% of a 160 MiB file, TCP                         a tuned reader             229 MiB/s      121 MiB/s     1.69    1.57-1.98      >= 2 MISSED
The same, bytes on the wire                            a tuned reader             1.68 MiB       160 MiB       0.0105  0.0105-0.0105  <= 0.02
The same, link shaped to a tenth of its speed          a tuned reader             207 MiB/s      16.1 MiB/s    13.0    12.9-13.8      >= 8
Search 40 MiB: 1% of the lines match                   GNU grep                   337 ms         1,040 ms      0.273   0.256-0.411    <= 0.5
Search 40 MiB: 1% match, 1 Gbit/s link                 GNU grep                   299 ms         1,120 ms      0.267   0.248-0.296
Search 40 MiB: count with the line_count sample        GNU grep -c                326 ms         920 ms        0.353   0.327-0.412    <= 1
Search 5 MiB: every line matches                       GNU grep                   364 ms         366 ms        1.04    0.843-1.28
Search 40 MiB: 1% match, in the host's page cache      GNU grep                   258 ms         245 ms        1.05    0.884-1.18
Search 64 KiB: 1% match                                GNU grep                   165 ms         84.0 ms       1.93    1.74-2.10
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       498 keys/s     101 keys/s    4.91    4.81-6.19      >= 4
Filter 160 MiB: time per MiB                           16 MiB                     4.21 ms        14.3 ms       0.272   0.196-0.344
Filter 160 MiB: the CLI's memory                       16 MiB                     4.17 MiB       4.15 MiB      1.01    0.969-1.03
Filter 160 MiB: kernel memory                          16 MiB                     87.3 MiB       87.3 MiB      1.00    1.000-1.00
Activate 1024 instructions                             256 instructions           28.2 ms        10.1 ms       2.79    2.75-2.85
Activate 4096 instructions                             256 instructions           87.2 ms        9.02 ms       9.31    8.11-9.79
Activate 16384 instructions                            256 instructions           367 ms         11.6 ms       32.0    26.2-32.8
=====================================================  =========================  =============  ============  ======  =============  ==============
