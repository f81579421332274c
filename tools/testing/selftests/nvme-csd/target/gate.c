// SPDX-License-Identifier: GPL-2.0
/* What keeps a command from a namespace: ANA, write protection, CC.CSS, a sanitize */
#include "common.h"

enum { DISK = TT_NVM, MEMORY = TT_MEMORY, COMPUTE = TT_COMPUTE, OTHER };

#define SIZE		(64 * KIB)

/* Enabled, with entries of 64 and 16 bytes, for the NVM command set alone */
#define CC_NVM_ONLY	(1 | 6 << 16 | 4 << 20)

static __u8 buf[4096];

static void start(void)
{
	tt_create(&target);
	force_formats(&target, true);
	tt_set(&target, "csd/streams/enable=1");
	tt_set(&target, "csd/accelerators/enable=1");
	tt_add_mapped(&target, DISK, SIZE, "csd/allow_erase=1");
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_compute(&target, COMPUTE, "compute/deadline_ms=600000");
	tt_add_memory(&target, OTHER, SIZE, NULL);
	tt_connect(&host, &target, 0);
	tt_connect_wire(&wire, &target, 1);
}

static int format(struct tt_host *h, __u32 nsid)
{
	return admin(h, (struct tt_cmd){ .opcode = 0x80, .nsid = nsid });
}

static int sanitize_ns(struct tt_host *h, __u32 nsid)
{
	return admin(h, (struct tt_cmd){ .opcode = 0x8c, .nsid = nsid, .cdw10 = 4 });
}

static bool is_sanitized(__u32 nsid)
{
	MUST(tt_log(&host, 0x81, 0, nsid, buf, 512));
	return (buf[2] & 7) == 1;
}

/* Disables Streams, and asks which directives there are */
static int send_directive(struct tt_host *h, __u32 nsid)
{
	return admin(h, (struct tt_cmd){ 0x19, .nsid = nsid, .cdw11 = 1, .cdw12 = 0x100 });
}

static int receive_directive(struct tt_host *h, __u32 nsid)
{
	return admin(h, (struct tt_cmd){ 0x1a, .nsid = nsid, .cdw10 = 1023, .cdw11 = 1,
					 .data = buf, .len = 4096 });
}

static int get_feature(struct tt_host *h, __u8 fid, __u32 nsid)
{
	return admin(h, (struct tt_cmd){ .opcode = 0x0a, .nsid = nsid, .cdw10 = fid });
}

static int create_set(struct tt_host *h, __u32 memory)
{
	__u16 rsid;

	return tt_create_set(h, COMPUTE, RANGES({ memory, 4, 0 }), &rsid);
}

static int run_on(struct tt_host *h, __u32 memory)
{
	struct tt_run run = { .ranges = RANGES({ memory, 4, 0 }) };

	return tt_execute(h, COMPUTE, &run);
}

static struct tt_cmd fetch(__u32 memory)
{
	return tt_memory_copy_cmd(memory, 0, 512, 2, SOURCES({ DISK, 0, 1 }));
}

/* Puts ANA group 2 in @state on the port of the kernel's host */
static void set_group_state(const char *state)
{
	const char *group = tt_str(TT_CONFIGFS "/ports/%u/ana_groups/2",
				   tt_port(&target, tt_transport()));

	mkdir(group, 0755);
	MUST(tt_write_file(tt_str("%s/ana_state", group), state));
}

static void set_group(__u32 nsid, int group)
{
	tt_set(&target, "namespaces/%u/ana_grpid=%d", nsid, group);
}

