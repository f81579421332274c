// SPDX-License-Identifier: LGPL-2.1-or-later
/* The locales "C" and "C.UTF-8".  With no environment, "" means the former. */
#include <string.h>

#include "locale_impl.h"

char *setlocale(int category, const char *name)
{
	const struct __locale_map **ctype = &libc.global_locale.cat[LC_CTYPE];
	int has_ctype = category == LC_ALL || category == LC_CTYPE;

	if (category < 0 || category > LC_ALL)
		return NULL;
	if (name) {
		int utf8 = !strcmp(name, "C.UTF-8") || !strcmp(name, "C.utf8");

		if (!utf8 && *name && strcmp(name, "C") && strcmp(name, "POSIX"))
			return NULL;
		if (has_ctype)
			*ctype = utf8 ? &__c_dot_utf8 : NULL;
	}
	return has_ctype && *ctype ? "C.UTF-8" : "C";
}
