// SPDX-License-Identifier: GPL-2.0
/* With over 64 KiB, a spilled register has the offset of a byte of the array */
#define PART	9000
#include "spills.c"
