// SPDX-License-Identifier: GPL-2.0
/*
 * Reservations: Base 8.1.24.  Every command that reaches a disk is in the read
 * group or the write group, whether it names the disk in its NSID or in its data.
 *
 * The kernel's driver, over CSD_TRANSPORT, is the host that is kept out.
 */
#include <sys/wait.h>

#include "erase.h"

#define CONFLICT	0x083
#define PREEMPTED	0x01b

#define RESERVABLE	ERASABLE " resv_enable=1"

enum { REGISTER = 0x0d, REPORT, ACQUIRE = 0x11, RELEASE = 0x15 };
enum { TAKE, PREEMPT, PREEMPT_AND_ABORT };
enum { STORAGE_IN = 0x88, STORAGE_OUT = 0x8c };
enum { HOLDER_KEY = 0xa, OTHER_KEY };

enum {
	WRITE_EXCLUSIVE = 1, EXCLUSIVE,
	WRITE_EXCLUSIVE_REGISTRANTS, EXCLUSIVE_REGISTRANTS,
	WRITE_EXCLUSIVE_ALL, EXCLUSIVE_ALL,
};

static struct tt_host holder;

/* The command's data is good until the next one is made. */
static struct tt_cmd reservation_cmd(__u8 opcode, __u32 cdw10, __u64 key, __u64 other_key)
{
	static __u8 data[16];

	tt_set_field(data, 0, 8, key);
	tt_set_field(data, 8, 8, other_key);
	return (struct tt_cmd){
		.opcode = opcode,
		.nsid = DISK,
		.cdw10 = cdw10,
		.data = data,
		.len = opcode == RELEASE ? 8 : 16,
	};
}

static void enrol(struct tt_host *h, __u64 key)
{
	MUST(io(h, reservation_cmd(REGISTER, 0, 0, key)));
}

static void reserve(struct tt_host *h, __u64 key, int type)
{
	MUST(io(h, reservation_cmd(ACQUIRE, type << 8 | TAKE, key, 0)));
}

/* Drops the reservation and all registrations. */
static void clear(void)
{
	MUST(io(&holder, reservation_cmd(RELEASE, 1, HOLDER_KEY, 0)));
}

static void create(__u64 disk_size)
{
	tt_create(&target);
	force_formats(&target, true);
	tt_set(&target, "csd/accelerators/enable=1");
	tt_set(&target, "csd/streams/enable=1");
	tt_add_mapped(&target, DISK, disk_size, RESERVABLE);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_compute(&target, COMPUTE, NULL);
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_add_disk(&target, FILE_NS, SIZE, 512, ERASABLE);
	tt_connect(&host, &target, 0);
	tt_connect_wire(&holder, &target, 1);
	MUST(admin(&holder, (struct tt_cmd){ .opcode = 0xc0 }));
	refill();
}

static int copy_to_memory(struct tt_host *h)
{
	return io(h, tt_memory_copy_cmd(MEMORY, 0, 512, 2, SOURCES({ DISK, 0, 1 })));
}

static int copy_to_other_disk(struct tt_host *h)
{
	return io(h, tt_nvm_copy_cmd(FILE_NS, 0, 2, SOURCES({ DISK, 0, 1 })));
}

static int storage(struct tt_host *h, __u8 opcode)
{
	return io(h, (struct tt_cmd){ .opcode = opcode, .nsid = DISK });
}

static char letter(int status)
{
	return !status ? 'y' : status == CONFLICT ? 'n' : '?';
}

/* A letter for each way in which @h could read DISK */
static const char *reads(struct tt_host *h)
{
	char memory = letter(copy_to_memory(h));
	char disk = letter(copy_to_other_disk(h));

	return tt_str("%c%c%c", memory, disk, letter(storage(h, STORAGE_IN)));
}

/* And for each way in which it could write to DISK */
static const char *writes(struct tt_host *h)
{
	const struct tt_source block = { FILE_NS, 0, 1 }, bytes = { MEMORY, 0, 512 };
	char seen[6] = "";

	seen[0] = letter(io(h, tt_nvm_copy_cmd(DISK, 1, 0, &block, 1)));
	seen[1] = letter(io(h, tt_nvm_copy_cmd(DISK, 1, 2, &block, 1)));
	seen[2] = letter(io(h, tt_nvm_copy_cmd(DISK, 1, 4, &bytes, 1)));
	seen[3] = letter(io(h, tt_block_cmd(0x08, DISK, 1, 1, NULL, 0)));
	seen[4] = letter(admin(h, (struct tt_cmd){ .opcode = 0x80, .nsid = DISK }));
	return tt_str("%s", seen);
}

