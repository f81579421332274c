// SPDX-License-Identifier: GPL-2.0
/* The verifier takes large programs of every shape, and they give the right answer */
#include "harness.h"
#include "common.h"

/* What sprawl.py prints, built for this machine */
__u64 native_sprawl(const struct nvme_csd_prog_context *ctx);

static void compare_sprawl(struct __test_metadata *_metadata, const char *object)
{
	ASSERT_EQ(0, install(object))
		TH_LOG("%s", report()->message);
	for (__u64 seed = 0; seed < 2; seed++) {
		const struct nvme_csd_prog_context ctx = { .param = { seed } };

		EXPECT_EQ(native_sprawl(&ctx), result_of(seed, 0));
	}
}

/* It calls through pointers */
TEST(sprawling_c_from_clang)
{
	compare_sprawl(_metadata, "sprawl.clang.o");
}

/* It has a search among direct calls in their place */
TEST(sprawling_c_from_cc)
{
	compare_sprawl(_metadata, "sprawl.cc.o");
}

TEST(programs_that_do_one_thing_all_through)
{
	const unsigned int size = tt_long() ? 50000 : 3000;

	for (unsigned int shape = 0; shape_name(shape); shape++) {
		struct bpf_insn *insns = generate_shape(shape, size);

		ASSERT_EQ(0, install_bare(insns, size))
			TH_LOG("%s: %s", shape_name(shape), report()->message);
		EXPECT_EQ(eval_bare(insns, 12345, 0), result_of(12345, 0))
			TH_LOG("%s", shape_name(shape));
		free(insns);
	}
}

TT_MAIN(setup)
