// SPDX-License-Identifier: GPL-2.0
/* A small NVMe/TCP host, with an admin queue and one I/O queue */
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tt.h"

#define QUEUE_DEPTH	31
#define MAX_IN_CAPSULE	8192

enum pdu_type {
	PDU_ICREQ	= 0,
	PDU_ICRESP	= 1,
	PDU_COMMAND	= 4,
	PDU_RESPONSE	= 5,
	PDU_H2C_DATA	= 6,
	PDU_C2H_DATA	= 7,
	PDU_R2T		= 9,
};

enum {
	PDU_COMMON_SIZE		= 8,
	PDU_DATA_SIZE		= 24,	/* also a response and an R2T */
	PDU_COMMAND_SIZE	= 72,
	PDU_IC_SIZE		= 128,

	PDU_LAST		= 0x04,
	PSDT_SGL		= 0x40,
	SGL_IN_CAPSULE		= 0x01,
	SGL_TRANSPORT		= 0x5a,

	OPCODE_FABRICS		= 0x7f,
	FCTYPE_PROPERTY_SET	= 0x00,
	FCTYPE_CONNECT		= 0x01,
	FCTYPE_PROPERTY_GET	= 0x04,
	PROPERTY_CC		= 0x14,
	PROPERTY_CSTS		= 0x1c,

	/* All I/O command sets, and entries of 64 and 16 bytes */
	CC_SETTINGS		= 6 << 4 | 6 << 16 | 4 << 20,
};

struct queue {
	int fd;
	struct tt_cmd *pending[QUEUE_DEPTH];	/* by command ID */
};

struct tt_wire {
	struct queue queue[2];
};

static void send_pdu(struct queue *q, enum pdu_type type, __u8 *header,
		     size_t header_len, void *data, size_t len)
{
	struct iovec iov[] = { { header, header_len }, { data, len } };
	struct msghdr msg = { .msg_iov = iov, .msg_iovlen = 2 };

	header[0] = type;
	header[2] = header_len;
	header[3] = len ? header_len : 0;
	tt_set_field(header, 4, 4, header_len + len);
	if (sendmsg(q->fd, &msg, MSG_NOSIGNAL) != (ssize_t)(header_len + len))
		tt_die("cannot send to the target: %m");
}

static void receive(struct queue *q, void *buf, size_t len)
{
	if (recv(q->fd, buf, len, MSG_WAITALL) != (ssize_t)len)
		tt_die("the target closed the connection");
}

static void handle_pdu(struct queue *q)
{
	__u8 pdu[PDU_DATA_SIZE];
	__u64 id, offset, len;
	struct tt_cmd *cmd;

	receive(q, pdu, sizeof(pdu));
	id = tt_field(pdu, pdu[0] == PDU_RESPONSE ? 20 : 8, 2);
	if (id >= QUEUE_DEPTH || !q->pending[id])
		tt_die("PDU of type %u for no command", pdu[0]);
	cmd = q->pending[id];

	if (pdu[0] == PDU_RESPONSE) {
		cmd->result = tt_field(pdu, 8, 8);
		cmd->status = tt_field(pdu, 22, 2) >> 1;
		cmd->done = true;
		q->pending[id] = NULL;
		return;
	}

	offset = tt_field(pdu, 12, 4);
	len = tt_field(pdu, 16, 4);
	if (offset + len > cmd->len)
		tt_die("PDU of type %u reaches past the buffer", pdu[0]);
	if (pdu[0] == PDU_C2H_DATA) {
		receive(q, cmd->data + offset, len);
		cmd->received += len;
	} else if (pdu[0] == PDU_R2T) {
		/* An H2CData header is laid out as the R2T that asks for it, so reuse that */
		pdu[1] = PDU_LAST;
		send_pdu(q, PDU_H2C_DATA, pdu, sizeof(pdu), cmd->data + offset, len);
	} else {
		tt_die("unexpected PDU of type %u", pdu[0]);
	}
}

static struct queue *queue_of(struct tt_host *h, enum tt_queue queue)
{
	if (!h->wire)
		tt_die("this takes a wire host");
	return &h->wire->queue[queue];
}

void tt_submit(struct tt_host *h, enum tt_queue queue, struct tt_cmd *cmd)
{
	const __u32 dwords[16] = {
		[1] = cmd->nsid, cmd->cdw2, cmd->cdw3, cmd->cdw4,
		[8] = cmd->len,
		[10] = cmd->cdw10, cmd->cdw11, cmd->cdw12, cmd->cdw13,
		cmd->cdw14, cmd->cdw15,
	};
	bool in_capsule = cmd->opcode & 1 && cmd->len && cmd->len <= MAX_IN_CAPSULE;
	struct queue *q = queue_of(h, queue);
	__u8 pdu[PDU_COMMAND_SIZE] = { };
	__u8 *sqe = pdu + PDU_COMMON_SIZE;
	unsigned int id = 0;

	while (q->pending[id])
		if (++id == QUEUE_DEPTH)
			tt_die("more than %d commands outstanding", QUEUE_DEPTH);
	q->pending[id] = cmd;
	cmd->done = false;
	cmd->received = 0;

	for (int i = 1; i < 16; i++)
		tt_set_field(sqe, 4 * i, 4, dwords[i]);
	sqe[0] = cmd->opcode;
	sqe[1] = cmd->flags | PSDT_SGL;
	sqe[2] = id;
	sqe[39] = in_capsule ? SGL_IN_CAPSULE : SGL_TRANSPORT;
	send_pdu(q, PDU_COMMAND, pdu, sizeof(pdu), cmd->data,
		 in_capsule ? cmd->len : 0);
}

