// SPDX-License-Identifier: LGPL-2.1-or-later
/* The default heap.  "nvme-csd cc --heap" defines these two itself. */
#include <stddef.h>

/* With a stack and some globals, that fits the 16 MiB to which a run is rounded up */
_Alignas(16) char __csd_heap[12 << 20];
const size_t __csd_heap_size = sizeof(__csd_heap);
