.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-21 by ``make bench MODE=short``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.121+deb12. 38 of 52 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  ==============  =============  ======  =============  ==============
Work                                                   Baseline                   Ours            Theirs         Ratio   Spread         Target
=====================================================  =========================  ==============  =============  ======  =============  ==============
Memory read, 4 KiB, loop                               stock nvmet                294 MiB/s       317 MiB/s      0.915   0.869-1.03     >= 1 MISSED
Memory write, 4 KiB, loop                              stock nvmet                317 MiB/s       394 MiB/s      0.802   0.763-0.901    >= 1 MISSED
Memory read, 1 MiB, loop                               stock nvmet                4,120 MiB/s     3,330 MiB/s    1.24    1.20-1.39      >= 1
Memory write, 1 MiB, loop                              stock nvmet                4,150 MiB/s     3,110 MiB/s    1.29    1.26-1.36      >= 1
Memory read, 4 KiB, TCP                                stock nvmet                37.8 MiB/s      35.8 MiB/s     1.07    1.00-1.16      >= 1
Memory write, 4 KiB, TCP                               stock nvmet                36.1 MiB/s      35.1 MiB/s     1.06    0.994-1.09     >= 1
Memory read, 1 MiB, TCP                                stock nvmet                678 MiB/s       722 MiB/s      0.977   0.930-1.14     >= 1 MISSED
Memory write, 1 MiB, TCP                               stock nvmet                866 MiB/s       801 MiB/s      1.08    1.06-1.28      >= 1
Block read, 4 KiB, loop                                stock nvmet                354 MiB/s       317 MiB/s      1.12    1.04-1.20      >= 0.97
Block write, 4 KiB, loop                               stock nvmet                361 MiB/s       394 MiB/s      0.886   0.560-1.00     >= 0.97 MISSED
Block read, 1 MiB, loop                                stock nvmet                3,270 MiB/s     3,330 MiB/s    1.01    0.951-1.04     >= 0.97
Block write, 1 MiB, loop                               stock nvmet                3,210 MiB/s     3,110 MiB/s    1.01    0.928-1.09     >= 0.97
Block read, 4 KiB, TCP                                 stock nvmet                35.0 MiB/s      35.8 MiB/s     0.979   0.967-1.10     >= 0.97
Block write, 4 KiB, TCP                                stock nvmet                35.0 MiB/s      35.1 MiB/s     1.01    0.995-1.03     >= 0.97
Block read, 1 MiB, TCP                                 stock nvmet                654 MiB/s       722 MiB/s      0.905   0.815-1.18     >= 0.97 MISSED
Block write, 1 MiB, TCP                                stock nvmet                802 MiB/s       801 MiB/s      1.01    0.972-1.04     >= 0.97
Memory Copy of 8 MiB from a disk                       direct reads of that disk  2,210 MiB/s     2,470 MiB/s    0.905   0.891-0.927    >= 0.9
Execute an empty program, loop                         a 4 KiB read               56.9 us         68.4 us        0.826   0.813-0.944    <= 1
Execute through io_uring at depth 32, loop             depth 1                    102,000 runs/s  13,300 runs/s  7.34    7.06-9.21      >= 2
Execute an empty program, TCP                          a 4 KiB read               182 us          135 us         1.38    1.32-1.42      <= 1 MISSED
Execute through io_uring at depth 32, TCP              depth 1                    7,800 runs/s    4,160 runs/s   1.82    1.75-2.16      >= 2 MISSED
Plain loop: count a byte                               gcc -O2, scalar            154 us          135 us         1.16    1.10-1.20      <= 3
Plain loop: histogram                                  gcc -O2, scalar            348 us          188 us         1.84    1.80-1.91      <= 3
Plain loop: sum a text column                          gcc -O2, scalar            297 us          270 us         1.10    1.08-1.13      <= 3
Plain loop: substring search                           gcc -O2, scalar            331 us          263 us         1.26    1.22-1.27      <= 3
Plain loop: heap sort                                  gcc -O2, scalar            435 us          208 us         2.07    2.02-2.23      <= 3
Plain loop: table CRC                                  gcc -O2, scalar            483 us          352 us         1.38    1.36-1.40      <= 3
Plain loop: word count                                 gcc -O2, scalar            221 us          211 us         1.02    0.992-1.12     <= 3
Plain loop: filter and sum                             gcc -O2, scalar            37.7 us         12.6 us        2.99    2.97-3.15      <= 3
Plain loop: hash set                                   gcc -O2, scalar            375 us          152 us         2.45    2.35-2.53      <= 3
Plain loop: matrix product                             gcc -O2, scalar            416 us          235 us         1.77    1.72-1.82      <= 3
Ten plain loops, geometric mean                        gcc -O2, scalar                                           1.60    1.58-1.65      <= 1.8
Sample line_count, 8 MiB                               plain scalar C             6.51 ms         46.1 ms        0.143   0.135-0.149    <= 2
Sample column_filter, 8 MiB                            plain scalar C             2.86 ms         1.77 ms        1.61    1.54-1.68      <= 2
Sample group_by, 8 MiB                                 plain scalar C             21.5 ms         12.9 ms        1.68    1.60-1.69      <= 2
Scan samples, geometric mean                           plain scalar C                                            0.728   0.699-0.748    <= 1
Built-in CRC-32C, 8 MiB                                the kernel's routine       61.2 ms         57.7 ms        1.03    0.952-1.33     <= 1.1
Built-in XXH64, 8 MiB                                  the kernel's routine       2.35 ms         2.10 ms        1.26    1.05-1.28      <= 1.1 MISSED
Built-in SHA-256, 8 MiB                                the kernel's routine       204 ms          122 ms         1.62    1.01-1.72      <= 1.1 MISSED
Built-in LZ4 compress, 8 MiB                           the kernel's routine       52.8 ms         77.1 ms        0.685   0.650-1.61     <= 1.1
Built-in LZ4 decompress, 8 MiB                         the kernel's routine       27.2 ms         28.9 ms        0.936   0.633-1.04     <= 1.1
Built-in zstd compress, 8 MiB                          the kernel's routine       363 ms          208 ms         1.74    1.30-1.79      <= 1.1 MISSED
Built-in zstd decompress, 8 MiB                        the kernel's routine       76.3 ms         63.8 ms        1.11    0.646-1.97     <= 1.1 MISSED
Line filter, 16 MiB, keeps 1% of the lines             grep -F                    10.6 ms         52.0 ms        0.213   0.194-0.242    <= 1
Line filter, 16 MiB, keeps a quarter of the lines      grep -F                    38.8 ms         166 ms         0.230   0.219-0.307    <= 1
Line filter, 16 MiB, keeps no line                     grep -F                    8.71 ms         26.2 ms        0.329   0.287-0.344    <= 1
Two runs on two CPUs                                   one run                    6.49 runs/s     3.35 runs/s    1.95    1.23-2.00      >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             3,990 us        331 us         10.8    5.52-14.9      <= 3 MISSED
Keep 1% of a 160 MiB file, TCP                         read it all and filter     462 MiB/s       253 MiB/s      1.84    1.66-1.99      >= 2 MISSED
The same, bytes on the wire                            read it all and filter     1.68 MiB        160 MiB        0.0105  0.0105-0.0105  <= 0.02
The same, link shaped to a tenth of its speed          read it all and filter     367 MiB/s       38.5 MiB/s     9.59    9.24-9.77      >= 8
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       411 keys/s      121 keys/s     3.40    2.78-5.17      >= 4 MISSED
Filter 160 MiB: time per MiB                           16 MiB                     2.37 ms         9.13 ms        0.259   0.255-0.305
Filter 160 MiB: the CLI's memory                       16 MiB                     3.68 MiB        3.61 MiB       1.02    1.00-1.06
Filter 160 MiB: kernel memory                          16 MiB                     87.2 MiB        87.1 MiB       1.00    1.000-1.00
Activate 1024 instructions                             256 instructions           11.7 ms         4.81 ms        2.65    2.43-2.73
Activate 4096 instructions                             256 instructions           55.3 ms         6.31 ms        8.89    7.44-9.67
Activate 16384 instructions                            256 instructions           196 ms          7.39 ms        27.0    25.1-29.8
=====================================================  =========================  ==============  =============  ======  =============  ==============
