// SPDX-License-Identifier: GPL-2.0
/* Directives and Streams, rule by rule */
#include "commands.h"

enum { DISK = 1, FILE_NS, MEMORY, ABSENT };

#define SIZE	(64 << 10)

static struct tt target;
static struct tt_host a, b;

static void setup(void)
{
	tt_create(&target);
	tt_add_disk(&target, DISK, SIZE, 4096, "csd/allow_erase=1");
	tt_add_file(&target, FILE_NS, SIZE, NULL);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_connect_wire(&a, &target, 1);
	tt_connect_wire(&b, &target, 2);
}

/* Four resources, and nothing enabled */
static void start(void)
{
	tt_set(&target, "csd/streams/enable=0");
	tt_set(&target, "csd/streams/max_streams=4");
	tt_set(&target, "csd/streams/enable=1");
}

static void start_enabled(void)
{
	start();
	if (enable(&a, ALL_NSIDS, true))
		tt_die("cannot enable Streams");
}

static void write_streams(struct tt_host *h, __u32 nsid, const char *ids)
{
	while (*ids)
		if (write_stream(h, nsid, strtoul(ids, (char **)&ids, 0)))
			tt_die("a write failed");
}

TEST(settings)
{
	struct tt fresh;

	tt_create(&fresh);
	EXPECT_STREQ("0", tt_get(&fresh, "csd/streams/enable"));
	EXPECT_STREQ("32", tt_get(&fresh, "csd/streams/max_streams"));
	EXPECT_EQ(-EINVAL, tt_try_set(&fresh, "csd/streams/enable=maybe"));
	EXPECT_EQ(-EINVAL, tt_try_set(&fresh, "csd/streams/max_streams=0"));
	EXPECT_EQ(-EINVAL, tt_try_set(&fresh, "csd/streams/max_streams=1025"));
	EXPECT_EQ(0, tt_try_set(&fresh, "csd/streams/max_streams=1024"));
	EXPECT_EQ(0, tt_try_set(&fresh, "csd/streams/enable=1"));
	EXPECT_EQ(-EBUSY, tt_try_set(&fresh, "csd/streams/max_streams=8"));
}

TEST(advertised_only_when_switched_on)
{
	start_enabled();
	for (int on = 1; on >= 0; on--) {
		tt_set(&target, "csd/streams/enable=%d", on);
		ASSERT_EQ(0, tt_identify(&a, 0x01, 0, 0, reply));
		EXPECT_EQ(on, reply[256] >> 5 & 1);
		ASSERT_EQ(0, tt_log(&a, 0x05, CSI_NVM, 0, reply, sizeof(reply)));
		EXPECT_EQ(on, tt_field(reply, 4 * SEND, 4));
		EXPECT_EQ(on, tt_field(reply, 4 * RECEIVE, 4));
	}
	EXPECT_EQ(INVALID_OPCODE, enable(&a, DISK, true));
	EXPECT_EQ(INVALID_OPCODE, receive(&a, DISK, IDENTIFY, 0x01));
	EXPECT_EQ(0, write_with(&a, DISK, 7, 1, 0, 1));
}

TEST(identify_directive)
{
	__u8 expected[4096] = { [0] = 3, [32] = 1 };

	start();
	ASSERT_EQ(0, receive(&a, DISK, IDENTIFY, 0x01));
	EXPECT_EQ(0, memcmp(expected, reply, sizeof(reply)));
	ASSERT_EQ(0, enable(&a, DISK, true));
	ASSERT_EQ(0, receive(&a, DISK, IDENTIFY, 0x01));
	expected[32] = 3;
	EXPECT_EQ(0, memcmp(expected, reply, sizeof(reply)));

	EXPECT_REFUSED(&a, INVALID_FIELD, AT_NSID, receive(&a, ALL_NSIDS, IDENTIFY, 0x01));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_CDW(12) + 1, enable_type(&a, DISK, IDENTIFY, true));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_CDW(12) + 1, enable_type(&a, DISK, IDENTIFY, false));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_CDW(12) + 1, enable_type(&a, DISK, 2, true));
	EXPECT_EQ(0, enable_type(&a, DISK, 2, false));
	EXPECT_TRUE(is_enabled(&a, DISK));
}