/* Base 8.1.1.6 to 8.1.1.10 */
TEST(admin_commands_obey_ana)
{
	static const struct {
		const char *name;
		int status;
	} states[] = {
		{ "inaccessible", ANA_INACCESSIBLE },
		{ "change", ANA_TRANSITION },
		{ "persistent-loss", ANA_PERSISTENT_LOSS },
	};
	__u8 *disk, *memory;

	start();
	disk = fill_backing(&target, DISK, SIZE, 1);
	memory = fill_memory(&host, MEMORY, SIZE, 2);
	MUST(tt_install(&host, COMPUTE, 0, BARE(return_42)));
	for (__u32 nsid = DISK; nsid <= COMPUTE; nsid++)
		set_group(nsid, 2);

	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		int status = states[i].status;

		set_group_state(states[i].name);
		EXPECT_EQ(status, format(&host, DISK));
		EXPECT_EQ(status, format(&host, MEMORY));
		EXPECT_EQ(status, format(&host, ALL_NSIDS));
		EXPECT_EQ(status, sanitize_ns(&host, MEMORY));
		EXPECT_EQ(status, sanitize_ns(&host, COMPUTE));
		EXPECT_EQ(status, tt_load(&host, COMPUTE, 1, BARE(return_7)));
		EXPECT_EQ(status, tt_unload(&host, COMPUTE, 0));
		EXPECT_EQ(status, tt_deactivate(&host, COMPUTE, 0));
		EXPECT_EQ(status, create_set(&host, OTHER));
		EXPECT_EQ(status, send_directive(&host, DISK));
		EXPECT_EQ(status, receive_directive(&host, DISK));
		EXPECT_EQ(status, tt_write_protect(&host, MEMORY, true));

		EXPECT_EQ(SIZE, id_field(&host, 0x05, CSI_SLM, MEMORY, 0, 8));
		EXPECT_EQ(DOWNLOADED | ACTIVATED, program_state(&host, COMPUTE, 0));
		EXPECT_EQ(EMPTY, program_state(&host, COMPUTE, 1));
		EXPECT_EQ(0, tt_log(&host, 0x81, 0, MEMORY, buf, 512));
	}

	for (__u32 nsid = DISK; nsid <= COMPUTE; nsid++)
		set_group(nsid, 1);
	EXPECT_TRUE(backing_holds(&target, DISK, 0, disk, SIZE));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, memory, SIZE));
}

TEST(every_namespace_reached_obeys_ana)
{
	start();
	MUST(tt_install(&wire, COMPUTE, 0, BARE(return_42)));
	set_ana_state(&target, DISK, "inaccessible");
	set_ana_state(&target, OTHER, "inaccessible");

	EXPECT_EQ(ANA_INACCESSIBLE, io(&wire, fetch(MEMORY)));
	EXPECT_EQ(ANA_INACCESSIBLE, run_on(&wire, OTHER));
	EXPECT_EQ(ANA_INACCESSIBLE, create_set(&wire, OTHER));
	EXPECT_EQ(0, run_on(&wire, MEMORY));
}

/* Base Figure 671 */
TEST(a_protected_namespace_takes_only_what_changes_nothing)
{
	start();
	MUST(tt_install(&host, COMPUTE, 0, BARE(return_42)));
	MUST(tt_write_protect(&host, COMPUTE, true));
	MUST(tt_write_protect(&host, DISK, true));

	EXPECT_REFUSED(&host, WRITE_PROTECTED, AT_NSID,
		       tt_load(&host, COMPUTE, 1, BARE(return_7)));
	EXPECT_EQ(WRITE_PROTECTED, tt_unload(&host, COMPUTE, 0));
	EXPECT_EQ(WRITE_PROTECTED, tt_deactivate(&host, COMPUTE, 0));
	EXPECT_EQ(WRITE_PROTECTED, create_set(&host, MEMORY));
	EXPECT_EQ(WRITE_PROTECTED, sanitize_ns(&host, COMPUTE));
	EXPECT_EQ(WRITE_PROTECTED, format(&host, DISK));
	EXPECT_EQ(WRITE_PROTECTED, format(&host, ALL_NSIDS));
	EXPECT_EQ(WRITE_PROTECTED,
		  io(&host, tt_nvm_copy_cmd(DISK, 0, 4, SOURCES({ MEMORY, 0, 512 }))));

	EXPECT_EQ(DOWNLOADED | ACTIVATED, program_state(&host, COMPUTE, 0));
	EXPECT_EQ(0, get_feature(&host, 0x84, COMPUTE));
	EXPECT_EQ(0, receive_directive(&host, DISK));
	EXPECT_EQ(0, io(&host, fetch(MEMORY)));

	MUST(tt_write_protect(&host, COMPUTE, false));
	EXPECT_EQ(0, tt_load(&host, COMPUTE, 1, BARE(return_7)));

	/* The states that last until a power cycle, or for good, are not offered. */
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(11),
		       admin(&host, (struct tt_cmd){ 0x09, .nsid = MEMORY, .cdw10 = 0x84,
						     .cdw11 = 2 }));
}

