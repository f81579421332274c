// SPDX-License-Identifier: GPL-2.0
/* Every ioctl: short, long, with bad pointers, without permission, and as a 32-bit call */
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "bare.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

#define PAGE		4096

static int memory, compute;

/* All below 4 GiB.  @request ends where a page that cannot be touched begins. */
static char *low, *request_end;

static void setup(void)
{
	node_setup(1 << 20, 1 << 20);
	low = mmap(NULL, 4 * PAGE, PROT_READ | PROT_WRITE,
		   MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
	request_end = low + 3 * PAGE;
	if (mprotect(request_end, PAGE, PROT_NONE))
		tt_die("mprotect: %m");
}

/**
 * struct call - a request that succeeds on a node opened for reading and writing
 * @size:	of its structure
 * @nsid:	of the node, or 0 for either
 * @writes:	it needs the node open for writing
 * @pointers:	the offsets of its pointers, ended by 0
 * @reserved:	the offset of a reserved field after the header, or 0
 */
struct call {
	const char *name;
	unsigned long nr;
	size_t size;
	__u32 nsid;
	bool writes;
	size_t pointers[3];
	size_t reserved;
};

#define CALL(name, type, ...) \
	{ #name, NVME_CSD_IOC_##name, sizeof(struct nvme_csd_##type), __VA_ARGS__ }
#define AT(type, field)	offsetof(struct nvme_csd_##type, field)

static const struct call calls[] = {
	CALL(INFO, info),
	CALL(IDENTIFY, identify, 0, false, { AT(identify, data) }, AT(identify, reserved)),
	CALL(LOG, log, 0, false, { AT(log, data) }),
	CALL(ALLOC, alloc, TT_MEMORY, true),
	CALL(FREE, free, TT_MEMORY, true),
	CALL(FILL, fill, TT_MEMORY, true),
	CALL(COPY, copy, TT_MEMORY, true, { AT(copy, ranges) }),
	CALL(SANITIZE, hdr, TT_MEMORY, true),
	CALL(LOAD, load, TT_COMPUTE, true, { AT(load, data) }, AT(load, reserved)),
	CALL(UNLOAD, object, TT_COMPUTE, true, { }, AT(object, reserved)),
	CALL(ACTIVATE, object, TT_COMPUTE, true, { }, AT(object, reserved)),
	CALL(DEACTIVATE, object, TT_COMPUTE, true, { }, AT(object, reserved)),
	CALL(DELETE_SET, object, TT_COMPUTE, true, { }, AT(object, reserved)),
	CALL(CREATE_SET, create_set, TT_COMPUTE, true, { AT(create_set, ranges) },
	     AT(create_set, reserved)),
	CALL(EXECUTE, execute, TT_COMPUTE, true, { AT(execute, data), AT(execute, ranges) },
	     AT(execute, reserved)),
};

#define for_each_call(c) \
	for (const struct call *c = calls; c < calls + ARRAY_SIZE(calls); c++)

#define EXPECT_CALL(expected, c, seen)					\
	do {								\
		int outcome = (seen);					\
									\
		EXPECT_EQ(expected, outcome)				\
			TH_LOG("%s", (c)->name);			\
	} while (0)

static void open_nodes(void)
{
	memory = node_open(&target, TT_MEMORY, O_RDWR);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
}

static int node_of(const struct call *c)
{
	return c->nsid == TT_MEMORY ? memory : compute;
}

#define FILL_IN(type, ...) \
	(*(struct nvme_csd_##type *)req = (struct nvme_csd_##type) { __VA_ARGS__ })

/* Makes what the request needs, and writes it with @extra zero bytes after it */
static struct nvme_csd_hdr *prepare(const struct call *c, size_t extra)
{
	void *req = request_end - c->size - extra;
	struct nvme_csd_range *range = (void *)low + PAGE;
	static int index = -1;

	memset(req, 0, c->size + extra);
	*range = (struct nvme_csd_range) { memory, 0, 0, 4 };
	if (index < 0 && c->nsid == TT_COMPUTE)
		index = INSTALL(compute, return_42, 0);

	switch (c->nr) {
	case NVME_CSD_IOC_IDENTIFY:
		FILL_IN(identify, .data = PTR(low), .cns = 5);
		break;
	case NVME_CSD_IOC_LOG:
		FILL_IN(log, .data = PTR(low), .lid = 0x1a, .length = 16);
		break;
	case NVME_CSD_IOC_ALLOC:
		FILL_IN(alloc, .length = 4);
		break;
	case NVME_CSD_IOC_FREE:
		SEND(memory, ALLOC, alloc, .length = 4);
		FILL_IN(free, .offset = last_result);
		break;
	case NVME_CSD_IOC_FILL:
		FILL_IN(fill, .length = 4);
		break;
	case NVME_CSD_IOC_COPY:
		FILL_IN(copy, .fd = memory, .offset = 4, .ranges = PTR(range), .nr_ranges = 1);
		break;
	case NVME_CSD_IOC_LOAD:
		memcpy(low, return_7, sizeof(return_7));
		FILL_IN(load, .data = PTR(low), .length = sizeof(return_7), .index = 31,
			.type = TT_PTYPE_RAW);
		break;
	case NVME_CSD_IOC_UNLOAD:
	case NVME_CSD_IOC_DEACTIVATE:
		FILL_IN(object, .id = INSTALL(compute, return_7, 0));
		break;
	case NVME_CSD_IOC_ACTIVATE:
		FILL_IN(object, .id = index);
		break;
	case NVME_CSD_IOC_DELETE_SET:
		SEND(compute, CREATE_SET, create_set, .ranges = PTR(range), .nr_ranges = 1);
		FILL_IN(object, .id = last_result);
		break;
	case NVME_CSD_IOC_CREATE_SET:
		FILL_IN(create_set, .ranges = PTR(range), .nr_ranges = 1);
		break;
	case NVME_CSD_IOC_EXECUTE:
		FILL_IN(execute, .index = index, .data = PTR(low), .length = 3,
			.ranges = PTR(range), .nr_ranges = 1);
		break;
	}
	((struct nvme_csd_hdr *)req)->size = c->size + extra;
	return req;
}

static int send_raw(int fd, unsigned long nr, void *req)
{
	return ioctl(fd, nr, req) ? -errno : 0;
}

static int send_as_32_bits(int fd, unsigned long nr, void *req)
{
	long ret = 54;	/* ioctl, for i386 */

	asm volatile("int $0x80" : "+a"(ret) : "b"(fd), "c"(nr), "d"(req)
		     : "memory", "r8", "r9", "r10", "r11");
	return ret;
}

/* A sanitize goes on in the background, and would refuse what follows */
static int settled(const struct call *c, int ret)
{
	if (c->nr == NVME_CSD_IOC_SANITIZE)
		TT_WAIT_FOR(!SEND(memory, FILL, fill, .length = 4));
	return ret;
}

TEST(sizes)
{
	open_nodes();
	for_each_call(c) {
		struct nvme_csd_hdr *req = prepare(c, 16);
		int fd = node_of(c);

		req->size = 0;
		EXPECT_CALL(-EINVAL, c, send_raw(fd, c->nr, req));
		req->size = c->size - 1;
		EXPECT_CALL(-EINVAL, c, send_raw(fd, c->nr, req));
		req->size = ~0U;
		EXPECT_CALL(-E2BIG, c, send_raw(fd, c->nr, req));
		req->size = c->size + 17;
		EXPECT_CALL(-EFAULT, c, send_raw(fd, c->nr, req));

		req->size = c->size + 16;
		request_end[-1] = 1;
		EXPECT_CALL(-E2BIG, c, send_raw(fd, c->nr, req));
		request_end[-1] = 0;
		EXPECT_CALL(0, c, settled(c, send_raw(fd, c->nr, req)));
		EXPECT_TRUE(tt_is_filled(request_end - 16, 16, 0));
	}
}

TEST(unknown_flags_and_reserved_fields)
{
	open_nodes();
	for_each_call(c) {
		struct nvme_csd_hdr *req = prepare(c, 0);
		int fd = node_of(c);

		req->flags = 1U << 31;
		EXPECT_CALL(-EOPNOTSUPP, c, send_raw(fd, c->nr, req));
		req->flags = 0;
		req->reserved = 1;
		EXPECT_CALL(-EOPNOTSUPP, c, send_raw(fd, c->nr, req));
		req->reserved = 0;
		if (c->reserved) {
			((char *)req)[c->reserved] = 1;
			EXPECT_CALL(-EOPNOTSUPP, c, send_raw(fd, c->nr, req));
		}
	}
}

TEST(bad_pointers)
{
	open_nodes();
	for_each_call(c) {
		void *req = prepare(c, 0);
		int fd = node_of(c);

		EXPECT_CALL(-EFAULT, c, send_raw(fd, c->nr, NULL));
		EXPECT_CALL(-EFAULT, c, send_raw(fd, c->nr, (void *)-PAGE));

		for (const size_t *at = c->pointers; *at; at++) {
			const __u64 bad[] = { 0, PTR(request_end - 2), -PAGE };
			__u64 *pointer = req + *at, good = *pointer;

			for (int i = 0; i < ARRAY_SIZE(bad); i++) {
				__u16 end = *(__u16 *)(request_end - 2);

				*pointer = bad[i];
				EXPECT_CALL(-EFAULT, c, send_raw(fd, c->nr, req));
				*(__u16 *)(request_end - 2) = end;
			}
			*pointer = good;
		}

		/* With nowhere to put the outcome it does nothing, so it works afterwards */
		ASSERT_EQ(0, mprotect(request_end - PAGE, PAGE, PROT_READ));
		EXPECT_CALL(-EFAULT, c, send_raw(fd, c->nr, req));
		ASSERT_EQ(0, mprotect(request_end - PAGE, PAGE, PROT_READ | PROT_WRITE));
		EXPECT_CALL(0, c, settled(c, send_raw(fd, c->nr, req)));
	}
}

TEST(a_read_only_descriptor_changes_nothing)
{
	open_nodes();
	for_each_call(c) {
		struct nvme_csd_copy *req = (void *)prepare(c, 0);
		int fd = node_open(&target, c->nsid ?: TT_COMPUTE, O_RDONLY);
		struct nvme_csd_info info;

		if (c->nr == NVME_CSD_IOC_COPY)
			req->fd = fd;
		EXPECT_CALL(c->writes ? -EBADF : 0, c, send_raw(fd, c->nr, req));
		ASSERT_EQ(0, nvme_csd_get_info(fd, &info, sizeof(info)));
		if (c->writes)
			EXPECT_CALL(0, c, info.commands);
	}
}

TEST(only_sanitize_needs_privilege)
{
	open_nodes();
	become_nobody();
	for_each_call(c)
		EXPECT_CALL(c->nr == NVME_CSD_IOC_SANITIZE ? -EPERM : 0, c,
			    send_raw(node_of(c), c->nr, prepare(c, 0)));
}

TEST(the_wrong_node_or_number)
{
	open_nodes();
	for_each_call(c) {
		void *req = prepare(c, 0);

		if (c->nsid)
			EXPECT_CALL(-ENOTTY, c, send_raw(c->nsid == TT_MEMORY ? compute : memory,
							 c->nr, req));
		EXPECT_CALL(-ENOTTY, c, send_raw(node_of(c), c->nr | IOC_IN, req));
	}
	/* So that no ioctl is missing from the table above */
	EXPECT_EQ(-ENOTTY, send_raw(memory, NVME_CSD_IOC_PIN + 1, low));
	EXPECT_EQ(-ENOTTY, send_raw(compute, NVME_CSD_IOC_PIN + 1, low));
}

TEST(a_32_bit_caller)
{
	open_nodes();
	for_each_call(c) {
		struct nvme_csd_hdr *req = prepare(c, 0);

		EXPECT_CALL(0, c, settled(c, send_as_32_bits(node_of(c), c->nr, req)));
		if (c->nr == NVME_CSD_IOC_EXECUTE)
			EXPECT_EQ(42, req->result);
	}
}

TEST(results_and_statuses)
{
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute, .index = 30);
	struct nvme_csd_info info;

	open_nodes();
	EXPECT_EQ(-EREMOTEIO, request(compute, NVME_CSD_IOC_EXECUTE, &exec));
	EXPECT_EQ(NO_PROGRAM | TT_DNR, exec.hdr.status & (TT_STATUS_MASK | TT_DNR));

	exec.index = INSTALL(compute, subtract, 0);
	exec.param[0] = 0xfedcba9876543211;
	exec.param[1] = 1;
	EXPECT_EQ(0, request(compute, NVME_CSD_IOC_EXECUTE, &exec));
	EXPECT_EQ(0xfedcba9876543210, exec.hdr.result);
	EXPECT_EQ(0, exec.hdr.status);

	/* DLEN is in bytes, after the ranges, and up to a whole transfer */
	ASSERT_EQ(0, nvme_csd_get_info(compute, &info, sizeof(info)));
	exec = (struct nvme_csd_execute)NVME_CSD_REQUEST(execute,
		.index = INSTALL(compute, range_size, 0), .length = info.max_transfer - 33,
		.data = PTR(tt_alloc(info.max_transfer)), .nr_ranges = 1,
		.ranges = PTR(&((struct nvme_csd_range) { memory, 0, 0, 4 })));
	EXPECT_EQ(0, request(compute, NVME_CSD_IOC_EXECUTE, &exec));
	EXPECT_EQ(info.max_transfer - 33, exec.hdr.result);
	exec.length += 2;
	EXPECT_EQ(-EMSGSIZE, request(compute, NVME_CSD_IOC_EXECUTE, &exec));
}

TEST(values_out_of_bounds)
{
	open_nodes();
	EXPECT_EQ(-EINVAL, SEND(memory, IDENTIFY, identify, .data = PTR(low), .cns = 1));
	EXPECT_EQ(-EINVAL, SEND(compute, LOG, log, .data = PTR(low), .lid = 2, .length = 4));
	EXPECT_EQ(-EINVAL, SEND(memory, LOG, log, .data = PTR(low), .lid = 0x82, .length = 4));
	EXPECT_EQ(-EINVAL, SEND(compute, LOG, log, .data = PTR(low), .lid = 0x82));
	EXPECT_EQ(-EMSGSIZE, SEND(compute, LOG, log, .lid = 0x82, .length = ~3U));
	EXPECT_EQ(-EMSGSIZE, SEND(memory, FILL, fill, .length = 1ULL << 32));
	EXPECT_EQ(-EINVAL, SEND(memory, COPY, copy, .fd = memory));
	EXPECT_EQ(-EMSGSIZE, SEND(memory, COPY, copy, .fd = memory, .nr_ranges = 257));
	EXPECT_EQ(-EINVAL, SEND(compute, LOAD, load, .data = PTR(low)));
	EXPECT_EQ(-EMSGSIZE, SEND(compute, LOAD, load, .length = ~0U));
	EXPECT_EQ(-EINVAL, SEND(compute, UNLOAD, object, .id = 0x10000));
	EXPECT_EQ(-EINVAL, SEND(compute, ACTIVATE, object, .id = NVME_CSD_ALL));
	EXPECT_EQ(-EINVAL, SEND(compute, CREATE_SET, create_set));
	EXPECT_EQ(-EMSGSIZE, SEND(compute, CREATE_SET, create_set, .nr_ranges = 129));
	EXPECT_EQ(-EMSGSIZE, SEND(compute, EXECUTE, execute, .nr_ranges = 1U << 27));
	EXPECT_EQ(-EMSGSIZE, SEND(compute, EXECUTE, execute, .nr_ranges = 1, .length = ~0U));
	EXPECT_EQ(-EINVAL, SEND(compute, EXECUTE, execute, .nr_ranges = 1, .set = 1));
}

TT_MAIN(setup)
