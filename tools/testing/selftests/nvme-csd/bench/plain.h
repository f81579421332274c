/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Ten loops as anyone would write them.  The sandbox gets this source through
 * plain.bpf.c, one loop a program, and the host gets the same through native.c.
 */
#ifndef _SELFTESTS_NVME_CSD_PLAIN_H
#define _SELFTESTS_NVME_CSD_PLAIN_H

#include <stdint.h>

#define PLAIN_SIZE	65536

static union {
	uint8_t byte[PLAIN_SIZE];
	uint32_t word[PLAIN_SIZE / 4];
	uint64_t quad[PLAIN_SIZE / 8];
} data;

static inline uint64_t count_byte(void)
{
	uint64_t count = 0;

	for (int i = 0; i < PLAIN_SIZE; i++)
		count += data.byte[i] == 'e';
	return count;
}

static inline uint64_t histogram(void)
{
	static uint32_t seen[256];
	uint64_t sum = 0;

	for (int i = 0; i < 256; i++)
		seen[i] = i;
	for (int i = 0; i < PLAIN_SIZE; i++)
		seen[data.byte[i]]++;
	for (int i = 0; i < 256; i++)
		sum = sum * 3 + seen[i];
	return sum;
}

/* Of the digits in each line's fourth field */
static inline uint64_t column_sum(void)
{
	uint64_t sum = 0, value = 0;
	int field = 0;

	for (int i = 0; i < PLAIN_SIZE; i++) {
		uint8_t c = data.byte[i];

		if (c == '\n') {
			sum += value;
			value = 0;
			field = 0;
		} else if (c == ' ') {
			field++;
		} else if (field == 3 && c >= '0' && c <= '9') {
			value = value * 10 + c - '0';
		}
	}
	return sum;
}

static inline uint64_t substring(void)
{
	static const char needle[] = "status=moved";
	uint64_t count = 0;

	for (int i = 0; i + sizeof(needle) <= PLAIN_SIZE; i++) {
		int j = 0;

		while (needle[j] && data.byte[i + j] == needle[j])
			j++;
		count += !needle[j];
	}
	return count;
}

static inline void sift_down(uint32_t *heap, int root, int count)
{
	uint32_t value = heap[root];

	for (int child; (child = 2 * root + 1) < count; root = child) {
		if (child + 1 < count && heap[child + 1] > heap[child])
			child++;
		if (heap[child] <= value)
			break;
		heap[root] = heap[child];
	}
	heap[root] = value;
}

static inline uint64_t heap_sort(void)
{
	static uint32_t heap[2048];
	uint64_t sum = 0;

	for (int i = 0; i < 2048; i++)
		heap[i] = data.word[i] * 2654435761U;
	for (int i = 1023; i >= 0; i--)
		sift_down(heap, i, 2048);
	for (int i = 2047; i > 0; i--) {
		sum = sum * 3 + heap[0];
		heap[0] = heap[i];
		sift_down(heap, 0, i);
	}
	return sum;
}

static inline uint64_t table_crc(void)
{
	static uint32_t table[256];
	uint32_t crc = ~0U;

	for (uint32_t i = 0; i < 256; i++) {
		uint32_t entry = i;

		for (int bit = 0; bit < 8; bit++)
			entry = entry >> 1 ^ (entry & 1 ? 0xedb88320 : 0);
		table[i] = entry;
	}
	for (int i = 0; i < PLAIN_SIZE; i++)
		crc = crc >> 8 ^ table[(crc ^ data.byte[i]) & 0xff];
	return ~crc;
}

static inline uint64_t word_count(void)
{
	uint64_t words = 0;
	int inside = 0;

	for (int i = 0; i < PLAIN_SIZE; i++) {
		int blank = data.byte[i] == ' ' || data.byte[i] == '\n';

		if (!blank && !inside)
			words++;
		inside = !blank;
	}
	return words;
}

static inline uint64_t filter_sum(void)
{
	uint64_t sum = 0;

	for (int i = 0; i < PLAIN_SIZE / 8; i++)
		if (data.quad[i] < 0x6000000000000000)
			sum += data.quad[i];
	return sum;
}

/* Counts the distinct words by open addressing */
static inline uint64_t hash_set(void)
{
	static uint32_t slot[32768];
	uint64_t distinct = 0;

	for (int i = 0; i < 32768; i++)
		slot[i] = 0;
	for (int i = 0; i < PLAIN_SIZE / 4; i++) {
		uint32_t key = data.word[i] | 1, at = key * 2654435761U >> 17;

		while (slot[at] && slot[at] != key)
			at = (at + 1) % 32768;
		distinct += !slot[at];
		slot[at] = key;
	}
	return distinct;
}

static inline uint64_t matrix_product(void)
{
	const uint32_t *a = data.word, *b = data.word + 48 * 48;
	uint64_t sum = 0;

	for (int i = 0; i < 48; i++) {
		for (int j = 0; j < 48; j++) {
			uint32_t cell = 0;

			for (int k = 0; k < 48; k++)
				cell += a[i * 48 + k] * b[k * 48 + j];
			sum = sum * 3 + cell;
		}
	}
	return sum;
}

/* Each pass changes the data, so that no compiler can do just one */
static inline uint64_t repeat(uint64_t (*loop)(void), uint64_t passes)
{
	uint64_t sum = 0;

	while (passes--) {
		sum = sum * 31 + loop();
		data.byte[passes % 16] = sum;
	}
	return sum;
}

#endif /* _SELFTESTS_NVME_CSD_PLAIN_H */
