// SPDX-License-Identifier: GPL-2.0
/* XXH32 in pieces, against the kernel's xxh32() of the whole */
#include <kunit/test.h>
#include <linux/xxhash.h>

#include "../builtin/codec/xxh32.h"

static void xxh32_any_length_and_cuts(struct kunit *test)
{
	struct nvmet_csd_xxh32 sum;
	size_t len, step, at;
	u8 data[100];

	for (at = 0; at < sizeof(data); at++)
		data[at] = at * 167 + 13;

	for (len = 0; len <= sizeof(data); len++) {
		for (step = 1; step <= 40; step++) {
			nvmet_csd_xxh32_init(&sum);
			for (at = 0; at < len; at += step)
				nvmet_csd_xxh32_update(&sum, data + at, min(step, len - at));
			KUNIT_ASSERT_EQ_MSG(test, nvmet_csd_xxh32_digest(&sum),
					    xxh32(data, len, 0),
					    "%zu bytes, %zu at a time", len, step);
		}
	}
}

static void xxh32_copies_what_it_sums(struct kunit *test)
{
	u8 data[100], copy[sizeof(data) + 1];
	struct nvmet_csd_xxh32 sum;
	size_t len, cut;

	for (len = 0; len < sizeof(data); len++)
		data[len] = len + 1;

	for (len = 0; len <= sizeof(data); len++) {
		for (cut = 0; cut <= len; cut++) {
			memset(copy, 0, sizeof(copy));
			nvmet_csd_xxh32_init(&sum);
			nvmet_csd_xxh32_copy(&sum, copy, data, cut);
			nvmet_csd_xxh32_copy(&sum, copy + cut, data + cut, len - cut);
			KUNIT_ASSERT_EQ_MSG(test, nvmet_csd_xxh32_digest(&sum),
					    xxh32(data, len, 0), "%zu bytes, cut at %zu", len, cut);
			KUNIT_ASSERT_EQ(test, memcmp(copy, data, len), 0);
			KUNIT_ASSERT_EQ(test, copy[len], 0);
		}
	}
}

static struct kunit_case xxh32_cases[] = {
	KUNIT_CASE(xxh32_any_length_and_cuts),
	KUNIT_CASE(xxh32_copies_what_it_sums),
	{}
};

static struct kunit_suite xxh32_suite = {
	.name		= "nvmet-csd-xxh32",
	.test_cases	= xxh32_cases,
};

kunit_test_suite(xxh32_suite);