/* Base 8.1.17.2 */
TEST(protection_stops_a_run)
{
	struct tt_run run = { .ranges = RANGES({ MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);

	start();
	MUST(tt_install(&host, COMPUTE, 0, BARE(hold)));
	start_holding(&wire, &cmd, MEMORY);
	EXPECT_EQ(0, tt_write_protect(&host, OTHER, true));
	EXPECT_EQ(0, stop_holding(&wire, &cmd, MEMORY));

	start_holding(&wire, &cmd, MEMORY);
	EXPECT_EQ(0, tt_write_protect(&host, MEMORY, true));

	/* Only a program that no run holds can be unloaded. */
	EXPECT_EQ(0, tt_unload(&host, COMPUTE, 0));
	EXPECT_EQ(WRITE_PROTECTED, tt_wait(&wire, TT_IO, &cmd));
}

/* Leaves a copy into @memory waiting for the disk, until that is mended. */
static void hold_up(struct tt_cmd *copy, __u32 memory)
{
	tt_delay(&target, DISK);
	*copy = fetch(memory);
	tt_submit(&wire, TT_IO, copy);
	TT_WAIT_FOR(tt_delayed(&target, DISK));
}

TEST(protection_awaits_a_copy)
{
	struct tt_cmd protect = { 0x09, .nsid = MEMORY, .cdw10 = 0x84, .cdw11 = 1 };
	struct tt_cmd copy;
	__u8 *disk;

	start();
	disk = fill_backing(&target, DISK, SIZE, 1);
	hold_up(&copy, MEMORY);
	tt_submit(&wire, TT_ADMIN, &protect);
	TT_WAIT_FOR(tt_mem_fill(&host, MEMORY, 1024, 4) == WRITE_PROTECTED);
	EXPECT_FALSE(tt_poll(&wire, TT_ADMIN, &protect));

	tt_break(&target, DISK, 0, 0);
	EXPECT_EQ(0, tt_wait(&wire, TT_ADMIN, &protect));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, disk, 512));
}

/* Submits a Memory Write that is too long for its capsule, and sends no data yet. */
static void withhold(struct tt_cmd *write, __u32 nsid)
{
	*write = (struct tt_cmd){ 0x05, .nsid = nsid, .cdw12 = SIZE,
				  .data = pattern(SIZE, 3), .len = SIZE };
	tt_submit(&wire, TT_IO, write);
	tt_await_pdu(&wire, TT_IO);
}

TEST(late_data_does_not_pass_protection)
{
	struct tt_cmd write;

	start();
	withhold(&write, MEMORY);
	EXPECT_EQ(0, tt_write_protect(&host, MEMORY, true));
	EXPECT_EQ(WRITE_PROTECTED, tt_wait(&wire, TT_IO, &write));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, NULL, SIZE));
}

/* Base 8.1.26.5 */
TEST(a_sanitize_aborts_a_write_whose_data_is_withheld)
{
	struct tt_cmd write;

	start();
	withhold(&write, MEMORY);
	MUST(sanitize_ns(&host, MEMORY));
	TT_WAIT_FOR(is_sanitized(MEMORY));
	EXPECT_EQ(NS_SANITIZING, tt_wait(&wire, TT_IO, &write));
	EXPECT_EQ(0, write.status & TT_DNR);
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, NULL, SIZE));
}

/* Base 5.1.2 and 8.1.26.5 */
TEST(during_a_namespace_sanitize)
{
	struct tt_cmd copy;

	start();
	MUST(tt_install(&host, COMPUTE, 0, BARE(return_42)));
	hold_up(&copy, MEMORY);
	MUST(sanitize_ns(&wire, MEMORY));

	EXPECT_EQ(NS_SANITIZING, tt_mem_read(&host, MEMORY, 0, buf, 4));
	EXPECT_EQ(NS_SANITIZING, run_on(&host, MEMORY));
	EXPECT_EQ(NS_SANITIZING,
		  io(&host, tt_memory_copy_cmd(OTHER, 0, 4, 4, SOURCES({ MEMORY, 0, 4 }))));
	EXPECT_EQ(NS_SANITIZING, format(&host, MEMORY));
	EXPECT_EQ(NS_SANITIZING, format(&host, ALL_NSIDS));
	EXPECT_EQ(NS_SANITIZING, sanitize_ns(&host, MEMORY));
	EXPECT_EQ(NS_SANITIZING, receive_directive(&host, MEMORY));
	EXPECT_EQ(NS_SANITIZING, send_directive(&host, ALL_NSIDS));
	EXPECT_EQ(NS_SANITIZING, get_feature(&host, 0x84, MEMORY));
	EXPECT_EQ(NS_SANITIZING, tt_write_protect(&host, MEMORY, true));
	EXPECT_EQ(NS_SANITIZING, tt_log(&host, 0x02, 0, MEMORY, buf, 512));
	EXPECT_EQ(NS_SANITIZING, admin(&host, (struct tt_cmd){ 0x84, .cdw10 = 2 }));
	EXPECT_EQ(NS_SANITIZING, admin(&host, (struct tt_cmd){ 0x10 }));
	EXPECT_EQ(NS_SANITIZING, admin(&host, (struct tt_cmd){ 0x11, .data = buf, .len = 4 }));

	EXPECT_FALSE(is_sanitized(MEMORY));
	EXPECT_EQ(SIZE, id_field(&host, 0x05, CSI_SLM, MEMORY, 0, 8));
	EXPECT_EQ(0, tt_log(&host, 0x02, 0, ALL_NSIDS, buf, 512));
	EXPECT_EQ(0, get_feature(&host, 0x84, OTHER));
	EXPECT_EQ(0, run_on(&host, OTHER));

	tt_break(&target, DISK, 0, 0);
	TT_WAIT_FOR(is_sanitized(MEMORY));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, NULL, SIZE));
}