TEST(each_type_keeps_out_whom_it_should)
{
	/* May a host that is not the holder read, and write?  First if not registered. */
	static const char *const allowed[] = {
		[WRITE_EXCLUSIVE]		= "ynyn",
		[EXCLUSIVE]			= "nnnn",
		[WRITE_EXCLUSIVE_REGISTRANTS]	= "ynyy",
		[EXCLUSIVE_REGISTRANTS]		= "nnyy",
		[WRITE_EXCLUSIVE_ALL]		= "ynyy",
		[EXCLUSIVE_ALL]			= "nnyy",
	};

	create(SIZE);
	for (int type = WRITE_EXCLUSIVE; type <= EXCLUSIVE_ALL; type++) {
		enrol(&holder, HOLDER_KEY);
		reserve(&holder, HOLDER_KEY, type);
		for (int registered = 0; registered < 2; registered++) {
			const char *may = allowed[type] + 2 * registered;

			if (registered)
				enrol(&host, OTHER_KEY);
			EXPECT_STREQ(may[0] == 'y' ? "yyy" : "nnn", reads(&host))
				TH_LOG("type %d, registered %d", type, registered);
			EXPECT_STREQ(may[1] == 'y' ? "yyyyy" : "nnnnn", writes(&host))
				TH_LOG("type %d, registered %d", type, registered);
		}
		EXPECT_STREQ("yyy", reads(&holder));
		EXPECT_STREQ("yyyyy", writes(&holder));
		clear();
	}
	EXPECT_STREQ("yyyyy", writes(&host));
}