TEST(refuses_other_types_and_operations)
{
	struct tt_cmd cmd;

	start_enabled();
	for (__u8 opcode = SEND; opcode <= RECEIVE; opcode++) {
		cmd = directive(opcode, DISK, 2, 0x01, 0);
		EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, tt_admin(&a, &cmd));
		cmd = directive(opcode, DISK, IDENTIFY, 0x02, 0);
		EXPECT_REFUSED(&a, INVALID_FIELD, AT_DOPER, tt_admin(&a, &cmd));
		cmd = directive(opcode, DISK, STREAMS, 0x00, 0);
		EXPECT_REFUSED(&a, INVALID_FIELD, AT_DOPER, tt_admin(&a, &cmd));
		cmd = directive(opcode, DISK, STREAMS, opcode == SEND ? 0x03 : 0x04, 0);
		EXPECT_REFUSED(&a, INVALID_FIELD, AT_DOPER, tt_admin(&a, &cmd));
	}
}

TEST(refuses_streams_operations_until_enabled)
{
	start();
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, receive(&a, ALL_NSIDS, STREAMS, 0x01));
	ASSERT_EQ(0, enable(&a, FILE_NS, true));
	ASSERT_EQ(0, enable(&b, DISK, true));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, receive(&a, DISK, STREAMS, 0x01));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, receive(&a, DISK, STREAMS, 0x02));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, -allocate(&a, DISK, 1));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, release_id(&a, DISK, 1));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_DTYPE, release_resources(&a, DISK));
}

TEST(refuses_wrong_namespaces)
{
	static const __u32 nsids[] = { 0, ABSENT, 0xfffffffe };

	start_enabled();
	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++) {
		EXPECT_REFUSED(&a, INVALID_NS, AT_NSID, enable(&a, nsids[i], true));
		EXPECT_REFUSED(&a, INVALID_NS, AT_NSID, receive(&a, nsids[i], STREAMS, 0x01));
		EXPECT_REFUSED(&a, INVALID_NS, AT_NSID, tt_log(&a, 0xc3, 0, nsids[i], reply, 64));
	}
	EXPECT_REFUSED(&a, INVALID_NS, AT_NSID, tt_log(&a, 0xc3, 0, ALL_NSIDS, reply, 64));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_NSID, enable(&a, MEMORY, true));
	EXPECT_FALSE(is_enabled(&a, MEMORY));
}

TEST(numd)
{
	struct tt_cmd cmd = directive(RECEIVE, DISK, STREAMS, 0x02, 4);

	start_enabled();
	write_streams(&a, DISK, "9 7");
	ASSERT_EQ(0, tt_admin(&a, &cmd));
	EXPECT_EQ(0x00070002, tt_field(reply, 0, 4));

	/* The whole structure, most of which is empty */
	cmd = directive(RECEIVE, DISK, STREAMS, 0x02, 131072);
	cmd.data = memset(tt_alloc(cmd.len), 0x5a, cmd.len);
	ASSERT_EQ(0, tt_mem_write(&a, MEMORY, 0, cmd.data, SIZE));
	ASSERT_EQ(0, tt_admin(&a, &cmd));
	EXPECT_EQ(0x000900070002, tt_field(cmd.data, 0, 6));
	EXPECT_TRUE(tt_is_filled(cmd.data + 6, cmd.len - 6, 0));

	cmd.len = 64;
	EXPECT_REFUSED(&a, BAD_SGL_LENGTH, AT_DATA, tt_admin(&a, &cmd));
	cmd.len = 0;
	cmd.cdw10 = 0xffffffff;
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_CDW(10), tt_admin(&a, &cmd));
}

TEST(directive_fields_of_a_write)
{
	start();
	EXPECT_EQ(0, write_with(&a, DISK, 5, 1, 0, 1));
	EXPECT_EQ(0, write_stream(&a, DISK, 1));

	ASSERT_EQ(0, enable(&a, DISK, true));
	for (int dtype = 2; dtype < 16; dtype++)
		EXPECT_REFUSED(&a, INVALID_FIELD, AT_CDW(12) + 2,
			       write_with(&a, DISK, dtype, 1, 0, 1));
	EXPECT_EQ(0, write_with(&a, DISK, 0, 1, 0, 1));
	EXPECT_EQ(0, write_stream(&a, DISK, 0));
	EXPECT_STREQ("", open_streams(&a, DISK));

	write_streams(&a, DISK, "65535 1 300");
	EXPECT_STREQ("1 300 65535", open_streams(&a, DISK));
}

TEST(a_refused_write_opens_nothing)
{
	start_enabled();

	/* nvmet leaves the range to the block layer, whose refusal has no name */
	EXPECT_EQ(INTERNAL_ERROR, write_with(&a, DISK, STREAMS, 1, SIZE / 4096 - 1, 2));
	EXPECT_EQ(INTERNAL_ERROR, write_with(&a, DISK, STREAMS, 1, 1ULL << 32, 1));
	ASSERT_EQ(0, tt_write_protect(&a, DISK, true));
	EXPECT_EQ(WRITE_PROTECTED, write_stream(&a, DISK, 1));
	ASSERT_EQ(0, tt_write_protect(&a, DISK, false));
	EXPECT_STREQ("", open_streams(&a, DISK));
}

