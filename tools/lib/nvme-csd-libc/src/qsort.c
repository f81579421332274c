// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A merge sort, as glibc's qsort() is.  Programs rely on that without knowing it:
 * it keeps equal elements in their order, which musl's does not.
 */
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>

#include "csd.h"

struct sort {
	size_t size;
	int (*plain)(const void *a, const void *b);
	int (*with_arg)(const void *a, const void *b, void *arg);
	void *arg;
	char *spare;
	size_t spare_len;
};

static inline bool in_order(const struct sort *s, const char *a, const char *b)
{
	if (s->plain)
		return s->plain(a, b) <= 0;
	return s->with_arg(a, b, s->arg) <= 0;
}

static inline void copy_element(char *to, const char *from, size_t size)
{
	if (size == 8)
		__builtin_memcpy(to, from, 8);
	else if (size == 4)
		__builtin_memcpy(to, from, 4);
	else
		memcpy(to, from, size);
}

/* Merges [a, b) with [b, end).  The former must fit the spare room. */
static void merge(const struct sort *s, char *a, char *b, char *end)
{
	char *from = s->spare, *from_end = from + (b - a);
	size_t size = s->size;

	memcpy(from, a, b - a);
	for (; from < from_end && b < end; a += size) {
		if (in_order(s, from, b)) {
			copy_element(a, from, size);
			from += size;
		} else {
			copy_element(a, b, size);
			b += size;
		}
	}
	memcpy(a, from, from_end - from);
}

static void reverse(char *start, char *end)
{
	while (start < --end) {
		char c = *start;

		*start++ = *end;
		*end = c;
	}
}

/* The first element of [start, end) that must come after @pivot */
static char *find_place(const struct sort *s, char *start, char *end, const char *pivot)
{
	while (start < end) {
		char *middle = start + (end - start) / s->size / 2 * s->size;

		if (pivot < start ? in_order(s, pivot, middle) : !in_order(s, middle, pivot))
			end = middle;
		else
			start = middle + s->size;
	}
	return start;
}

/* Without enough spare room, rotations cut one merge into two smaller ones */
static void merge_in_place(const struct sort *s, char *a, char *b, char *end)
{
	struct pending { char *a, *b, *end; } stack[128], *top = stack;

	*top++ = (struct pending){ a, b, end };
	while (top > stack) {
		struct pending p = *--top;
		char *left, *right, *middle;

		if (p.a == p.b || p.b == p.end || in_order(s, p.b - s->size, p.b))
			continue;
		if (p.b - p.a <= s->spare_len) {
			merge(s, p.a, p.b, p.end);
			continue;
		}

		if (p.b - p.a >= p.end - p.b) {
			left = p.a + (p.b - p.a) / s->size / 2 * s->size;
			right = find_place(s, p.b, p.end, left);
		} else {
			right = p.b + (p.end - p.b) / s->size / 2 * s->size;
			left = find_place(s, p.a, p.b, right);
		}
		reverse(left, p.b);
		reverse(p.b, right);
		reverse(left, right);
		middle = left + (right - p.b);
		*top++ = (struct pending){ p.a, left, middle };
		*top++ = (struct pending){ middle, right, p.end };
	}
}

/*
 * Halves as glibc does, since a comparison that is not a proper order, such as
 * "a > b", gives its result only then.
 */
static void sort_halves(const struct sort *s, char *base, size_t count)
{
	struct part { char *base; size_t count; int halves_done; } stack[64], *p = stack;

	*p = (struct part){ base, count };
	while (p >= stack) {
		size_t half = p->count / 2;
		char *middle = p->base + half * s->size;

		if (p->halves_done == 2) {
			char *end = p->base + p->count * s->size;

			if (middle - p->base <= s->spare_len)
				merge(s, p->base, middle, end);
			else
				merge_in_place(s, p->base, middle, end);
			p--;
			continue;
		}

		if (p->halves_done++)
			p[1] = (struct part){ middle, p->count - half };
		else
			p[1] = (struct part){ p->base, half };
		if (p[1].count > 1)
			p++;
	}
}

static void sort(struct sort *s, void *base, size_t count)
{
	size_t wanted = count / 2 * s->size;

	if (count < 2 || !s->size)
		return;
	/* Unlike malloc(), this leaves no complaint if it fails: the sort can do without */
	s->spare = dlmalloc(wanted);
	s->spare_len = s->spare ? wanted : 0;
	sort_halves(s, base, count);
	dlfree(s->spare);
}

void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *))
{
	sort(&(struct sort){ .size = size, .plain = compare }, base, count);
}

weak void qsort_r(void *base, size_t count, size_t size,
		  int (*compare)(const void *, const void *, void *), void *arg)
{
	sort(&(struct sort){ .size = size, .with_arg = compare, .arg = arg }, base, count);
}
