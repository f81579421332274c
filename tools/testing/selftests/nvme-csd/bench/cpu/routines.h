/* SPDX-License-Identifier: GPL-2.0 */
/* What routines.c calls, and no other header declares */
#ifndef _SELFTESTS_NVME_CSD_ROUTINES_H
#define _SELFTESTS_NVME_CSD_ROUTINES_H

/* The assembly of Linux 6.12 */
u32 crc_pcl(const u8 *data, int len, u32 crc);

/* That of 7.3 */
typedef u32 crc_fn(u32 crc, const u8 *data, size_t len, const void *constants);
crc_fn crc32_lsb_pclmul_sse, crc32_lsb_vpclmul_avx2, crc32_lsb_vpclmul_avx512;
u32 crc32c_x86_3way(u32 crc, const u8 *data, size_t len);

/* That of both */
void sha256_ni_transform(void *state, const u8 *data, size_t blocks);
void sha256_transform_rorx(void *state, const u8 *data, size_t blocks);

/* The C library's */
void *__real_memmove(void *to, const void *from, size_t len);

#endif /* _SELFTESTS_NVME_CSD_ROUTINES_H */
