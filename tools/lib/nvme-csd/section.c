// SPDX-License-Identifier: LGPL-2.1-or-later
/* The sections by which an object says what kind of program it is */
#include <elf.h>
#include <string.h>

#include "private.h"

/* Nothing has checked the object yet, so its offsets may lead out of it */
static const char *part_of(const char *object, size_t len, __u64 base, __u64 offset,
			   size_t size)
{
	if (base > len || offset > len - base || size > len - base - offset)
		return NULL;
	return object + base + offset;
}

/* A header may be unaligned, so it is copied */
static bool read_section(const char *object, size_t len, const Elf64_Ehdr *head, size_t index,
			 Elf64_Shdr *to)
{
	const char *from = part_of(object, len, head->e_shoff, index * sizeof(*to), sizeof(*to));

	if (from)
		memcpy(to, from, sizeof(*to));
	return from;
}

int nvme_csd_has_section(const void *object, size_t len, const char *name)
{
	size_t size = strlen(name) + 1;
	Elf64_Shdr names, section;
	const char *found;
	Elf64_Ehdr head;

	if (len < sizeof(head) || memcmp(object, ELFMAG, SELFMAG))
		return 0;
	memcpy(&head, object, sizeof(head));
	if (!read_section(object, len, &head, head.e_shstrndx, &names))
		return 0;

	for (size_t i = 0; i < head.e_shnum && read_section(object, len, &head, i, &section); i++) {
		found = part_of(object, len, names.sh_offset, section.sh_name, size);
		if (found && !memcmp(found, name, size))
			return 1;
	}
	return 0;
}