TEST(write_counts)
{
	start_enabled();
	ASSERT_EQ(0, write_with(&a, DISK, STREAMS, 6, 0, 3));
	write_streams(&a, DISK, "6 3");
	write_streams(&a, FILE_NS, "6");
	EXPECT_STREQ("3:1:1 6:2:4", counts(&a, DISK));
	EXPECT_EQ(0, memcmp("NSTR", reply, 4));

	/* The hints: RWH_WRITE_LIFE_LONG and _MEDIUM, and none for a file */
	EXPECT_EQ(4, reply[32 + 2]);
	EXPECT_EQ(3, reply[64 + 2]);
	EXPECT_STREQ("6:1:1", counts(&a, FILE_NS));
	EXPECT_EQ(0, reply[32 + 2]);
	EXPECT_STREQ("", counts(&b, DISK));

	/* The same identifier is then another stream */
	ASSERT_EQ(0, release_id(&a, DISK, 6));
	write_streams(&a, DISK, "6");
	EXPECT_STREQ("3:1:1 6:1:1", counts(&a, DISK));
}

TEST(shared_resources)
{
	start_enabled();
	write_streams(&a, DISK, "1 2");
	write_streams(&b, FILE_NS, "2 3");
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 4 NSA 0 NSO 2", parameters(&a, DISK));

	/* Another host's stream makes room */
	write_streams(&b, FILE_NS, "4");
	EXPECT_STREQ("2", open_streams(&a, DISK));
	EXPECT_STREQ("2 3 4", open_streams(&b, FILE_NS));

	EXPECT_EQ(0, release_id(&a, DISK, 3));
	EXPECT_EQ(0, release_resources(&a, DISK));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 4 NSA 0 NSO 1", parameters(&a, DISK));
	EXPECT_EQ(0, release_id(&a, DISK, 2));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 3 NSA 0 NSO 0", parameters(&a, DISK));
}

TEST(exclusive_resources)
{
	start_enabled();
	EXPECT_EQ(2, allocate(&a, DISK, 2));
	EXPECT_EQ(-INVALID_FIELD, allocate(&a, DISK, 1));
	write_streams(&a, DISK, "1 2 1 3");
	write_streams(&b, DISK, "5 6 7");
	EXPECT_STREQ("1 3", open_streams(&a, DISK));
	EXPECT_STREQ("6 7", open_streams(&b, DISK));
	EXPECT_STREQ("MSL 4 NSSA 2 NSSO 2 NSA 2 NSO 2", parameters(&a, DISK));

	EXPECT_EQ(0, release_id(&a, DISK, 1));
	EXPECT_STREQ("MSL 4 NSSA 2 NSSO 2 NSA 2 NSO 1", parameters(&a, DISK));
	EXPECT_EQ(0, release_resources(&a, DISK));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 2 NSA 0 NSO 0", parameters(&a, DISK));
	EXPECT_STREQ("", open_streams(&a, DISK));
}

TEST(when_all_resources_are_allocated)
{
	start_enabled();
	write_streams(&b, DISK, "1");
	EXPECT_EQ(4, allocate(&a, DISK, 65535));
	EXPECT_REFUSED(&b, NO_STREAM_RESOURCES, AT_CDW(12), -allocate(&b, DISK, 1));
	write_streams(&b, DISK, "2");
	EXPECT_STREQ("", open_streams(&b, DISK));
	EXPECT_STREQ("MSL 4 NSSA 0 NSSO 0 NSA 0 NSO 0", parameters(&b, DISK));
}

TEST(all_namespaces)
{
	start();
	ASSERT_EQ(0, enable(&a, ALL_NSIDS, true));
	EXPECT_TRUE(is_enabled(&a, DISK) && is_enabled(&b, FILE_NS));

	EXPECT_EQ(1, allocate(&a, DISK, 1));
	write_streams(&a, DISK, "1");
	write_streams(&a, FILE_NS, "8 2");
	write_streams(&b, DISK, "2");
	EXPECT_STREQ("2 8", open_streams(&a, ALL_NSIDS));
	EXPECT_STREQ("MSL 4 NSSA 3 NSSO 3 NSA 0 NSO 0", parameters(&a, ALL_NSIDS));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_NSID, release_id(&a, ALL_NSIDS, 2));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_NSID, release_resources(&a, ALL_NSIDS));
	EXPECT_REFUSED(&a, INVALID_FIELD, AT_NSID, -allocate(&a, ALL_NSIDS, 1));

	ASSERT_EQ(0, enable(&b, ALL_NSIDS, false));
	EXPECT_FALSE(is_enabled(&a, DISK) || is_enabled(&b, FILE_NS));
}