/* Base 5.2.12.1.36 */
TEST(during_a_subsystem_sanitize)
{
	struct tt_cmd copy;

	start();
	hold_up(&copy, MEMORY);
	MUST(admin(&wire, (struct tt_cmd){ 0x84, .cdw10 = 2 }));

	EXPECT_EQ(SANITIZING, tt_mem_read(&host, OTHER, 0, buf, 4));
	EXPECT_EQ(SANITIZING, tt_log(&host, 0x81, 0, MEMORY, buf, 512));
	EXPECT_EQ(SANITIZING, tt_log(&host, 0x82, CSI_CP, COMPUTE, buf, 512));
	EXPECT_EQ(SANITIZING, sanitize_ns(&host, OTHER));
	EXPECT_EQ(SANITIZING, tt_write_protect(&host, OTHER, true));
	EXPECT_EQ(0, get_feature(&host, 0x84, OTHER));
	EXPECT_FALSE(is_sanitized(ALL_NSIDS));

	tt_break(&target, DISK, 0, 0);
	TT_WAIT_FOR(is_sanitized(0));
}

/* Base 3.1.4.5.  Only a wire host can choose its command sets. */
TEST(a_controller_for_nvm_alone)
{
	struct tt_cmd profile = { 0x09, .cdw10 = 0x19, .cdw11 = 5 };
	struct tt_host old;
	__u16 cntlid;

	start();
	MUST(tt_install(&host, COMPUTE, 0, BARE(return_42)));
	cntlid = tt_wire_connect(&old, &target, TT_ADMIN, 2, 0xffff).result;
	tt_wire_configure(&old, CC_NVM_ONLY);
	MUST(tt_wire_connect(&old, &target, TT_IO, 2, cntlid).status);

	EXPECT_REFUSED(&old, INVALID_FIELD, AT_NSID, tt_mem_read(&old, MEMORY, 0, buf, 4));
	EXPECT_EQ(INVALID_FIELD, tt_mem_write(&old, MEMORY, 0, buf, 4));
	EXPECT_EQ(-INVALID_FIELD, run_plain(&old, COMPUTE, 0));
	EXPECT_EQ(INVALID_FIELD, tt_load(&old, COMPUTE, 1, BARE(return_7)));
	EXPECT_EQ(INVALID_FIELD, tt_deactivate(&old, COMPUTE, 0));
	EXPECT_EQ(INVALID_FIELD, sanitize_ns(&old, MEMORY));
	EXPECT_EQ(INVALID_FIELD,
		  io(&old, tt_nvm_copy_cmd(DISK, 0, 4, SOURCES({ MEMORY, 0, 512 }))));
	EXPECT_EQ(0, io(&old, tt_block_cmd(0x02, DISK, 0, 1, buf, 512)));

	/* Base 5.2.13.2.7, 5.2.12 and 5.2.26.1.17 */
	EXPECT_EQ(DISK, id_field(&old, 0x02, 0, 0, 0, 8));
	EXPECT_EQ(DISK, id_field(&old, 0x07, CSI_NVM, 0, 0, 8));
	EXPECT_EQ(INVALID_FIELD, tt_identify(&old, 0x07, CSI_SLM, 0, buf));
	MUST(tt_log(&old, 0x05, CSI_CP, 0, buf, 4096));
	EXPECT_EQ(1, buf[1024 + 4 * 0x02]);
	EXPECT_EQ(0, tt_admin(&old, &profile));
	EXPECT_EQ(COMBINATION_REJECTED, tt_admin(&wire, &profile));
}

TT_MAIN(NULL)
