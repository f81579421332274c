// SPDX-License-Identifier: GPL-2.0
/*
 * The states of a program.  UML cannot compile one, so the device-defined
 * programs stand in wherever one must be active.
 */
#include <kunit/test.h>

#include "../compute/program.h"

/* CP Figure 14 */
#define INVALID_DATA		0x18e
#define INVALID_INDEX		0x18f
#define MAX_ACTIVATED		0x193
#define MAX_BYTES		0x194
#define NO_PROGRAM		0x196
#define NOT_ACTIVATED		0x198
#define IN_USE			0x199
#define NOT_DOWNLOADABLE	0x19a
#define TOO_BIG			0x19b

#define ALL			0xffff
#define SLOTS			4
#define BUILTIN			SLOTS	/* the first one */
#define GRANULE			16
#define BUDGET			1024

static int program_test_init(struct kunit *test)
{
	struct nvmet_csd_programs *table;

	table = kunit_kzalloc(test, sizeof(*table), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, table);

	table->nr_downloadable = SLOTS;
	table->max_active = 2;
	table->max_bytes = BUDGET;
	table->shift = ilog2(GRANULE);
	KUNIT_ASSERT_EQ(test, nvmet_csd_programs_init(table), 0);
	test->priv = table;
	return 0;
}

static void program_test_exit(struct kunit *test)
{
	if (test->priv)
		nvmet_csd_programs_exit(test->priv);
}

/* Installs a program that has no pieces yet. */
static u16 announce(struct nvmet_csd_programs *table, u16 pind, u32 size)
{
	struct nvmet_csd_program *program;
	u16 status;

	status = nvmet_csd_program_create(table, pind, size, &program);
	if (status)
		return status;
	status = nvmet_csd_program_install(table, pind, program);
	if (status)
		nvmet_csd_program_destroy(program);
	return status;
}

/* As nvmet_csd_program_get(), but lets go again */
static u16 probe(struct nvmet_csd_programs *table, u16 pind, bool to_run)
{
	struct nvmet_csd_program *program;
	u16 status;

	status = nvmet_csd_program_get(table, pind, to_run, &program);
	if (!status)
		nvmet_csd_program_put(program, NULL);
	return status;
}

static u16 activate(struct nvmet_csd_programs *table, u16 pind, bool *needs_code)
{
	struct nvmet_csd_program *program;
	u16 status;

	status = nvmet_csd_program_get(table, pind, false, &program);
	if (status)
		return status;
	status = nvmet_csd_program_activate(table, program, NULL, needs_code);
	nvmet_csd_program_put(program, NULL);
	return status;
}

static void indexes(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;

	KUNIT_EXPECT_EQ(test, announce(table, BUILTIN, 8), NOT_DOWNLOADABLE);
	KUNIT_EXPECT_EQ(test, announce(table, table->nr, 8), INVALID_INDEX);
	KUNIT_EXPECT_EQ(test, announce(table, ALL, 8), INVALID_INDEX);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_unload(table, BUILTIN), NOT_DOWNLOADABLE);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_unload(table, 0), NO_PROGRAM);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, 0), NO_PROGRAM);
	KUNIT_EXPECT_EQ(test, probe(table, 0, true), NO_PROGRAM);
	KUNIT_EXPECT_EQ(test, probe(table, ALL, false), INVALID_INDEX);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_unload(table, ALL), 0);
	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN, false), 0);
}

static void pieces_in_any_order(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;
	struct nvmet_csd_program *program;
	bool needs_code;

	/* Four granules, the last of them with one byte */
	KUNIT_ASSERT_EQ(test, announce(table, 0, 3 * GRANULE + 1), 0);
	program = table->slots[0].program;

	KUNIT_EXPECT_FALSE(test, nvmet_csd_program_add_piece(table, program, 0, GRANULE));
	KUNIT_EXPECT_FALSE(test, nvmet_csd_program_add_piece(table, program,
							     3 * GRANULE, GRANULE));
	KUNIT_EXPECT_FALSE(test,
			   nvmet_csd_program_add_piece(table, program, 0, 2 * GRANULE));
	KUNIT_EXPECT_EQ(test, activate(table, 0, &needs_code), INVALID_DATA);

	/* After the last piece is refused, it counts as missing again */
	KUNIT_EXPECT_TRUE(test, nvmet_csd_program_add_piece(table, program, 2 * GRANULE,
							    GRANULE));
	KUNIT_EXPECT_EQ(test, activate(table, 0, &needs_code), INVALID_DATA);
	nvmet_csd_program_checked(table, program, false, 2 * GRANULE, GRANULE);
	KUNIT_EXPECT_FALSE(test, nvmet_csd_program_add_piece(table, program, 0, GRANULE));

	KUNIT_EXPECT_TRUE(test, nvmet_csd_program_add_piece(table, program, 2 * GRANULE,
							    GRANULE));
	nvmet_csd_program_checked(table, program, true, 2 * GRANULE, GRANULE);
	KUNIT_EXPECT_EQ(test, activate(table, 0, &needs_code), 0);
	KUNIT_EXPECT_TRUE(test, needs_code);
	KUNIT_EXPECT_EQ(test, probe(table, 0, true), NOT_ACTIVATED);
}