TEST(a_fenced_host_changes_and_learns_nothing)
{
	create(SIZE);
	enrol(&holder, HOLDER_KEY);
	reserve(&holder, HOLDER_KEY, EXCLUSIVE);

	EXPECT_STREQ("nnn", reads(&host));
	EXPECT_STREQ("nnnnn", writes(&host));
	EXPECT_EQ(CONFLICT, storage(&host, STORAGE_OUT));
	EXPECT_EQ(CONFLICT, format(ALL_NSIDS, 0));
	EXPECT_EQ(CONFLICT, sanitize_ns(DISK, CRYPTO_ERASE));
	EXPECT_EQ(CONFLICT, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(NEVER, state());
	EXPECT_STREQ("kkkk", contents());

	/* The other namespaces are not reserved. */
	EXPECT_EQ(0, format(FILE_NS, 0));
	EXPECT_EQ(0, admin(&holder, (struct tt_cmd){ .opcode = 0x84, .cdw10 = BLOCK_ERASE }));
	EXPECT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

TEST(one_reserved_source_refuses_the_whole_copy)
{
	create(SIZE);
	enrol(&holder, HOLDER_KEY);
	reserve(&holder, HOLDER_KEY, EXCLUSIVE);

	EXPECT_REFUSED(&host, CONFLICT, AT_DATA,
		       io(&host, tt_memory_copy_cmd(MEMORY, 0, 1024, 2,
						    SOURCES({ FILE_NS, 0, 1 }, { DISK, 0, 1 }))));
	EXPECT_STREQ("kkkk", contents());
}

TEST(a_job_of_a_fenced_host_fails)
{
	char output[1024] = "";
	const char *command;
	FILE *job;

	create(SIZE);
	enrol(&holder, HOLDER_KEY);
	reserve(&holder, HOLDER_KEY, EXCLUSIVE);

	tt_modprobe("nvme-csd");
	command = tt_str("nvme-csd run sha256 %s 2>&1", tt_block_node(host.instance, DISK));
	job = popen(command, "r");
	ASSERT_NE(NULL, job);
	ASSERT_LT(0U, fread(output, 1, sizeof(output) - 1, job));
	EXPECT_EQ(3, WEXITSTATUS(pclose(job)));
	EXPECT_NE(NULL, strstr(output, "Reservation Conflict"))
		TH_LOG("%s", output);

	clear();
	EXPECT_EQ(0, system(tt_str("%s >/dev/null", command)));
}

/* Makes @wire the holder, and DISK so slow that 128 reads take minutes. */
static void start_slow(__u64 disk_size)
{
	create(disk_size);
	tt_connect_wire(&wire, &target, 2);
	enrol(&holder, HOLDER_KEY);
	enrol(&wire, OTHER_KEY);
	reserve(&wire, OTHER_KEY, EXCLUSIVE);
	tt_delay(&target, DISK);
}

/*
 * Preempts @wire while the disk holds up one transfer of @victim.  The preemption must
 * wait for that transfer, and for no more.  Returns the status of @victim.
 */
static int preempt_during(enum tt_queue queue, struct tt_cmd *victim)
{
	struct tt_cmd preempt = reservation_cmd(ACQUIRE, EXCLUSIVE << 8 | PREEMPT_AND_ABORT,
						HOLDER_KEY, OTHER_KEY);
	__u8 report[256];

	tt_submit(&wire, queue, victim);
	TT_WAIT_FOR(tt_delayed(&target, DISK));
	tt_submit(&holder, TT_IO, &preempt);

	/* Bytes 6:5 of the report count the registrants. */
	TT_WAIT_FOR(!io(&holder, (struct tt_cmd){
		.opcode = REPORT, .nsid = DISK, .cdw10 = sizeof(report) / 4 - 1, .cdw11 = 1,
		.data = report, .len = sizeof(report),
	}) && tt_field(report, 5, 2) == 1);
	if (tt_poll(&holder, TT_IO, &preempt))
		tt_die("the preemption has not waited for the disk");

	tt_break(&target, DISK, 0, 0);
	MUST(tt_wait(&holder, TT_IO, &preempt));
	return tt_wait(&wire, queue, victim);
}

TEST(preempt_and_abort_ends_a_copy_from_the_disk)
{
	struct tt_cmd copy = copy_blocks(MEMORY, DISK, COPY_DEPTH + 1);
	const int last = COPY_DEPTH * 512;

	start_slow(SIZE);
	EXPECT_EQ(PREEMPTED, preempt_during(TT_IO, &copy));
	EXPECT_TRUE(memory_holds(&host, MEMORY, last, content[MEMORY] + last, 512));
	EXPECT_EQ(CONFLICT, copy_to_memory(&wire));
	EXPECT_EQ(0, copy_to_memory(&holder));
}

TEST(preempt_and_abort_ends_a_copy_to_the_disk)
{
	struct tt_cmd copy = tt_nvm_copy_cmd(DISK, 0, 4,
					     SOURCES({ MEMORY, 0, 512 }, { MEMORY, 0, 512 }));

	start_slow(SIZE);
	EXPECT_EQ(PREEMPTED, preempt_during(TT_IO, &copy));
	EXPECT_TRUE(backing_holds(&target, DISK, 512, content[DISK] + 512, SIZE - 512));
}

TEST(preempt_and_abort_ends_a_format)
{
	struct tt_cmd erase = { .opcode = 0x80, .nsid = DISK };
	const __u64 size = 4096ULL * MIB;
	static const char last[] = "the last block";
	int fd;

	start_slow(size);
	fd = open(tt_backing(&target, DISK), O_WRONLY);
	ASSERT_EQ((ssize_t)sizeof(last), pwrite(fd, last, sizeof(last), size - 512));
	close(fd);

	EXPECT_EQ(PREEMPTED, preempt_during(TT_ADMIN, &erase));
	EXPECT_TRUE(backing_holds(&target, DISK, size - 512, last, sizeof(last)));
	EXPECT_EQ(0, copy_to_memory(&holder));
}

TEST(the_setting_is_saved)
{
	tt_create(&target);
	tt_add_file(&target, DISK, SIZE, RESERVABLE);
	EXPECT_EQ(0, system("nvme-csd save - | grep -qx 'resv_enable = 1'"));
}

TEST(our_namespaces_have_none)
{
	tt_create(&target);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_set(&target, "namespaces/%u/enable=0", MEMORY);
	tt_set(&target, "namespaces/%u/resv_enable=1", MEMORY);
	EXPECT_EQ(-EOPNOTSUPP, tt_try_set(&target, "namespaces/%u/enable=1", MEMORY));
	tt_set(&target, "namespaces/%u/resv_enable=0", MEMORY);
	EXPECT_EQ(0, tt_try_set(&target, "namespaces/%u/enable=1", MEMORY));
}

TT_MAIN(NULL)
