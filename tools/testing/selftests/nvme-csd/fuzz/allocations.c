// SPDX-License-Identifier: GPL-2.0
/*
 * Each slab allocation that the target makes for a good sequence of steps fails
 * in turn.  The step must then say that memory is short, or do its work all the
 * same; another try must work; and kmemleak, which the runner asks, must find
 * nothing.  Then the same for pages, which run out at one point after another.
 *
 * Most of them are made on workers, out of the reach of a task's fail-nth.  So
 * this uses failslab for all calls from the module, and its interval: that
 * counts from the boot, which is why nothing else may have used it.
 */
#include <fcntl.h>
#include <limits.h>
#include <linux/nvme_csd_builtin.h>
#include <linux/nvme_csd_format.h>
#include <linux/nvme_csd_prog.h>
#include <sys/stat.h>

#include "bare.h"
#include "harness.h"
#include "spec.h"

#define FAILSLAB	"/sys/kernel/debug/failslab/"
#define FAIL_PAGES	"/sys/kernel/debug/fail_page_alloc/"
#define SIZE		8192
#define FILTER_PIND	1

/* Enough to see our own calls and the allocators' helpers, or all of the verifier */
#define STACK_DEPTH	(tt_long() ? 32 : 7)

static struct tt target;
static struct tt_host host;
static __u8 data[SIZE], buf[SIZE];
static __u16 rsid, codecs[3];

/* failslab's count of the allocations that it might have failed */
static unsigned long counted;

static void set(const char *dir, const char *attr, unsigned long value)
{
	if (tt_write_file(tt_str("%s%s", dir, attr), tt_str("%lu", value)))
		tt_die("cannot write %s%s: is this the debug kernel?", dir, attr);
}

static bool has_fired(void)
{
	return !strcmp("0", tt_read_file(FAILSLAB "times"));
}

/* A harmless allocation, to bring the count to a known value */
static void allocate_once(void)
{
	const char *path = tt_str("%s/csd/reachability/associations/99", target.dir);

	if (!mkdir(path, 0755))
		rmdir(path);
}

/* Runs @step with its @nth allocation failing; returns whether it got that far */
static bool try_step(int (*step)(void), unsigned int nth, int *ret)
{
	bool fired;

	counted += nth;
	set(FAILSLAB, "interval", counted);
	set(FAILSLAB, "times", 1);
	*ret = step();
	fired = has_fired();
	while (!has_fired())
		allocate_once();
	return fired;
}

/* A step returns 0, a status, a negative errno or one of these */
enum {
	WRONG = 0x10000,	/* it claimed success falsely */
	FIRMWARE_FAILED,	/* the accelerator's run ended in its error state */
};

static int verdict(bool right)
{
	return right ? 0 : WRONG;
}

/* The ways in which the target says that it has no memory */
static bool is_out_of_memory(int ret)
{
	/*
	 * Only the long test reaches into the kernel's verifier and JIT.  They
	 * report some failed allocations as faults of the program, and the target
	 * cannot tell those from real ones.
	 */
	if (tt_long() && (ret == INVALID_PROGRAM_DATA || ret == INVALID_FIRMWARE_IMAGE))
		return true;
	return ret == -ENOMEM || ret == INTERNAL_ERROR || ret == NO_PROGRAM_RESOURCES ||
	       ret == FIRMWARE_FAILED;
}

static int make_subsystem(void)
{
	const char *path = tt_str("%s-other", target.dir);
	bool extended;

	if (mkdir(path, 0755))
		return -errno;
	extended = !access(tt_str("%s/csd", path), F_OK);
	if (rmdir(path))
		return -errno;
	return verdict(extended);
}