bool tt_poll(struct tt_host *h, enum tt_queue queue, struct tt_cmd *cmd)
{
	struct queue *q = queue_of(h, queue);
	struct pollfd ready = { .fd = q->fd, .events = POLLIN };

	while (!cmd->done && poll(&ready, 1, 0) > 0)
		handle_pdu(q);
	return cmd->done;
}

void tt_await_pdu(struct tt_host *h, enum tt_queue queue)
{
	struct pollfd ready = { .fd = queue_of(h, queue)->fd, .events = POLLIN };

	TT_WAIT_FOR(poll(&ready, 1, 0) > 0);
}

int tt_wait(struct tt_host *h, enum tt_queue queue, struct tt_cmd *cmd)
{
	while (!cmd->done)
		handle_pdu(queue_of(h, queue));
	return cmd->status & TT_STATUS_MASK;
}

bool tt_wire_hangs_up(struct tt_host *h, enum tt_queue queue)
{
	char byte;
	ssize_t len = recv(queue_of(h, queue)->fd, &byte, 1, MSG_PEEK);

	return !len || (len < 0 && errno == ECONNRESET);
}

static void open_queue(struct queue *q, unsigned int port)
{
	struct sockaddr_in addr = {
		.sin_family = AF_INET,
		.sin_port = htons(port),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};
	__u8 pdu[PDU_IC_SIZE] = { };
	int on = 1;

	q->fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (q->fd < 0 || connect(q->fd, (struct sockaddr *)&addr, sizeof(addr)) ||
	    setsockopt(q->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)))
		tt_die("cannot connect to port %u: %m", port);
	send_pdu(q, PDU_ICREQ, pdu, sizeof(pdu), NULL, 0);
	receive(q, pdu, sizeof(pdu));
	if (pdu[0] != PDU_ICRESP)
		tt_die("port %u answered with a PDU of type %u", port, pdu[0]);
}

/* This host sends no Keep Alive, so Connect leaves the timeout for it at 0 */
struct tt_cmd tt_wire_connect(struct tt_host *h, const struct tt *t,
			      enum tt_queue queue, unsigned int identity,
			      __u16 cntlid)
{
	/* The Host ID is the UUID in tt_host_nqn(), which ends in @identity */
	char data[1024] = { [6] = 0x40, [8] = 0x80 };
	struct tt_cmd cmd = {
		.opcode = OPCODE_FABRICS,
		.nsid = FCTYPE_CONNECT,
		.cdw10 = queue << 16,
		.cdw11 = QUEUE_DEPTH,
		.data = data,
		.len = sizeof(data),
	};

	tt_set_field(data, 12, 4, __builtin_bswap32(identity));
	if (identity == TT_NO_HOST_ID)
		memset(data, 0, 16);
	tt_set_field(data, 16, 2, cntlid);
	snprintf(data + 256, 256, "%s", t->nqn);
	snprintf(data + 512, 256, "%s", tt_host_nqn(identity));
	if (queue == TT_ADMIN) {
		*h = (struct tt_host){ .wire = tt_alloc(sizeof(*h->wire)) };
		queue_of(h, TT_IO)->fd = -1;
	}
	open_queue(queue_of(h, queue), tt_port(t, "tcp"));
	tt_submit(h, queue, &cmd);
	tt_wait(h, queue, &cmd);
	cmd.data = NULL;
	return cmd;
}

void tt_wire_configure(struct tt_host *h, __u32 cc)
{
	struct tt_cmd cmd = {
		.opcode = OPCODE_FABRICS,
		.nsid = FCTYPE_PROPERTY_SET,
		.cdw11 = PROPERTY_CC,
		.cdw12 = cc,
	};

	if (tt_admin(h, &cmd))
		tt_die("Property Set failed with status %#x", cmd.status);
}

void tt_wire_enable(struct tt_host *h, bool enable)
{
	tt_wire_configure(h, CC_SETTINGS | enable);

	/* A reset is over when CSTS.RDY clears. */
	TT_WAIT_FOR(enable || !(tt_property(h, PROPERTY_CSTS, 4) & 1));
}

__u64 tt_property(struct tt_host *h, __u32 offset, size_t size)
{
	struct tt_cmd cmd = {
		.opcode = OPCODE_FABRICS,
		.nsid = FCTYPE_PROPERTY_GET,
		.cdw10 = size == 8,
		.cdw11 = offset,
	};

	if (tt_admin(h, &cmd))
		tt_die("Property Get failed with status %#x", cmd.status);
	return cmd.result;
}

void tt_connect_wire(struct tt_host *h, const struct tt *t,
		     unsigned int identity)
{
	struct tt_cmd cmd = tt_wire_connect(h, t, TT_ADMIN, identity, 0xffff);

	if (!cmd.status) {
		tt_wire_enable(h, true);
		cmd = tt_wire_connect(h, t, TT_IO, identity, cmd.result);
	}
	if (cmd.status)
		tt_die("Connect failed with status %#x", cmd.status);
}

void tt_wire_close(struct tt_wire *wire)
{
	close(wire->queue[TT_IO].fd);
	close(wire->queue[TT_ADMIN].fd);
	free(wire);
}
