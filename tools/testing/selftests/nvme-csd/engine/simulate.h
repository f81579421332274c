/* SPDX-License-Identifier: GPL-2.0 */
/* Runs lowered code in the reference evaluator, in place of the kernel's JIT */
#ifndef SELFTESTS_ENGINE_SIMULATE_H
#define SELFTESTS_ENGINE_SIMULATE_H

#include "code.h"

/**
 * struct simulation - one run
 * @param:	for the context
 * @fuel:	for each slice; a little makes the program pause everywhere
 * @steps:	most instructions to execute, and then how many that leaves
 * @slices:	how often a unit was entered
 * @result:	of a good run
 * @error:	of a bad one
 * @escaped:	lowered code itself went outside the map value
 */
struct simulation {
	u64 param[2];
	u64 fuel;
	u64 steps;
	u64 slices;
	u64 result;
	const char *error;
	bool escaped;
};

bool simulate(const struct nvmet_csd_code *code, struct simulation *sim);

#endif /* SELFTESTS_ENGINE_SIMULATE_H */