static int make_namespaces(void)
{
	const char *path = tt_str("%s/namespaces/9", target.dir);
	int ret;

	if (mkdir(path, 0755))
		return -errno;
	tt_set(&target, "namespaces/9/memory/size=4");
	tt_set(&target, "namespaces/9/command_set=memory");
	ret = tt_try_set(&target, "namespaces/9/enable=1");
	tt_set(&target, "namespaces/9/enable=0");
	tt_set(&target, "namespaces/9/command_set=compute");
	if (!ret)
		ret = tt_try_set(&target, "namespaces/9/enable=1");
	tt_rmdir(&target, "namespaces/9");
	return ret;
}

static int make_association(void)
{
	const char *path = tt_str("%s/csd/reachability/associations/1", target.dir);
	int ret;

	if (mkdir(path, 0755))
		return -errno;
	ret = tt_try_set(&target, "csd/reachability/associations/1/groups=1 2");
	rmdir(path);
	return ret;
}

static int enable_copy(void)
{
	struct tt_cmd get = { .opcode = 0x0a, .cdw10 = 0x16, .data = buf, .len = 512 };
	int ret;

	ret = tt_enable_copy(&host, 0x1c);
	if (ret)
		return ret;
	ret = tt_admin(&host, &get);
	if (ret)
		return ret;
	return verdict(buf[4] == 0x1c);
}

/* From memory to the disk and back, to an address that needs a bounce buffer */
static int copy(void)
{
	static __u64 round;
	const struct tt_source memory = { TT_MEMORY, 0, SIZE }, disk = { TT_NVM, 0, SIZE / 512 };
	struct tt_cmd cmd = tt_nvm_copy_cmd(TT_NVM, 0, 4, &memory, 1);
	int ret;

	tt_pattern(data, SIZE, round++);
	ret = tt_mem_write(&host, TT_MEMORY, 0, data, SIZE);
	if (ret)
		return ret;
	ret = tt_io(&host, &cmd);
	if (ret)
		return ret;

	cmd = tt_memory_copy_cmd(TT_MEMORY, 4, SIZE, 2, &disk, 1);
	ret = tt_io(&host, &cmd);
	if (ret)
		return ret;
	ret = tt_mem_read(&host, TT_MEMORY, 4, buf, SIZE);
	if (ret)
		return ret;
	return verdict(!memcmp(data, buf, SIZE));
}

static int load(void)
{
	return tt_load(&host, TT_COMPUTE, 0, BARE(range_size));
}

static int activate(void)
{
	int ret = tt_deactivate(&host, TT_COMPUTE, 0);

	if (ret)
		return ret;
	return tt_activate(&host, TT_COMPUTE, 0);
}

static int create_set(void)
{
	return tt_create_set(&host, TT_COMPUTE, &(struct tt_range){ TT_MEMORY, 20, 0 }, 1, &rsid);
}

static int execute(void)
{
	struct tt_range range = { TT_MEMORY, 12, 0 };
	struct tt_run by_set = { .rsid = rsid, .param = { 1 } };
	struct tt_run in_buffer = { 0, 0, &range, 1, data, 100, { 1 } };
	int ret;

	ret = tt_execute(&host, TT_COMPUTE, &by_set);
	if (ret)
		return ret;
	ret = tt_execute(&host, TT_COMPUTE, &in_buffer);
	if (ret)
		return ret;
	return verdict(by_set.result == 20 && in_buffer.result == 12);
}

/* A built-in program with a large workspace, there and back */
static int compress(void)
{
	struct tt_range ranges[] = { { TT_MEMORY, SIZE, 0 }, { TT_MEMORY, SIZE, SIZE } };
	struct tt_run run = { .ranges = ranges, .nr_ranges = 2, .param = { SIZE / 2 } };
	int ret = tt_mem_write(&host, TT_MEMORY, 0, data, SIZE);

	if (ret)
		return ret;
	for (int i = 0; i < 2; i++) {
		run.pind = codecs[i];
		ret = tt_execute(&host, TT_COMPUTE, &run);
		if (ret)
			return ret;
		ret = tt_mem_fill(&host, TT_MEMORY, ranges[0].start, SIZE);
		if (ret)
			return ret;
		run.param[0] = run.result;
		ranges[0].start = SIZE;
		ranges[1].start = 0;
	}
	ret = tt_mem_read(&host, TT_MEMORY, 0, buf, SIZE);
	if (ret)
		return ret;
	return verdict(!memcmp(data, buf, SIZE / 2));
}