TEST(a_hosts_controllers_share_its_state)
{
	struct tt_host a2;

	start();
	ASSERT_EQ(0, enable(&a, DISK, true));
	write_streams(&a, DISK, "1");
	tt_connect_wire(&a2, &target, 1);
	EXPECT_EQ(3, allocate(&a2, DISK, 3));
	write_streams(&a2, DISK, "1 2");
	EXPECT_STREQ("1:2:2 2:1:1", counts(&a, DISK));
	EXPECT_FALSE(is_enabled(&b, DISK));

	ASSERT_EQ(0, enable(&a2, DISK, false));
	EXPECT_FALSE(is_enabled(&a, DISK));
}

TEST(controllers_without_an_identifier_share_nothing)
{
	struct tt_host one, other;

	start();
	tt_connect_wire(&one, &target, TT_NO_HOST_ID);
	tt_connect_wire(&other, &target, TT_NO_HOST_ID);
	ASSERT_EQ(0, enable(&one, DISK, true));
	EXPECT_TRUE(is_enabled(&one, DISK));
	EXPECT_FALSE(is_enabled(&other, DISK));
}

#define ALL_FREE	"MSL 4 NSSA 4 NSSO 0 NSA 0 NSO 0"

/* @h has resources and streams on DISK, and a shared stream on FILE_NS */
static void occupy(struct tt_host *h)
{
	if (enable(h, ALL_NSIDS, true) || allocate(h, DISK, 2) != 2)
		tt_die("cannot allocate");
	write_streams(h, DISK, "1 2");
	write_streams(h, FILE_NS, "3");
}

TEST(released_on_disable)
{
	start();
	occupy(&a);
	ASSERT_EQ(0, enable(&a, DISK, false));
	ASSERT_EQ(0, enable(&a, FILE_NS, false));
	EXPECT_STREQ(ALL_FREE, parameters(&b, DISK));
}

TEST(released_on_format)
{
	start();
	occupy(&a);
	ASSERT_EQ(0, format(&b, DISK));
	EXPECT_STREQ("MSL 4 NSSA 2 NSSO 1 NSA 2 NSO 0", parameters(&a, DISK));
}

TEST(released_on_namespace_removal)
{
	start();
	occupy(&a);
	tt_set(&target, "namespaces/%u/enable=0", DISK);
	tt_set(&target, "namespaces/%u/enable=1", DISK);
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 1 NSA 0 NSO 1", parameters(&a, FILE_NS));
	EXPECT_FALSE(is_enabled(&a, DISK));
}

TEST(released_on_reset_of_the_last_controller)
{
	struct tt_host one, other;

	start();
	tt_connect_wire(&one, &target, 3);
	tt_connect_wire(&other, &target, 3);
	occupy(&one);
	tt_wire_enable(&one, false);
	tt_wire_enable(&one, true);
	EXPECT_STREQ("1 2", open_streams(&one, DISK));

	tt_wire_enable(&one, false);
	tt_wire_enable(&other, false);
	tt_wire_enable(&one, true);
	EXPECT_FALSE(is_enabled(&one, DISK));
	EXPECT_STREQ(ALL_FREE, parameters(&b, DISK));
}

TEST(released_on_disconnect)
{
	struct tt_host one;

	start();
	tt_connect_wire(&one, &target, 4);
	occupy(&one);
	EXPECT_STREQ("MSL 4 NSSA 2 NSSO 1 NSA 0 NSO 0", parameters(&b, DISK));
	tt_disconnect(&one);
	TT_WAIT_FOR(!strcmp(ALL_FREE, parameters(&b, DISK)));
}

TEST(geometry)
{
	enum { ZONED = 10 };

	tt_add_null(&target, ZONED, "size=8 blocksize=512 zoned=1 zone_size=2", NULL);
	start_enabled();
	ASSERT_EQ(0, receive(&a, ZONED, STREAMS, 0x01));
	EXPECT_EQ(1, tt_field(reply, 16, 4));
	EXPECT_EQ((2 << 20) / 512, tt_field(reply, 20, 2));
	ASSERT_EQ(0, receive(&a, FILE_NS, STREAMS, 0x01));
	EXPECT_EQ(1, tt_field(reply, 16, 4));
	EXPECT_EQ(1, tt_field(reply, 20, 2));
}

TT_MAIN(setup)
