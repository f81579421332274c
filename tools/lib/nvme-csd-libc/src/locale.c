// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The locales "C" and "C.UTF-8".  "" means the latter, as it is the nearer to what
 * most people's environments name.  No message has a translation.
 */
#include <errno.h>
#include <libintl.h>
#include <string.h>

#include "locale_impl.h"

/* The two locales are constants, so nothing is allocated or freed */
static locale_t find(const char *name)
{
	if (!*name || !strcmp(name, "C.UTF-8") || !strcmp(name, "C.utf8"))
		return UTF8_LOCALE;
	if (!strcmp(name, "C") || !strcmp(name, "POSIX"))
		return C_LOCALE;
	errno = ENOENT;
	return NULL;
}

char *setlocale(int category, const char *name)
{
	const struct __locale_map **ctype = &libc.global_locale.cat[LC_CTYPE];
	int has_ctype = category == LC_ALL || category == LC_CTYPE;

	if (category < 0 || category > LC_ALL)
		return NULL;
	if (name) {
		locale_t locale = find(name);

		if (!locale)
			return NULL;
		if (has_ctype)
			*ctype = locale->cat[LC_CTYPE];
	}
	return has_ctype && *ctype ? "C.UTF-8" : "C";
}

weak locale_t newlocale(int categories, const char *name, locale_t base)
{
	locale_t locale = find(name);

	if (!locale || (categories & LC_CTYPE_MASK))
		return locale;
	return base ? base : C_LOCALE;
}

weak locale_t duplocale(locale_t locale)
{
	if (locale == LC_GLOBAL_LOCALE)
		locale = &libc.global_locale;
	return locale->cat[LC_CTYPE] ? UTF8_LOCALE : C_LOCALE;
}

weak locale_t uselocale(locale_t locale)
{
	locale_t old = CURRENT_LOCALE;

	if (locale)
		CURRENT_LOCALE = locale == LC_GLOBAL_LOCALE ? &libc.global_locale : locale;
	return old == &libc.global_locale ? LC_GLOBAL_LOCALE : old;
}

weak void freelocale(locale_t locale)
{
}

weak char *gettext(const char *message)
{
	return (char *)message;
}

weak char *dgettext(const char *domain, const char *message)
{
	return (char *)message;
}

weak char *ngettext(const char *one, const char *many, unsigned long count)
{
	return (char *)(count == 1 ? one : many);
}

weak char *textdomain(const char *domain)
{
	return (char *)domain;
}

weak char *bindtextdomain(const char *domain, const char *directory)
{
	return (char *)directory;
}
