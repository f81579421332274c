.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-21 by ``make bench MODE=full``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.121+deb12. 46 of 52 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  =============  ============  ======  =============  ==============
Work                                                   Baseline                   Ours           Theirs        Ratio   Spread         Target
=====================================================  =========================  =============  ============  ======  =============  ==============
Memory read, 4 KiB, loop                               stock nvmet                245 MiB/s      278 MiB/s     0.878   0.826-1.33     >= 1 MISSED
Memory write, 4 KiB, loop                              stock nvmet                245 MiB/s      310 MiB/s     0.812   0.741-1.46     >= 1 MISSED
Memory read, 1 MiB, loop                               stock nvmet                4,120 MiB/s    3,320 MiB/s   1.25    1.04-1.31      >= 1
Memory write, 1 MiB, loop                              stock nvmet                4,180 MiB/s    3,150 MiB/s   1.29    1.16-1.46      >= 1
Memory read, 4 KiB, TCP                                stock nvmet                37.2 MiB/s     35.0 MiB/s    1.11    0.981-1.39     >= 1
Memory write, 4 KiB, TCP                               stock nvmet                37.8 MiB/s     33.9 MiB/s    1.10    0.992-1.51     >= 1
Memory read, 1 MiB, TCP                                stock nvmet                719 MiB/s      660 MiB/s     1.09    1.02-1.38      >= 1
Memory write, 1 MiB, TCP                               stock nvmet                903 MiB/s      748 MiB/s     1.16    0.883-1.34     >= 1
Block read, 4 KiB, loop                                stock nvmet                296 MiB/s      278 MiB/s     1.09    0.991-1.66     >= 0.97
Block write, 4 KiB, loop                               stock nvmet                302 MiB/s      310 MiB/s     1.01    0.896-2.18     >= 0.97
Block read, 1 MiB, loop                                stock nvmet                3,380 MiB/s    3,320 MiB/s   1.04    0.977-1.08     >= 0.97
Block write, 1 MiB, loop                               stock nvmet                3,170 MiB/s    3,150 MiB/s   1.00    0.894-1.13     >= 0.97
Block read, 4 KiB, TCP                                 stock nvmet                35.0 MiB/s     35.0 MiB/s    1.00    0.923-1.29     >= 0.97
Block write, 4 KiB, TCP                                stock nvmet                36.0 MiB/s     33.9 MiB/s    0.985   0.869-1.43     >= 0.97
Block read, 1 MiB, TCP                                 stock nvmet                671 MiB/s      660 MiB/s     0.962   0.922-1.38     >= 0.97 MISSED
Block write, 1 MiB, TCP                                stock nvmet                803 MiB/s      748 MiB/s     1.07    0.904-1.19     >= 0.97
Memory Copy of 8 MiB from a disk                       direct reads of that disk  2,060 MiB/s    1,530 MiB/s   1.32    0.670-1.44     >= 0.9
Execute an empty program, loop                         a 4 KiB read               101 us         114 us        0.876   0.767-0.917    <= 1
Execute through io_uring at depth 32, loop             depth 1                    71,800 runs/s  8,040 runs/s  8.93    8.50-9.62      >= 2
Execute an empty program, TCP                          a 4 KiB read               98.6 us        130 us        0.765   0.737-0.894    <= 1
Execute through io_uring at depth 32, TCP              depth 1                    12,100 runs/s  8,280 runs/s  1.44    1.37-1.57      >= 2 MISSED
Plain loop: count a byte                               gcc -O2, scalar            157 us         138 us        1.15    1.13-1.16      <= 3
Plain loop: histogram                                  gcc -O2, scalar            458 us         186 us        2.46    2.40-2.51      <= 3
Plain loop: sum a text column                          gcc -O2, scalar            308 us         282 us        1.10    1.01-1.69      <= 3
Plain loop: substring search                           gcc -O2, scalar            500 us         258 us        1.97    1.61-2.05      <= 3
Plain loop: heap sort                                  gcc -O2, scalar            590 us         217 us        2.75    1.43-2.92      <= 3
Plain loop: table CRC                                  gcc -O2, scalar            561 us         401 us        1.42    1.24-1.50      <= 3
Plain loop: word count                                 gcc -O2, scalar            323 us         330 us        0.982   0.699-1.18     <= 3
Plain loop: filter and sum                             gcc -O2, scalar            58.3 us        13.8 us       4.34    2.71-4.64      <= 3 MISSED
Plain loop: hash set                                   gcc -O2, scalar            399 us         172 us        2.32    1.66-3.37      <= 3
Plain loop: matrix product                             gcc -O2, scalar            512 us         232 us        2.11    1.92-2.96      <= 3
Ten plain loops, geometric mean                        gcc -O2, scalar                                         1.78    1.69-1.95      <= 1.8
Sample line_count, 16 MiB                              plain scalar C             21.2 ms        113 ms        0.188   0.0880-0.238   <= 2
Sample column_filter, 16 MiB                           plain scalar C             9.20 ms        4.65 ms       1.97    1.83-2.39      <= 2
Sample group_by, 16 MiB                                plain scalar C             64.4 ms        33.7 ms       1.92    1.58-2.31      <= 2
Scan samples, geometric mean                           plain scalar C                                          0.943   0.645-1.02     <= 1
Built-in CRC-32C, 16 MiB                               the kernel's routine       146 ms         130 ms        1.09    0.748-1.26     <= 1.1
Built-in XXH64, 16 MiB                                 the kernel's routine       4.56 ms        6.66 ms       0.738   0.554-1.11     <= 1.1
Built-in SHA-256, 16 MiB                               the kernel's routine       465 ms         328 ms        1.10    0.701-1.50     <= 1.1
Built-in LZ4 compress, 16 MiB                          the kernel's routine       109 ms         104 ms        1.05    1.02-1.55      <= 1.1
Built-in LZ4 decompress, 16 MiB                        the kernel's routine       34.9 ms        34.0 ms       1.03    0.880-1.14     <= 1.1
Built-in zstd compress, 16 MiB                         the kernel's routine       424 ms         459 ms        1.12    0.618-2.21     <= 1.1 MISSED
Built-in zstd decompress, 16 MiB                       the kernel's routine       140 ms         131 ms        1.07    1.05-1.12      <= 1.1
Line filter, 32 MiB, keeps 1% of the lines             grep -F                    37.0 ms        85.9 ms       0.445   0.396-0.463    <= 1
Line filter, 32 MiB, keeps a quarter of the lines      grep -F                    61.7 ms        205 ms        0.306   0.277-0.328    <= 1
Line filter, 32 MiB, keeps no line                     grep -F                    34.3 ms        49.9 ms       0.685   0.619-0.736    <= 1
Two runs on two CPUs                                   one run                    1.94 runs/s    0.999 runs/s  1.95    1.91-1.95      >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             112 us         224 us        0.547   0.363-0.892    <= 3
Keep 1% of a 1024 MiB file, TCP                        read it all and filter     702 MiB/s      338 MiB/s     2.05    1.73-2.13      >= 2
The same, bytes on the wire                            read it all and filter     10.7 MiB       1,030 MiB     0.0104  0.0104-0.0104  <= 0.02
The same, link shaped to a tenth of its speed          read it all and filter     581 MiB/s      45.6 MiB/s    12.7    11.9-13.1      >= 8
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       646 keys/s     131 keys/s    4.88    4.75-5.04      >= 4
Filter 1024 MiB: time per MiB                          102 MiB                    1.65 ms        2.44 ms       0.684   0.567-0.723
Filter 1024 MiB: the CLI's memory                      102 MiB                    3.65 MiB       3.66 MiB      1.00    0.983-1.03
Filter 1024 MiB: kernel memory                         102 MiB                    87.1 MiB       87.1 MiB      1.000   1.000-1.00
Activate 1024 instructions                             256 instructions           10.6 ms        4.27 ms       2.43    0.897-2.59
Activate 4096 instructions                             256 instructions           33.7 ms        4.51 ms       7.52    6.60-11.0
Activate 16384 instructions                            256 instructions           122 ms         4.66 ms       26.9    22.6-32.2
=====================================================  =========================  =============  ============  ======  =============  ==============