/* A decoder that the target keeps from one run to the next */
static int decode(void)
{
	struct nvme_csd_decode_args args = { .id = 1, .action = NVME_CSD_DECODE_START };
	struct tt_range ranges[] = { { TT_MEMORY, SIZE, 0 }, { TT_MEMORY, SIZE, SIZE } };
	struct tt_run run = { codecs[0], 0, ranges, 2, .param = { SIZE / 2 } };
	int ret = tt_mem_write(&host, TT_MEMORY, 0, data, SIZE);
	__u32 len;

	if (ret)
		return ret;
	ret = tt_execute(&host, TT_COMPUTE, &run);
	if (ret)
		return ret;
	len = run.result;
	ret = tt_mem_fill(&host, TT_MEMORY, 0, SIZE);
	if (ret)
		return ret;

	ranges[0].start = SIZE;
	ranges[1].start = 0;
	run = (struct tt_run){ codecs[2], 0, ranges, 2, &args, sizeof(args) };
	for (int i = 0; i < 2; i++) {
		run.param[0] = NVME_CSD_INPUT(args.consumed, i ? len - args.consumed : len / 2);
		run.param[1] = i ? 0 : NVME_CSD_BUILTIN_MORE;
		args.offset = args.produced;
		args.length = SIZE - args.produced;
		ret = tt_execute(&host, TT_COMPUTE, &run);
		if (ret)
			return ret;
		args.consumed += NVME_CSD_DECODE_CONSUMED(run.result);
		args.produced += NVME_CSD_DECODE_PRODUCED(run.result);
		args.action = NVME_CSD_DECODE_CONTINUE;
	}
	ret = tt_mem_read(&host, TT_MEMORY, 0, buf, SIZE);
	if (ret)
		return ret;
	return verdict(NVME_CSD_DECODE_STATE(run.result) == NVME_CSD_DECODE_DONE &&
		       !memcmp(data, buf, SIZE / 2));
}

/* A filter in two steps of 100 bytes, the second from the state that the first has saved */
static int filter(void)
{
	struct tt_range ranges[] = {
		{ TT_MEMORY, SIZE, 0 }, { TT_MEMORY, SIZE, SIZE },
		{ TT_MEMORY, SIZE, 2 * SIZE }, { TT_MEMORY, SIZE, 3 * SIZE },
	};
	struct nvme_csd_filter_request request = { .size = 200 };
	struct tt_run run = { FILTER_PIND, 0, ranges, 4, &request, sizeof(request) };
	struct nvme_csd_filter_reply reply;
	int ret = tt_mem_write(&host, TT_MEMORY, 0, data, SIZE);

	if (ret)
		return ret;
	for (int step = 0; step < 2; step++) {
		request.position = 100 * step;
		run.param[0] = NVME_CSD_INPUT(request.position, 100);
		run.param[1] = step;
		ret = tt_execute(&host, TT_COMPUTE, &run);
		if (ret)
			return ret;
		ranges[2].start = 3 * SIZE;
		ranges[3].start = 2 * SIZE;
	}
	ret = tt_mem_read(&host, TT_MEMORY, SIZE, buf, SIZE);
	if (ret)
		return ret;
	memcpy(&reply, buf, sizeof(reply));
	return verdict(reply.outcome == NVME_CSD_FILTER_EXITED &&
		       tt_field(buf, sizeof(reply), 4) == request.size &&
		       !memcmp(buf + sizeof(reply) + 4, data, request.size));
}

