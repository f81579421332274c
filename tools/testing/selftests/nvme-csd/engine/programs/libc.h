/* SPDX-License-Identifier: GPL-2.0 */
/* What a program might expect of a C library, and no target has */
void *malloc(unsigned long size);
