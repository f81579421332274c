// SPDX-License-Identifier: GPL-2.0
/* The dword copy, against memcpy() */
#include <kunit/test.h>

#include "../lib/dword.h"

#define SIZE	256

static void copies_like_memcpy(struct kunit *test)
{
	u8 *from = kunit_kmalloc(test, 3 * SIZE, GFP_KERNEL);
	u8 *got = from + SIZE, *want = got + SIZE;
	unsigned int to_at, from_at, len, i;

	KUNIT_ASSERT_NOT_NULL(test, from);
	for (i = 0; i < SIZE; i++)
		from[i] = i | 1;

	for (to_at = 0; to_at < 16; to_at += CSD_DWORD) {
		for (from_at = 0; from_at < 16; from_at += CSD_DWORD) {
			for (len = 0; len <= SIZE - 16; len += CSD_DWORD) {
				memset(got, 0, 2 * SIZE);
				memcpy(want + to_at, from + from_at, len);
				nvmet_csd_copy_dwords(got + to_at, from + from_at, len);
				KUNIT_ASSERT_MEMEQ_MSG(test, got, want, SIZE,
						       "%u bytes from %u to %u",
						       len, from_at, to_at);
			}
		}
	}
}

static struct kunit_case dword_cases[] = {
	KUNIT_CASE(copies_like_memcpy),
	{}
};

static struct kunit_suite dword_suite = {
	.name		= "nvmet-csd-dword",
	.test_cases	= dword_cases,
};

kunit_test_suite(dword_suite);
