/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* "nvme-csd cc" implements setjmp() and longjmp(), and decides what this holds */
typedef unsigned long __jmp_buf[8];
