// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * scan.c
 *		The program that scans heap pages on the target.
 *
 * It has no snapshot, so it takes only pages that say that all their tuples
 * are visible.  It declines a page that does not, that looks damaged, or whose
 * result it cannot give exactly; the backend then reads that page itself, and
 * raises whatever error is due.
 *
 *-------------------------------------------------------------------------
 */
#include "output.h"

/* PageHeaderData */
#define PAGE_CHECKSUM		8
#define PAGE_FLAGS			10
#define PAGE_LOWER			12
#define PAGE_UPPER			14
#define PAGE_SPECIAL		16
#define PAGE_VERSION		18
#define PAGE_ITEMS			24
#define PAGE_ALL_VISIBLE	0x0004
#define PAGE_OTHER_FLAGS	0x0003
#define PAGE_LAYOUT			4
#define PAGE_MAX_ITEMS		291

/* ItemIdData */
#define ITEM_OFFSET(item)	((item) & 0x7fff)
#define ITEM_IS_NORMAL(item) (((item) >> 15 & 3) == 1)
#define ITEM_LENGTH(item)	((item) >> 17)

#define UUID_SIZE			16
#define FNV_PRIME			16777619

/* A test's outcome, beside false and true, for a value that is TOASTed */
#define UNKNOWN				2

uint64_t	csd_main(const struct csd_context *ctx);

static always_inline uint32_t
checksum_step(uint32_t sum, uint32_t word)
{
	sum ^= word;
	return sum * FNV_PRIME ^ sum >> 17;
}

/* Four lanes at a time, which is what the registers hold */
static never_inline bool
checksum_is_right(uint32_t block)
{
	const uint32_t *seeds = argument(args.request.checksum_seeds);
	uint32_t	stored = csd_load16(page + PAGE_CHECKSUM);
	uint32_t	total = block;

	put16(page + PAGE_CHECKSUM, 0);
	for (uint64_t lane = 0; lane < CSD_CHECKSUM_LANES; lane += 4)
	{
		uint32_t	sums[4] = {seeds[lane], seeds[lane + 1], seeds[lane + 2], seeds[lane + 3]};

		for (const uint8_t *row = page + 4 * lane; row < page + CSD_PAGE_SIZE;
			 row += 4 * CSD_CHECKSUM_LANES)
		{
			for (int i = 0; i < 4; i++)
				sums[i] = checksum_step(sums[i], csd_load32(row + 4 * i));
		}
		for (int i = 0; i < 4; i++)
			total ^= checksum_step(checksum_step(sums[i], 0), 0);
	}
	return total % 65535 + 1 == stored;
}

static bool
page_is_usable(uint32_t block)
{
	uint32_t	lower = csd_load16(page + PAGE_LOWER);
	uint32_t	upper = csd_load16(page + PAGE_UPPER);

	if ((csd_load16(page + PAGE_FLAGS) & ~PAGE_OTHER_FLAGS) != PAGE_ALL_VISIBLE ||
		csd_load16(page + PAGE_VERSION) != (CSD_PAGE_SIZE | PAGE_LAYOUT) ||
		csd_load16(page + PAGE_SPECIAL) != CSD_PAGE_SIZE)
		return false;
	if (lower < PAGE_ITEMS || lower > PAGE_ITEMS + 4 * PAGE_MAX_ITEMS || lower % 4 ||
		upper < lower || upper > CSD_PAGE_SIZE)
		return false;
	return !args.request.checksum_seeds || checksum_is_right(block);
}

static always_inline bool
test_key(const CsdTest *test, int64_t key)
{
	const CsdInterval *interval = &test->interval;
	uint64_t	count = test->count;

	if (count)
	{
		interval = argument(test->data);
		while (count > 1)
		{
			uint64_t	half = count / 2;

			if (interval[half].first <= key)
				interval += half;
			count -= half;
		}
	}
	return key >= interval->first && key <= interval->last;
}

static never_inline uint64_t
test_bytes(const CsdTest *test, const uint8_t *value)
{
	const CsdConstant *constants = argument(test->data);
	uint64_t	type = test->type;
	uint64_t	count = test->count;
	uint64_t	order;
	Bytes		content = {value, UUID_SIZE};

	if (type != CSD_TYPE_UUID && !varlena_content(value, &content))
		return UNKNOWN;

	if (type == CSD_TYPE_PATTERN)
	{
		bool		matches = like(content.data, content.data + content.length,
								   argument(test->data));

		return (test->outcomes & (matches ? CSD_EQUAL : CSD_LESS)) != 0;
	}

	if (type == CSD_TYPE_PADDED)
	{
		while (content.length && content.data[content.length - 1] == ' ')
			content.length--;
	}
	do
	{
		const CsdConstant *middle = constants + count / 2;

		if (type == CSD_TYPE_NUMERIC)
			order = compare_numerics(content.data, content.length,
									 argument(middle->data), middle->length);
		else
			order = compare_bytes(content.data, content.length,
								  argument(middle->data), middle->length);
		if (order == CSD_GREATER)
		{
			constants = middle + 1;
			count--;
		}
		count /= 2;
	} while (count && order != CSD_EQUAL);
	return (test->outcomes & order) != 0;
}