static void byte_budget(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;

	KUNIT_EXPECT_EQ(test, announce(table, 0, BUDGET + 1), TOO_BIG);
	KUNIT_EXPECT_EQ(test, announce(table, 0, U32_MAX), TOO_BIG);
	KUNIT_ASSERT_EQ(test, announce(table, 0, BUDGET - 8), 0);
	KUNIT_EXPECT_EQ(test, announce(table, 1, 9), MAX_BYTES);
	KUNIT_ASSERT_EQ(test, announce(table, 1, 8), 0);

	/*
	 * A replacement may use the bytes of the program that it replaces.  If
	 * it is refused, the old program stays.
	 */
	KUNIT_EXPECT_EQ(test, announce(table, 0, BUDGET - 8), 0);
	KUNIT_EXPECT_EQ(test, announce(table, 0, BUDGET - 7), MAX_BYTES);
	KUNIT_EXPECT_EQ(test, probe(table, 0, false), 0);

	KUNIT_EXPECT_EQ(test, nvmet_csd_program_unload(table, ALL), 0);
	KUNIT_EXPECT_EQ(test, announce(table, 2, BUDGET), 0);
}

static void activation_limit(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;
	bool needs_code;

	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN, true), NOT_ACTIVATED);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, BUILTIN), 0);
	KUNIT_EXPECT_EQ(test, activate(table, BUILTIN, &needs_code), 0);
	KUNIT_EXPECT_FALSE(test, needs_code);
	KUNIT_EXPECT_EQ(test, activate(table, BUILTIN + 1, &needs_code), 0);
	KUNIT_EXPECT_EQ(test, activate(table, BUILTIN + 1, &needs_code), 0);
	KUNIT_EXPECT_EQ(test, activate(table, BUILTIN + 2, &needs_code), MAX_ACTIVATED);

	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, BUILTIN), 0);
	KUNIT_EXPECT_EQ(test, activate(table, BUILTIN + 2, &needs_code), 0);
	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN + 2, true), 0);

	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, ALL), 0);
	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN + 1, true), NOT_ACTIVATED);
	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN + 2, true), NOT_ACTIVATED);
}

static void a_held_program_stays(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;
	struct nvmet_csd_program *held, *next;

	KUNIT_ASSERT_EQ(test, announce(table, 0, 8), 0);
	KUNIT_ASSERT_EQ(test, announce(table, 1, 8), 0);
	KUNIT_ASSERT_EQ(test, nvmet_csd_program_create(table, 1, 8, &next), 0);
	KUNIT_ASSERT_EQ(test, nvmet_csd_program_get(table, 1, false, &held), 0);

	KUNIT_EXPECT_EQ(test, nvmet_csd_program_install(table, 1, next), IN_USE);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_unload(table, 1), IN_USE);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_unload(table, ALL), IN_USE);
	KUNIT_EXPECT_EQ(test, probe(table, 0, false), 0);

	nvmet_csd_program_put(held, NULL);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_install(table, 1, next), 0);
}

static void a_running_program_stays_active(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;
	struct nvmet_csd_program *running;
	bool needs_code;

	KUNIT_ASSERT_EQ(test, activate(table, BUILTIN, &needs_code), 0);
	KUNIT_ASSERT_EQ(test, activate(table, BUILTIN + 1, &needs_code), 0);
	KUNIT_ASSERT_EQ(test, nvmet_csd_program_get(table, BUILTIN + 1, true, &running),
			0);

	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, BUILTIN + 1), IN_USE);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, ALL), IN_USE);
	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN, true), 0);

	nvmet_csd_program_put(running, NULL);
	KUNIT_EXPECT_EQ(test, nvmet_csd_program_deactivate(table, ALL), 0);
}

/* CP 4.1.8 */
static void sanitize(struct kunit *test)
{
	struct nvmet_csd_programs *table = test->priv;
	struct nvmet_csd_report *report;
	bool needs_code;

	report = kunit_kzalloc(test, sizeof(*report), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, report);
	KUNIT_ASSERT_EQ(test, announce(table, 0, BUDGET), 0);
	KUNIT_ASSERT_EQ(test, activate(table, BUILTIN, &needs_code), 0);
	nvmet_csd_program_report(table, BUILTIN, report);
	KUNIT_ASSERT_NOT_NULL(test, table->slots[BUILTIN].report);

	nvmet_csd_programs_sanitize(table);

	KUNIT_EXPECT_EQ(test, probe(table, 0, false), NO_PROGRAM);
	KUNIT_EXPECT_EQ(test, probe(table, BUILTIN, true), 0);
	KUNIT_EXPECT_NULL(test, table->slots[BUILTIN].report);
	KUNIT_EXPECT_EQ(test, announce(table, 1, BUDGET), 0);
}

static struct kunit_case program_cases[] = {
	KUNIT_CASE(indexes),
	KUNIT_CASE(pieces_in_any_order),
	KUNIT_CASE(byte_budget),
	KUNIT_CASE(activation_limit),
	KUNIT_CASE(a_held_program_stays),
	KUNIT_CASE(a_running_program_stays_active),
	KUNIT_CASE(sanitize),
	{}
};

static struct kunit_suite program_suite = {
	.name		= "nvmet-csd-program",
	.init		= program_test_init,
	.exit		= program_test_exit,
	.test_cases	= program_cases,
};

kunit_test_suite(program_suite);
