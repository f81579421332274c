// SPDX-License-Identifier: GPL-2.0
/* Range arithmetic, against sums that are too wide to wrap */
#include <kunit/test.h>

#include "../lib/range.h"

static const u64 edges[] = {
	0, 1, 3, 4, 4096, U32_MAX, 1ULL << 32, S64_MAX, 1ULL << 63,
	U64_MAX - 4096, U64_MAX - 3, U64_MAX,
};

#define for_each_edge(p) for (const u64 *p = edges; p < edges + ARRAY_SIZE(edges); p++)

static void fits_at_the_edges(struct kunit *test)
{
	for_each_edge(start) for_each_edge(len) for_each_edge(size)
		KUNIT_ASSERT_EQ_MSG(test, nvmet_csd_fits(*start, *len, *size),
				    (u128)*start + *len <= *size, "%llx+%llx in %llx",
				    *start, *len, *size);
}

static void check_overlap(struct kunit *test, u64 a, u64 a_len, u64 b, u64 b_len)
{
	u128 a_end = (u128)a + a_len, b_end = (u128)b + b_len;
	bool share_a_byte = max(a, b) < (a_end < b_end ? a_end : b_end);

	KUNIT_ASSERT_EQ_MSG(test, nvmet_csd_overlap(a, a_len, b, b_len), share_a_byte,
			    "%llx+%llx and %llx+%llx", a, a_len, b, b_len);
}

static void overlap_at_the_edges(struct kunit *test)
{
	for_each_edge(a)
		for_each_edge(a_len)
			for_each_edge(b)
				for_each_edge(b_len)
					check_overlap(test, *a, *a_len, *b, *b_len);
}

static void overlap_in_a_set(struct kunit *test)
{
	struct nvmet_csd_range set[] = {
		{ .nsid = 1, .start = 8, .len = 8 },
		{ .nsid = 2, .start = 8, .len = 8 },	/* another namespace */
		{ .nsid = 1, .start = 0, .len = 8 },	/* a neighbour */
		{ .nsid = 1, .start = 12, .len = 0 },	/* empty */
		{ .nsid = 1, .start = 16, .len = 4 },
	};

	KUNIT_EXPECT_FALSE(test, nvmet_csd_ranges_overlap(set, ARRAY_SIZE(set)));
	set[4].start--;
	KUNIT_EXPECT_TRUE(test, nvmet_csd_ranges_overlap(set, ARRAY_SIZE(set)));
	KUNIT_EXPECT_FALSE(test, nvmet_csd_ranges_overlap(set, ARRAY_SIZE(set) - 1));
}

static struct kunit_case range_cases[] = {
	KUNIT_CASE(fits_at_the_edges),
	KUNIT_CASE(overlap_at_the_edges),
	KUNIT_CASE(overlap_in_a_set),
	{}
};

static struct kunit_suite range_suite = {
	.name		= "nvmet-csd-range",
	.test_cases	= range_cases,
};

kunit_test_suite(range_suite);
