// SPDX-License-Identifier: GPL-2.0
/* The line filter, against grep -F */
#include <stdlib.h>

#include "common.h"
#include "harness.h"

#define FILTER	.puid = NVME_CSD_PUID_LINE_FILTER

static struct blob by_tool(struct blob string, struct blob text, __u32 flags)
{
	setenv("STRING", strndup((char *)string.data, string.len), 1);
	return tool(tt_str("grep -aF%s -e \"$STRING\" || [ $? = 1 ]",
			   flags & INVERT ? "v" : ""), text);
}

/* For the many small cases, where starting grep would take too long */
static struct blob by_model(struct blob string, struct blob text, __u32 flags)
{
	struct blob out = { tt_alloc(text.len + 1), 0 };

	while (text.len) {
		__u8 *newline = memchr(text.data, '\n', text.len);
		size_t len = newline ? (size_t)(newline - text.data) : text.len;

		if (!memmem(text.data, len, string.data, string.len) ==
		    !!(flags & INVERT)) {
			memcpy(out.data + out.len, text.data, len);
			out.len += len;
			out.data[out.len++] = '\n';
		}
		len += !!newline;
		text = part(text, len, text.len - len);
	}
	return out;
}

static __u64 count_lines(struct blob text)
{
	__u64 count = 0;

	for (size_t i = 0; i < text.len; i++)
		count += text.data[i] == '\n';
	return count;
}

/* Written and counted, plain and inverted */
static bool agrees(struct blob (*oracle)(struct blob, struct blob, __u32),
		   struct blob string, struct blob text)
{
	struct call call = { FILTER, .args = string, .in.len = text.len,
			     .offset = text.len % 7 };

	poke(IN_START + call.offset, text);
	for (__u32 flags = 0; flags <= INVERT; flags += INVERT) {
		struct blob expected = oracle(string, text, flags);

		call.flags = flags;
		call.room = text.len + 1;
		if (!same(expected, output_of(call)))
			return false;
		call.flags |= COUNT;
		call.room = 0;
		if (count_lines(expected) != result_of(call))
			return false;
	}
	return true;
}

static struct blob filled(size_t len, char c)
{
	return (struct blob){ memset(tt_alloc(len), c, len), len };
}

TEST(prose_equals_grep)
{
	static const char *const strings[] = {
		"", "e", "id=42 ", "\r", "\xe2\x82\xac", "absent",
		"the program never",
	};
	struct blob text = prose(600001, 1);

	for (size_t i = 0; i < ARRAY_SIZE(strings); i++) {
		EXPECT_TRUE(agrees(by_tool, STR(strings[i]), text))
			TH_LOG("string \"%s\"", strings[i]);
	}
}

TEST(edges_equal_grep)
{
	static const char *const texts[] = {
		"", "\n", "ab", "a\nb", "\n\nab\n\n", "ab\nxy",
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		EXPECT_TRUE(agrees(by_tool, STR("ab"), STR(texts[i])));
		EXPECT_TRUE(agrees(by_model, STR(""), STR(texts[i])));
	}
}

TEST(binary_data_equals_grep)
{
	EXPECT_TRUE(agrees(by_tool, STR("\x8a"), noise(50000, 1)));
}

/* The filter works in slices of 256 KiB */
TEST(a_hit_across_slices_in_a_long_line)
{
	for (size_t at = 256 * KIB - 6; at <= 256 * KIB; at += 3) {
		struct blob text = filled(600000, '.');

		memcpy(text.data + at, "needle", 6);
		text.data[3] = '\n';
		text.data[text.len - 5] = '\n';
		EXPECT_TRUE(agrees(by_model, STR("needle"), text));
	}
}

TEST(the_longest_string_in_repetitive_text)
{
	struct blob string = filled(NVME_CSD_LINE_FILTER_MAX, 'a');
	struct blob text = filled(400000, 'a');

	for (size_t i = 1; i < 90; i++)
		text.data[i * string.len] = i % 10 ? 'b' : '\n';
	EXPECT_TRUE(agrees(by_tool, string, text));
}

/* Two letters make near misses everywhere */
TEST(random_cases_equal_a_model)
{
	for (__u64 round = 0; round < (tt_long() ? 5000 : 60); round++) {
		__u64 seed = round;
		struct blob text = noise(tt_random(&seed) % 3000, seed);
		struct blob string = noise(1 + tt_random(&seed) % 20, seed);
		unsigned int skew = 2 << round % 4;

		for (size_t i = 0; i < text.len; i++)
			text.data[i] = text.data[i] > 248 ? '\n' :
				       'a' + !(text.data[i] % skew);
		for (size_t i = 0; i < string.len; i++)
			string.data[i] = 'a' + !(string.data[i] % skew);
		ASSERT_TRUE(agrees(by_model, string, text))
			TH_LOG("round %llu", round);
	}
}

TEST(more_leaves_the_last_line)
{
	struct blob text = prose(50000, 3), all = { };
	struct call call = { FILTER, .args = STR("disk"), .room = 8192 };

	for (size_t done = 0; done < text.len;) {
		size_t left = text.len - done;
		__u64 result;

		call.flags = left > 5000 ? MORE : 0;
		call.in = part(text, done, call.flags ? 5000 : left);
		result = result_of(call);
		all = join(all, peek(OUT_START, (__u32)result));
		ASSERT_GT(call.in.len, result >> 32);
		done += call.in.len - (result >> 32);
	}
	EXPECT_TRUE(same(by_tool(call.args, text, 0), all));

	call.flags = MORE;
	call.in = STR("a disk and no newline");
	EXPECT_EQ((__u64)call.in.len << 32, result_of(call));
}

TEST(in_place)
{
	struct call call = { FILTER, .args = STR("e"), .in = prose(600000, 4),
			     .room = 600001, .relay = true, .overlap = true };

	EXPECT_TRUE(same(by_tool(call.args, call.in, 0), output_of(call)));
}

TEST(the_number_is_the_length_of_the_string)
{
	struct call call = { FILTER, .args = STR("abXX"), .number = 2,
			     .in = STR("a\nab\n"), .room = 8 };

	EXPECT_TRUE(same(STR("ab\n"), output_of(call)));
	call.number = 5;
	EXPECT_TRUE(refused(call, BAD_INPUT, "range 0 only 4"));
}

TEST(bad_strings)
{
	struct call call = { FILTER, .args = STR("a\nb"), .flags = COUNT };

	EXPECT_TRUE(refused(call, BAD_INPUT, "newline"));
	call.args = filled(NVME_CSD_LINE_FILTER_MAX + 1, 'a');
	EXPECT_TRUE(refused(call, BAD_INPUT, "limit is 4096"));
}

TEST(the_added_newline_needs_room)
{
	struct call call = { FILTER, .args = STR("a"), .in = STR("a\nb\nca"),
			     .room = 5, .relay = true };

	EXPECT_TRUE(same(STR("a\nca\n"), output_of(call)));
	call.room--;
	EXPECT_TRUE(refused(call, SHORT_OUTPUT, "does not fit"));
}

TT_MAIN(setup)
