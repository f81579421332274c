// SPDX-License-Identifier: GPL-2.0
/* The built-in programs, against the kernel's own routines and against grep */
#include <linux/nvme_csd_builtin.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bench.h"
#include "direct/direct.h"

/* The memory namespace is three areas of this size; the first has the text */
enum area { TEXT, OUTPUT, CHECK };
static size_t area_size;

static size_t text_len;
static const char *text;
static int direct_fd;

static const struct routine {
	const char *name;
	const char *title;
	__u64 puid;
} routines[] = {
	[DIRECT_CRC32C] = { "crc32c", "CRC-32C", NVME_CSD_PUID_CRC32C },
	[DIRECT_XXH64] = { "xxh64", "XXH64", NVME_CSD_PUID_XXH64 },
	[DIRECT_SHA256] = { "sha256", "SHA-256", NVME_CSD_PUID_SHA256 },
	[DIRECT_LZ4_COMPRESS] = {
		"lz4", "LZ4 compress", NVME_CSD_PUID_LZ4_COMPRESS },
	[DIRECT_LZ4_DECOMPRESS] = {
		"unlz4", "LZ4 decompress", NVME_CSD_PUID_LZ4_DECOMPRESS },
	[DIRECT_ZSTD_COMPRESS] = {
		"zstd", "zstd compress", NVME_CSD_PUID_ZSTD_COMPRESS },
	[DIRECT_ZSTD_DECOMPRESS] = {
		"unzstd", "zstd decompress", NVME_CSD_PUID_ZSTD_DECOMPRESS },
};

static void write_text(void)
{
	must_succeed(tt_mem_write(&host, TT_MEMORY, 0, text, text_len), "Memory Write");
}

static void set_up(size_t len)
{
	text_len = len;
	text = log_text(len);
	area_size = len + len / 64;
	rig_up("loop", 3 * area_size);
	write_text();
}

/* Its value is the run's seconds, and its answer the result */
static struct sample call(__u64 puid, const char *args, enum area from,
			  __u32 len, enum area to)
{
	struct tt_range ranges[] = {
		{ TT_MEMORY, area_size, from * area_size },
		{ TT_MEMORY, area_size, to * area_size },
	};
	struct tt_run run = {
		.pind = builtin(puid), .ranges = ranges, .nr_ranges = 2,
		.data = args, .len = strlen(args), .param = { len },
	};
	double start = now();
	__u64 result = execute(run);

	return (struct sample){ now() - start, result };
}

static void *fetch_output(size_t len)
{
	void *buf = tt_alloc(len + 4);

	if (len)
		must_succeed(tt_mem_read(&host, TT_MEMORY, OUTPUT * area_size, buf,
					 (len + 3) & ~3), "Memory Read");
	return buf;
}

/* As the module does: there and back, timing one way */
static struct sample round_trip(enum direct_routine routine)
{
	enum direct_routine compress = routine < DIRECT_ZSTD_COMPRESS ?
				       DIRECT_LZ4_COMPRESS : DIRECT_ZSTD_COMPRESS;
	struct sample there, back, crc;

	must_succeed(tt_mem_fill(&host, TT_MEMORY, CHECK * area_size, area_size),
		     "Memory Fill");
	there = call(routines[compress].puid, "", TEXT, text_len, OUTPUT);
	back = call(routines[compress + 1].puid, "", OUTPUT, there.answer, CHECK);
	crc = call(NVME_CSD_PUID_CRC32C, "", CHECK, back.answer, OUTPUT);
	crc.value = routine == compress ? there.value : back.value;
	return crc;
}

static struct sample call_directly(enum direct_routine routine)
{
	struct direct_call direct = { (uintptr_t)text, text_len, routine };

	if (ioctl(direct_fd, DIRECT_CALL, &direct))
		tt_die("%s: %m", routines[routine].title);
	return (struct sample){ direct.ns / 1e9, direct.answer };
}

static struct sample take_routine(enum side side, void *ctx)
{
	enum direct_routine routine = (const struct routine *)ctx - routines;
	struct sample s;

	/* The module's input has just been written too, and is as warm in the caches */
	if (side == OURS)
		write_text();

	if (side == BASELINE)
		s = call_directly(routine);
	else if (routine >= DIRECT_LZ4_COMPRESS)
		s = round_trip(routine);
	else
		s = call(routines[routine].puid, "", TEXT, text_len, OUTPUT);

	if (side == OURS && routine == DIRECT_SHA256) {
		void *sum = fetch_output(8);

		s.answer = tt_field(sum, 0, 8);
		free(sum);
	}
	s.value *= 1e3;
	return s;
}

void bench_builtins(void)
{
	/* The target's module brings the libraries that this one needs */
	set_up(mode->buffer);
	shell("insmod %s", tt_beside("direct/direct.ko"));
	direct_fd = must_open("/sys/kernel/debug/" DIRECT_NAME, O_RDWR);

	for (size_t i = 0; i < ARRAY_SIZE(routines); i++)
		compare((struct row){
			.name = routines[i].name,
			.work = tt_str("Built-in %s, %zu MiB", routines[i].title,
				       text_len / MIB),
			.baseline = "the kernel's routine",
			.unit = "ms",
			.at_most = 1.1,
		}, take_routine, (void *)&routines[i]);
	close(direct_fd);
	shell("rmmod direct");
}

/* The time that a tool takes to start does not count against it */
static double start_up[NR_SIDES];

static void time_start_up(enum side side)
{
	start_up[side] = INFINITY;
	for (int i = 0; i < 8; i++) {
		double seconds = host_search(side, false, "x", "/dev/null", "/dev/null");

		if (seconds < start_up[side])
			start_up[side] = seconds;
	}
}

static struct sample take_grep(enum side side, void *string)
{
	struct sample s;

	if (side == OURS) {
		void *lines;

		s = call(NVME_CSD_PUID_LINE_FILTER, string, TEXT, text_len, OUTPUT);
		lines = fetch_output(s.answer);
		s.answer = digest(lines, s.answer);
		free(lines);
	} else {
		const char *out = tt_str("%s/out", tt_scratch());

		s.value = host_search(side, false, string,
				      tt_str("%s/text", tt_scratch()), out);
		if (s.value > start_up[side])
			s.value -= start_up[side];
		s.answer = digest_file(out);
	}
	s.value *= 1e3;
	return s;
}

void bench_grep(void)
{
	static const struct {
		const char *name, *title, *string;
	} cases[] = {
		{ "rare", "1% of the lines", RARE_STRING },
		{ "common", "a quarter of the lines", "POST" },
		{ "absent", "no line", "connection reset by the peer" },
	};
	int fd = must_open(tt_str("%s/text", tt_scratch()), O_WRONLY | O_CREAT);

	set_up(2 * mode->buffer);
	must_write(fd, text, text_len);
	close(fd);
	time_start_up(BASELINE);
	time_start_up(RIVAL);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		compare((struct row){
			.name = tt_str("grep-%s", cases[i].name),
			.work = tt_str("Line filter, %zu MiB, keeps %s",
				       text_len / MIB, cases[i].title),
			.baseline = GREP,
			.rival = RIPGREP,
			.unit = "ms",
			.at_most = 1,
		}, take_grep, (void *)cases[i].string);
}
