.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

Measured on 2026-12-21 by ``make bench MODE=full``, in
QEMU 7.2.22 with software emulation, 2 virtual CPUs, on 2 CPUs of AMD EPYC,
with Linux 6.12.121+deb12. 42 of 52 targets are met.

.. image:: performance/chart.svg
   :alt: The ratios of the table below

=====================================================  =========================  ==============  =============  ======  =============  ==============
Work                                                   Baseline                   Ours            Theirs         Ratio   Spread         Target
=====================================================  =========================  ==============  =============  ======  =============  ==============
Memory read, 4 KiB, loop                               stock nvmet                238 MiB/s       288 MiB/s      0.814   0.760-0.907    >= 1 MISSED
Memory write, 4 KiB, loop                              stock nvmet                239 MiB/s       307 MiB/s      0.778   0.732-0.831    >= 1 MISSED
Memory read, 1 MiB, loop                               stock nvmet                4,150 MiB/s     3,290 MiB/s    1.25    1.21-1.38      >= 1
Memory write, 1 MiB, loop                              stock nvmet                4,150 MiB/s     3,060 MiB/s    1.36    1.20-1.41      >= 1
Memory read, 4 KiB, TCP                                stock nvmet                36.7 MiB/s      36.6 MiB/s     1.03    0.908-1.12     >= 1
Memory write, 4 KiB, TCP                               stock nvmet                38.1 MiB/s      37.2 MiB/s     1.03    0.973-1.14     >= 1
Memory read, 1 MiB, TCP                                stock nvmet                688 MiB/s       658 MiB/s      1.04    0.983-1.11     >= 1
Memory write, 1 MiB, TCP                               stock nvmet                853 MiB/s       788 MiB/s      1.08    1.05-1.16      >= 1
Block read, 4 KiB, loop                                stock nvmet                277 MiB/s       288 MiB/s      0.970   0.911-1.10     >= 0.97 MISSED
Block write, 4 KiB, loop                               stock nvmet                298 MiB/s       307 MiB/s      0.990   0.919-1.02     >= 0.97
Block read, 1 MiB, loop                                stock nvmet                3,260 MiB/s     3,290 MiB/s    0.993   0.963-1.01     >= 0.97
Block write, 1 MiB, loop                               stock nvmet                3,020 MiB/s     3,060 MiB/s    0.998   0.983-1.04     >= 0.97
Block read, 4 KiB, TCP                                 stock nvmet                34.3 MiB/s      36.6 MiB/s     0.982   0.881-1.04     >= 0.97
Block write, 4 KiB, TCP                                stock nvmet                35.4 MiB/s      37.2 MiB/s     0.950   0.896-1.04     >= 0.97 MISSED
Block read, 1 MiB, TCP                                 stock nvmet                625 MiB/s       658 MiB/s      0.958   0.843-1.11     >= 0.97 MISSED
Block write, 1 MiB, TCP                                stock nvmet                760 MiB/s       788 MiB/s      0.999   0.921-1.07     >= 0.97
Memory Copy of 8 MiB from a disk                       direct reads of that disk  2,400 MiB/s     2,670 MiB/s    0.899   0.857-0.942    >= 0.9 MISSED
Execute an empty program, loop                         a 4 KiB read               77.1 us         82.5 us        0.944   0.900-0.962    <= 1
Execute through io_uring at depth 32, loop             depth 1                    114,000 runs/s  11,500 runs/s  9.86    9.20-10.4      >= 2
Execute an empty program, TCP                          a 4 KiB read               103 us          135 us         0.763   0.741-0.784    <= 1
Execute through io_uring at depth 32, TCP              depth 1                    11,600 runs/s   7,950 runs/s   1.45    1.41-1.48      >= 2 MISSED
Plain loop: count a byte                               gcc -O2, scalar            152 us          131 us         1.15    1.11-1.18      <= 3
Plain loop: histogram                                  gcc -O2, scalar            457 us          189 us         2.42    2.34-2.46      <= 3
Plain loop: sum a text column                          gcc -O2, scalar            299 us          274 us         1.09    1.07-1.09      <= 3
Plain loop: substring search                           gcc -O2, scalar            337 us          276 us         1.22    1.16-1.24      <= 3
Plain loop: heap sort                                  gcc -O2, scalar            424 us          204 us         2.08    1.98-2.12      <= 3
Plain loop: table CRC                                  gcc -O2, scalar            477 us          346 us         1.39    1.35-1.40      <= 3
Plain loop: word count                                 gcc -O2, scalar            219 us          218 us         1.00    0.982-1.07     <= 3
Plain loop: filter and sum                             gcc -O2, scalar            38.1 us         13.4 us        2.84    2.71-2.87      <= 3
Plain loop: hash set                                   gcc -O2, scalar            380 us          148 us         2.54    2.23-2.59      <= 3
Plain loop: matrix product                             gcc -O2, scalar            403 us          227 us         1.75    1.72-1.83      <= 3
Ten plain loops, geometric mean                        gcc -O2, scalar                                           1.63    1.60-1.64      <= 1.8
Sample line_count, 16 MiB                              plain scalar C             13.2 ms         89.1 ms        0.145   0.142-0.150    <= 2
Sample column_filter, 16 MiB                           plain scalar C             6.78 ms         3.89 ms        1.74    1.39-2.30      <= 2
Sample group_by, 16 MiB                                plain scalar C             39.9 ms         25.2 ms        1.59    1.52-1.66      <= 2
Scan samples, geometric mean                           plain scalar C                                            0.745   0.670-0.818    <= 1
Built-in CRC-32C, 16 MiB                               the kernel's routine       118 ms          117 ms         0.999   0.934-1.07     <= 1.1
Built-in XXH64, 16 MiB                                 the kernel's routine       4.09 ms         4.04 ms        1.13    0.956-1.50     <= 1.1 MISSED
Built-in SHA-256, 16 MiB                               the kernel's routine       260 ms          306 ms         0.928   0.794-1.13     <= 1.1
Built-in LZ4 compress, 16 MiB                          the kernel's routine       109 ms          107 ms         1.02    0.805-1.10     <= 1.1
Built-in LZ4 decompress, 16 MiB                        the kernel's routine       38.0 ms         35.9 ms        1.07    0.964-1.39     <= 1.1
Built-in zstd compress, 16 MiB                         the kernel's routine       474 ms          415 ms         1.12    0.980-1.21     <= 1.1 MISSED
Built-in zstd decompress, 16 MiB                       the kernel's routine       141 ms          132 ms         1.08    0.982-1.18     <= 1.1
Line filter, 32 MiB, keeps 1% of the lines             grep -F                    34.9 ms         91.0 ms        0.384   0.352-0.422    <= 1
Line filter, 32 MiB, keeps a quarter of the lines      grep -F                    60.8 ms         193 ms         0.315   0.278-0.329    <= 1
Line filter, 32 MiB, keeps no line                     grep -F                    32.4 ms         57.4 ms        0.547   0.512-0.628    <= 1
Two runs on two CPUs                                   one run                    1.95 runs/s     0.990 runs/s   1.97    1.82-1.98      >= 1.7
99th percentile of 4 KiB reads, programs on every CPU  an idle target             168 us          287 us         0.639   0.344-1.76     <= 3
Keep 1% of a 1024 MiB file, TCP                        read it all and filter     622 MiB/s       310 MiB/s      1.99    1.79-2.12      >= 2 MISSED
The same, bytes on the wire                            read it all and filter     10.7 MiB        1,030 MiB      0.0104  0.0104-0.0104  <= 0.02
The same, link shaped to a tenth of its speed          read it all and filter     566 MiB/s       53.8 MiB/s     10.5    10.2-10.5      >= 8
B+tree look-up of depth 5, 1 ms round trip             five dependent reads       639 keys/s      131 keys/s     4.87    4.72-5.22      >= 4
Filter 1024 MiB: time per MiB                          102 MiB                    1.51 ms         2.40 ms        0.642   0.604-0.682
Filter 1024 MiB: the CLI's memory                      102 MiB                    3.64 MiB        3.64 MiB       1.01    0.985-1.03
Filter 1024 MiB: kernel memory                         102 MiB                    86.9 MiB        86.9 MiB       1.00    1.00-1.00
Activate 1024 instructions                             256 instructions           9.06 ms         3.36 ms        2.73    2.53-3.70
Activate 4096 instructions                             256 instructions           30.3 ms         3.67 ms        8.11    5.82-10.5
Activate 16384 instructions                            256 instructions           122 ms          4.15 ms        26.8    7.34-36.3
=====================================================  =========================  ==============  =============  ======  =============  ==============
