// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>

#include "common.h"
#include "relay.h"

#define RELAY_PIND	0
#define GUARD		64

struct tt target;
struct tt_host host;

static size_t dwords(size_t len)
{
	return (len + 3) & ~3UL;
}

void install(__u16 pind, const char *name)
{
	size_t size;
	void *image = tt_slurp(tt_beside(name), &size);

	if (tt_install(&host, TT_COMPUTE, pind, TT_PTYPE_ELF, image, size))
		tt_die("cannot load %s", name);
	free(image);
}

void setup(void)
{
	tt_create(&target);
	tt_add_memory(&target, TT_MEMORY, MEMORY_SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=500000");
	tt_connect(&host, &target, 0);
}

__u16 activate(__u32 nsid, __u64 puid)
{
	int pind = tt_find_program(&host, nsid, puid);

	if (pind < 0 || tt_activate(&host, nsid, pind))
		tt_die("built-in %#llx does not start", puid);
	return pind;
}

static __u16 index_of(const struct call *call)
{
	static bool have_relay;
	static __u64 last_puid;
	static __u16 last_pind;

	if (call->relay) {
		if (!have_relay)
			install(RELAY_PIND, "relay.bpf.o");
		have_relay = true;
		return RELAY_PIND;
	}
	if (call->puid != last_puid)
		last_pind = activate(TT_COMPUTE, call->puid);
	last_puid = call->puid;
	return last_pind;
}

/* Zeroes the rest of the first and last dwords */
void poke(__u64 start, struct blob data)
{
	size_t head = start % 4, len = dwords(head + data.len);
	__u8 *buf = tt_alloc(len);

	memcpy(buf + head, data.data, data.len);
	if (len && tt_mem_write(&host, TT_MEMORY, start - head, buf, len))
		tt_die("cannot write memory");
	free(buf);
}

struct blob peek(__u64 start, size_t len)
{
	size_t head = start % 4;
	__u8 *buf = tt_alloc(dwords(head + len));

	if (len && tt_mem_read(&host, TT_MEMORY, start - head, buf,
			       dwords(head + len)))
		tt_die("cannot read memory");
	return (struct blob){ buf + head, len };
}

static int execute(struct call *call)
{
	struct tt_range ranges[] = {
		{ TT_MEMORY, OUT_START - IN_START, IN_START },
		{ TT_MEMORY, dwords(call->room), OUT_START },
	};
	struct relay relay = {
		.puid = call->puid,
		.nr_windows = call->room ? 3 : 2,
		.window = {
			{ 0, call->args.len, sizeof(relay) },
			{ 1, call->offset + call->in.len, 0 },
			{ call->overlap ? 1 : 2, call->room, call->out_offset },
		},
	};
	struct blob args = call->relay ? join(OBJ(relay), call->args) :
					 call->args;
	struct tt_run cmd = {
		.pind = index_of(call),
		.ranges = ranges,
		.nr_ranges = call->room ? 2 : 1,
		.data = args.data,
		.len = args.len,
		.param = {
			NVME_CSD_INPUT(call->offset, call->in.len),
			NVME_CSD_BUILTIN_OPTIONS(call->flags, call->number),
		},
	};
	int status = tt_execute(&host, TT_COMPUTE, &cmd);

	call->result = cmd.result;
	if (status && tt_report(&host, TT_COMPUTE, cmd.pind, &call->report))
		tt_die("cannot read the report");
	return status;
}

int run(struct call *call)
{
	__u64 end = OUT_START + (call->relay ? call->room : dwords(call->room));
	struct blob guard;
	int status;

	if (call->in.data)
		poke(IN_START + call->offset, call->in);
	poke(dwords(end), noise(GUARD, end));
	guard = peek(end, GUARD);

	status = execute(call);
	if (!same(guard, peek(end, GUARD)))
		tt_die("a byte past range 2 has changed");
	return status;
}

__u64 result_of(struct call call)
{
	int status = run(&call);

	if (status)
		tt_die("status %#x: %s", status, call.report.message);
	return call.result;
}

struct blob output_of(struct call call)
{
	__u64 len = result_of(call);

	if (len > dwords(call.room))
		tt_die("%llu bytes of output in a range of %u", len, call.room);
	return peek(call.overlap ? IN_START + call.out_offset : OUT_START, len);
}

bool refused(struct call call, __u32 reason, const char *words)
{
	int status = run(&call);

	if (status == SC_FAULT && call.report.reason == reason &&
	    strstr(call.report.message, words))
		return true;
	fprintf(stderr, "# status %#x, reason %u: %s\n", status,
		call.report.reason, call.report.message);
	return false;
}

bool same(struct blob expected, struct blob seen)
{
	size_t i = 0;

	if (expected.len == seen.len &&
	    (!seen.len || !memcmp(expected.data, seen.data, seen.len)))
		return true;
	while (i < expected.len && i < seen.len &&
	       expected.data[i] == seen.data[i])
		i++;
	fprintf(stderr, "# expected %zu bytes, got %zu; the first %zu agree\n",
		expected.len, seen.len, i);
	return false;
}

struct blob tool(const char *command, struct blob in)
{
	const char *path = tt_str("%s/in", tt_scratch());
	FILE *file = fopen(path, "we");
	struct blob out;

	if (!file || fwrite(in.data, 1, in.len, file) != in.len || fclose(file))
		tt_die("%s: %m", path);
	setenv("F", path, 1);
	setenv("LC_ALL", "C", 1);
	if (system(tt_str("{ %s; } <$F >$F.out", command)))
		tt_die("failed: %s", command);
	out.data = tt_slurp(tt_str("%s.out", path), &out.len);
	return out;
}

struct blob noise(size_t len, __u64 seed)
{
	struct blob b = { tt_alloc(len), len };

	tt_pattern(b.data, len, seed);
	return b;
}

/* Lines of words, some empty and some ending in CRLF */
struct blob prose(size_t len, __u64 seed)
{
	static const char *const words[] = {
		"the ", "the ", "a ", "of ", "disk ", "queue ", "range ",
		"program ", "copies ", "reads ", "never ", "namespace ",
		"error\n", "done\r\n", "\n", "\xe2\x82\xac ",
	};
	struct blob b = { tt_alloc(len + 32), 0 };

	while (b.len < len) {
		__u64 r = tt_random(&seed);
		char *at = (char *)b.data + b.len;

		if (r >> 8 & 31)
			b.len += stpcpy(at, words[r % 16]) - at;
		else
			b.len += sprintf(at, "id=%llu ", (r >> 16) % 1000);
	}
	return part(b, 0, len);
}

struct blob part(struct blob whole, size_t offset, size_t len)
{
	return (struct blob){ whole.data + offset, len };
}

struct blob join(struct blob a, struct blob b)
{
	struct blob both = { tt_alloc(a.len + b.len), a.len + b.len };

	if (a.len)
		memcpy(both.data, a.data, a.len);
	if (b.len)
		memcpy(both.data + a.len, b.data, b.len);
	return both;
}

struct blob hex(struct blob bytes)
{
	struct blob text = { tt_alloc(2 * bytes.len + 1), 2 * bytes.len };

	for (size_t i = 0; i < bytes.len; i++)
		sprintf((char *)text.data + 2 * i, "%02x", bytes.data[i]);
	return text;
}