/*
 * The condition has no NOT above its tests, so to pass a test in doubt can only
 * keep a row too many.  The backend checks rows again, but not summaries.
 */
static always_inline bool
tuple_may_match(const uint8_t *header, uint64_t length)
{
	uint64_t	next = args.request.first_test;
	Tuple		tuple;

	tuple_open(&tuple, header, length);
	while (next > CSD_ACCEPT)
	{
		const CsdTest *test = argument(next);
		const uint8_t *value = tuple_value(&tuple, test->attribute);
		uint64_t	passed;

		if (!value)
			passed = false;
		else if (CSD_HAS_KEY(test->type))
			passed = test_key(test, key_of(test->type, value));
		else if (test->type == CSD_TYPE_ANY)
			passed = true;
		else
		{
			passed = test_bytes(test, value);
			if (passed == UNKNOWN && args.request.naggregates)
				declined = true;
		}
		next = passed ? test->passed : test->failed;
	}
	return next == CSD_ACCEPT;
}

/* Puts the rows or the summary at "to", and returns their end */
static always_inline uint8_t *
scan_tuples(uint8_t *to, CsdPageResult *result)
{
	const uint8_t *end = page + csd_load16(page + PAGE_LOWER);

	for (const uint8_t *at = page + PAGE_ITEMS; at < end; at += 4)
	{
		uint64_t	item = csd_load32(at);
		const uint8_t *header = page + ITEM_OFFSET(item);
		uint64_t	length = ITEM_LENGTH(item);

		if (!ITEM_IS_NORMAL(item))
			continue;
		if (unlikely(ITEM_OFFSET(item) + length > CSD_PAGE_SIZE || item % 8 ||
					 length <= TUPLE_BITS))
		{
			declined = true;
			break;
		}

		result->tuples++;
		if (!tuple_may_match(header, length))
			continue;
		result->matched++;
		if (args.request.naggregates)
			add_to_summaries(header, length);
		else
			to = put_row(to, (uint64_t) (at - page - PAGE_ITEMS) / 4 + 1, header, length);
		if (declined)
			break;
	}
	return args.request.naggregates && result->matched ? put_summaries(to) : to;
}

static never_inline uint8_t *
scan_page(uint8_t *to, uint32_t block, uint64_t room)
{
	uint8_t    *start = to + sizeof(CsdPageResult);
	uint8_t    *end = start;
	CsdPageResult result = {0};

	output_limit = start + CSD_PAGE_SIZE;
	declined = room < CSD_OUTPUT_RESERVE || !page_is_usable(block);
	if (!declined)
		end = scan_tuples(start, &result);
	if (args.request.naggregates && result.matched)
		memset(summaries, 0, args.request.naggregates * sizeof(Summary));
	if (declined)
	{
		result.matched = CSD_DECLINED;
		end = start;
	}

	put16(to + offsetof(CsdPageResult, tuples), result.tuples);
	put16(to + offsetof(CsdPageResult, matched), result.matched);
	put16(to + offsetof(CsdPageResult, length), end - start);
	return end;
}

uint64_t
csd_main(const struct csd_context *ctx)
{
	uint64_t	args_size = csd_range_size(CSD_ARGS);
	uint64_t	room = csd_range_size(CSD_OUTPUT);
	uint64_t	input = csd_input_offset(ctx);
	uint64_t	written = 0;
	uint8_t    *to = output;

	if (args_size < sizeof(CsdRequest) || args_size > CSD_MAX_ARGS)
		csd_abort("the arguments are not a request");
	csd_read(CSD_ARGS, 0, args.bytes, args_size);

	for (uint32_t n = 0; n < CSD_MAX_PAGES; n++)
	{
		if (!(args.request.pages[n / 8] >> n % 8 & 1))
			continue;
		csd_read(CSD_INPUT, input, page, CSD_PAGE_SIZE);
		input += CSD_PAGE_SIZE;

		to = scan_page(to, args.request.first_block + n, room - written - (to - output));
		if (to > output + OUTPUT_BATCH)
		{
			csd_write(CSD_OUTPUT, written, output, to - output);
			written += to - output;
			to = output;
		}
	}
	csd_write(CSD_OUTPUT, written, output, to - output);
	return written + (to - output);
}
