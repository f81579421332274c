// SPDX-License-Identifier: GPL-2.0

#include "unknown_symbol.h"

int csd_main(void)
{
	return no_such_service();
}