static int read_logs(void)
{
	static const __u8 lids[] = { 0x1a, 0x1b, 0x82, 0x83, 0x84, 0xc1, 0xc2 };

	for (size_t i = 0; i < ARRAY_SIZE(lids); i++) {
		int ret = tt_log(&host, lids[i], CSI_CP, TT_COMPUTE, buf, 4096);

		if (ret)
			return ret;
		if (tt_is_filled(buf, 4096, 0))
			return WRONG;
	}
	return 0;
}

/* Enable for all, write to stream 5, then Get Status and the log */
static int use_streams(void)
{
	struct tt_cmd enable = { 0x19, .nsid = ALL_NSIDS, .cdw11 = 1, .cdw12 = 0x101 };
	struct tt_cmd write = tt_block_cmd(0x01, TT_NVM, 0, 1, data, 512);
	struct tt_cmd status = { 0x1a, .nsid = TT_NVM, .cdw11 = 0x102, .data = buf, .len = 4 };
	int ret;

	write.cdw12 |= 1 << 20;
	write.cdw13 = 5 << 16;
	tt_set(&target, "csd/streams/enable=0");
	ret = tt_try_set(&target, "csd/streams/enable=1");
	if (ret)
		return ret;
	ret = tt_admin(&host, &enable);
	if (ret)
		return ret;
	ret = tt_io(&host, &write);
	if (ret)
		return ret;
	ret = tt_admin(&host, &status);
	if (ret)
		return ret;
	ret = tt_log(&host, 0xc3, 0, TT_NVM, buf + 4, 64);
	if (ret)
		return ret;
	return verdict(tt_field(buf, 0, 4) == 0x50001 && tt_field(buf, 4 + 32, 2) == 5);
}

/* Enable, send firmware, start, and wait until the run is done or has failed */
static int accelerator(void)
{
	struct tt_cmd enable = { 0xc0 };
	struct tt_cmd send = { 0x85, .nsid = TT_NVM, .cdw10 = 4, .data = (void *)return_42, 16 };
	struct tt_cmd start = { 0x91, .nsid = TT_NVM, .cdw13 = 1 };
	struct tt_cmd status = { 0xc6, .cdw10 = 32, .data = buf, .len = 128 };
	int ret;

	tt_set(&target, "csd/accelerators/enable=0");
	ret = tt_try_set(&target, "csd/accelerators/enable=1");
	if (ret)
		return ret;
	ret = tt_admin(&host, &enable);
	if (ret)
		return ret;
	ret = tt_io(&host, &send);
	if (ret)
		return ret;
	ret = tt_io(&host, &start);
	if (ret)
		return ret;

	/* Byte 4 is the state: 1 while it runs, and 3 if it has failed */
	TT_WAIT_FOR((ret = tt_admin(&host, &status)) || buf[4] != 1);
	if (ret)
		return ret;
	if (buf[4] == 3)
		return FIRMWARE_FAILED;
	return verdict(tt_field(buf, 40, 8) == 42);
}

static int format(void)
{
	int ret;

	ret = tt_mem_write(&host, TT_MEMORY, 0, data, SIZE);
	if (ret)
		return ret;
	ret = tt_admin(&host, &(struct tt_cmd){ 0x80, .nsid = TT_MEMORY });
	if (ret)
		return ret;
	ret = tt_mem_read(&host, TT_MEMORY, 0, buf, SIZE);
	if (ret)
		return ret;
	return verdict(tt_is_filled(buf, SIZE, 0));
}

/* Only for calls from the module, whose code is no larger than all of it */
static void aim(const char *dir)
{
	const char *text = "/sys/module/nvmet_csd/sections/.text";
	unsigned long start = strtoul(tt_read_file(text) ?: "0", NULL, 0);

	set(dir, "times", 0);
	set(dir, "require-start", start);
	set(dir, "require-end", start + atol(tt_read_file("/sys/module/nvmet_csd/coresize")));
	set(dir, "stacktrace-depth", STACK_DEPTH);
	set(dir, "ignore-gfp-wait", 0);
	set(dir, "verbose", 0);
	set(dir, "probability", 100);
}

