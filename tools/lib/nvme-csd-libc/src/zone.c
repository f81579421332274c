// SPDX-License-Identifier: LGPL-2.1-or-later
/* Local time is UTC */
#include <time.h>

const char __utc[4] = "UTC";

weak char *tzname[2] = { (char *)__utc, (char *)__utc };
weak long timezone;
weak int daylight;

weak void tzset(void)
{
}

void __secs_to_zone(long long t, int local, int *is_dst, long *offset, long *opposite_offset,
		    const char **name)
{
	*is_dst = 0;
	*offset = 0;
	if (opposite_offset)
		*opposite_offset = 0;
	*name = __utc;
}

const char *__tm_to_tzname(const struct tm *tm)
{
	return tm->__tm_zone ? tm->__tm_zone : __utc;
}
