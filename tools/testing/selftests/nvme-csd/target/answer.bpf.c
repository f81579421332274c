// SPDX-License-Identifier: GPL-2.0

int csd_main(void)
{
	return 42;
}