static void setup(void)
{
	const __u64 puids[] = {
		NVME_CSD_PUID_ZSTD_COMPRESS, NVME_CSD_PUID_ZSTD_DECOMPRESS, NVME_CSD_PUID_DECODE,
	};
	size_t size;
	void *image = tt_slurp(tt_beside("cat.bpf.o"), &size);

	tt_create_standard(&target, SIZE, 4 * SIZE);
	tt_connect_wire(&host, &target, 0);
	if (tt_install(&host, TT_COMPUTE, FILTER_PIND, TT_PTYPE_ELF, image, size))
		tt_die("cannot load the filter");
	free(image);
	for (size_t i = 0; i < ARRAY_SIZE(puids); i++) {
		codecs[i] = tt_find_program(&host, TT_COMPUTE, puids[i]);
		if (tt_activate(&host, TT_COMPUTE, codecs[i]))
			tt_die("cannot activate a codec");
	}
}

static const struct {
	const char *name;
	int (*run)(void);
} steps[] = {
	{ "subsystem", make_subsystem }, { "namespaces", make_namespaces },
	{ "association", make_association }, { "host behavior", enable_copy },
	{ "copy", copy }, { "load", load }, { "activate", activate },
	{ "create set", create_set }, { "execute", execute }, { "compress", compress },
	{ "decode", decode }, { "filter", filter },
	{ "logs", read_logs }, { "streams", use_streams }, { "accelerator", accelerator },
	{ "format", format },
};

TEST(each_fails_in_turn)
{
	int ret;

	aim(FAILSLAB);

	/* An interval of 1 does not count, so start from 2 */
	counted = 2;
	set(FAILSLAB, "interval", counted);
	set(FAILSLAB, "times", 1);
	while (!has_fired())
		allocate_once();

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		unsigned int nth = 1, errors = 0;

		for (; try_step(steps[i].run, nth, &ret); nth++) {
			errors += !!ret;
			EXPECT_TRUE(!ret || is_out_of_memory(ret))
				TH_LOG("%s, allocation %u: %#x", steps[i].name, nth, ret);
			ASSERT_EQ(0, steps[i].run())
				TH_LOG("%s, after allocation %u", steps[i].name, nth);
		}
		TH_LOG("%s: %u allocations, %u errors", steps[i].name, nth - 1, errors);
		EXPECT_EQ(0, ret);
		EXPECT_LT(0, errors);
	}
	set(FAILSLAB, "probability", 0);
}

/* vmalloc() has other ways to a page if one fails, so all fail after the first few */
TEST(pages_run_out)
{
	unsigned int errors = 0;

	aim(FAIL_PAGES);
	set(FAIL_PAGES, "min-order", 0);
	set(FAIL_PAGES, "ignore-gfp-highmem", 0);

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		bool fired = true;

		for (long pages = 0; fired; pages = 2 * pages + 1) {
			int ret;

			set(FAIL_PAGES, "space", pages);
			set(FAIL_PAGES, "times", INT_MAX);
			ret = steps[i].run();
			fired = atol(tt_read_file(FAIL_PAGES "times")) != INT_MAX;
			set(FAIL_PAGES, "times", 0);

			errors += !!ret;
			EXPECT_TRUE(!ret || (fired && is_out_of_memory(ret)))
				TH_LOG("%s, with %ld pages: %#x", steps[i].name, pages, ret);
			ASSERT_EQ(0, steps[i].run())
				TH_LOG("%s, after %ld pages", steps[i].name, pages);
		}
	}
	set(FAIL_PAGES, "probability", 0);
	TH_LOG("%u errors", errors);
	EXPECT_LT(0, errors);
}

TT_MAIN(setup)
