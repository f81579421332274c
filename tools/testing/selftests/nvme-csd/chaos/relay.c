// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: relay TARGET-PORT HOSTS
 *
 * Carries NVMe/TCP between hosts and a target, all on the loopback address.
 *
 * A kernel merges its connections to one subsystem into one set of nodes.  So
 * host N is shown "seen-by-N" wherever the target says "seen-by-0", as it does in
 * its NQN and its namespaces' UUIDs.  The hosts then share only the target.
 *
 * The first line of output has each host's port.  Each line of input is then an
 * order, whose answer is a line with the state of the trap or with a count:
 *
 *   cut HOST			closes its connections
 *   strand HOST		closes only its ends, so the target does not notice
 *   drop			closes the target's ends that were left open
 *   pause, resume		no command reaches the target in between
 *   hold KIND HOST SKIP	sets the trap: after SKIP commands of that kind,
 *				the next is held back while others pass
 *   release			delivers the held command, however late
 *   state			nothing
 *   connects HOST		counts the controllers that it has asked for
 *   ambushes			counts those that were sprung; see spring_ambush()
 *
 * KIND is "copy", "load", "execute", or "output" for the read of what a run wrote.
 */
#include <arpa/inet.h>
#include <endian.h>
#include <linux/nvme-csd.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tt.h"

#define MAX_HOSTS	9
#define MARK		"seen-by-"
#define MEMORY_NSID	2
#define COMPUTE_NSID	3
#define RECENT_OUTPUTS	8

/* NVMe over TCP 3.6.2, without digests */
#define PDU_COMMAND	4
#define PDU_RESPONSE	5
#define PDU_LENGTH_AT	4
#define PDU_ENTRY_AT	8
#define PDU_DATA_AT	72
#define MAX_PDU		(8 << 20)

/* Offsets in queue entries, and the Connect command (Base 6.3) */
#define COMMAND_ID_AT	2
#define RESPONSE_ID_AT	12
#define FABRICS_TYPE_AT	4
#define CONNECT_QID_AT	42
#define FABRICS_OPCODE	0x7f
#define FABRICS_CONNECT	1

enum kind { OTHER, COPY, LOAD, EXECUTE, OUTPUT, NR_KINDS };
enum state { IDLE, SET, HELD, DELIVERED };

static const char * const kind_names[] = { "", "copy", "load", "execute", "output" };
static const char * const state_names[] = { "idle", "set", "held", "delivered" };

struct pdu {
	__u8 *bytes;
	size_t len;
};

/* Bytes of the memory namespace, or one program index */
struct span {
	__u64 start, len;
};

/**
 * struct command - what matters here of one
 * @kind:	what it is
 * @memory:	what a copy writes, or a run's input
 * @program:	what a load writes, or what is run
 */
struct command {
	enum kind kind;
	struct span memory, program;
};

struct host {
	int listener;
	unsigned int connects;
	__u64 outputs[RECENT_OUTPUTS];
	unsigned int nr_outputs;
};

/**
 * struct link - one queue's pair of connections, with a thread for each direction
 * @host:	whose it is
 * @near:	the socket that leads to the host
 * @far:	the one that leads to the target
 * @far_lock:	keeps a late command from landing in the middle of another PDU
 * @io:		it is known not to be an admin queue
 * @stranded:	@far outlives @near
 * @users:	its threads, and any that is delivering on it; the last frees it
 * @entry:	in links
 */
struct link {
	struct host *host;
	int near, far;
	pthread_mutex_t far_lock;
	atomic_bool io;
	bool stranded;
	unsigned int users;

	LIST_ENTRY(link) entry;
};

/* Covers the variables below, and is never held while a socket may block */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static LIST_HEAD(, link) links;
static struct host hosts[MAX_HOSTS + 1];
static unsigned int ambushes;
static bool paused;

/* From HELD on it has a link, and goes back to IDLE if the target closes that */
static struct {
	enum state state;
	struct host *host;
	unsigned int skip;
	struct command command;
	struct link *link;
	struct pdu pdu;
	__u16 id;
	bool overtaken;
} trap;

static struct sockaddr_in target;

static void *need(void *p)
{
	if (!p)
		tt_die("relay: %m");
	return p;
}

static __u16 get16(const __u8 *p)
{
	return p[0] | p[1] << 8;
}

static bool read_pdu(FILE *from, struct pdu *pdu)
{
	if (!fread(pdu->bytes, PDU_ENTRY_AT, 1, from))
		return false;
	pdu->len = le32toh(*(__le32 *)(pdu->bytes + PDU_LENGTH_AT));
	if (pdu->len <= PDU_ENTRY_AT || pdu->len > MAX_PDU)
		tt_die("relay: a PDU has %zu bytes", pdu->len);
	return fread(pdu->bytes + PDU_ENTRY_AT, pdu->len - PDU_ENTRY_AT, 1, from);
}

/* A broken connection is left for its reader to find */
static void send_pdu(int to, const struct pdu *pdu)
{
	send(to, pdu->bytes, pdu->len, MSG_NOSIGNAL);
}

static void send_to_target(struct link *link, const struct pdu *pdu)
{
	pthread_mutex_lock(&link->far_lock);
	send_pdu(link->far, pdu);
	pthread_mutex_unlock(&link->far_lock);
}

static void rename_viewer(struct pdu *pdu, int from, int to)
{
	__u8 *pos = pdu->bytes, *end = pos + pdu->len - 1;

	while ((pos = memmem(pos, end - pos, MARK, strlen(MARK)))) {
		pos += strlen(MARK);
		if (*pos == '0' + from)
			*pos = '0' + to;
	}
}

static void put_link(struct link *link)
{
	if (--link->users)
		return;
	LIST_REMOVE(link, entry);
	close(link->near);
	close(link->far);
	free(link);
}

static void set_state(enum state state)
{
	trap.state = state;
	if (state == IDLE)
		trap.link = NULL;
	pthread_cond_broadcast(&changed);
}

static bool is_output(const struct host *host, __u64 start)
{
	for (unsigned int i = 0; i < RECENT_OUTPUTS && i < host->nr_outputs; i++)
		if (host->outputs[i] == start)
			return true;
	return false;
}

static struct command decode_execute(struct host *host, const struct pdu *pdu)
{
	const struct nvme_cp_execute_cmd *sqe = (void *)(pdu->bytes + PDU_ENTRY_AT);
	const struct nvme_cp_range_desc *ranges = (void *)(pdu->bytes + PDU_DATA_AT);
	struct command command = { EXECUTE, .program = { le16toh(sqe->pind), 1 } };
	size_t count = le32toh(sqe->numr);

	if (count > (pdu->len - PDU_DATA_AT) / sizeof(*ranges))
		return command;
	if (count > 0)
		command.memory = (struct span) { le64toh(ranges->sb), le32toh(ranges->len) };
	if (count > 1)
		host->outputs[host->nr_outputs++ % RECENT_OUTPUTS] = le64toh(ranges[1].sb);
	return command;
}

static struct command decode(struct link *link, const struct pdu *pdu)
{
	const void *sqe = pdu->bytes + PDU_ENTRY_AT;
	const struct nvme_csd_copy_cmd *copy = sqe;
	const struct nvme_cp_load_cmd *load = sqe;
	const struct nvme_slm_rw_cmd *read = sqe;
	const struct nvme_csd_cmd_hdr *hdr = sqe;
	bool compute = le32toh(hdr->nsid) == COMPUTE_NSID;
	bool memory = le32toh(hdr->nsid) == MEMORY_NSID;
	struct command command = { OTHER };

	if (!link->io) {
		if (compute && hdr->opcode == nvme_cp_admin_load &&
		    !(load->control & NVME_CP_LOAD_UNLOAD))
			command = (struct command) { LOAD, .program = { le16toh(load->pind), 1 } };
	} else if (compute && hdr->opcode == nvme_cp_cmd_execute) {
		command = decode_execute(link->host, pdu);
	} else if (memory && hdr->opcode == nvme_slm_cmd_copy) {
		command = (struct command) { COPY, { le64toh(copy->dest), le64toh(copy->len) } };
	} else if (memory && hdr->opcode == nvme_slm_cmd_read &&
		   is_output(link->host, le64toh(read->sb))) {
		command.kind = OUTPUT;
	}
	return command;
}

static bool overlap(struct span a, struct span b)
{
	return a.start < b.start + b.len && b.start < a.start + a.len;
}

static bool same_data(const struct pdu *a, const struct pdu *b)
{
	return a->len == b->len &&
	       !memcmp(a->bytes + PDU_DATA_AT, b->bytes + PDU_DATA_AT, a->len - PDU_DATA_AT);
}

/* Drops the lock for a while */
static void deliver(void)
{
	struct link *link = trap.link;
	struct pdu pdu = trap.pdu;

	set_state(DELIVERED);
	link->users++;
	pthread_mutex_unlock(&lock);
	send_to_target(link, &pdu);
	free(pdu.bytes);
	pthread_mutex_lock(&lock);
	put_link(link);
}

/*
 * A held copy or load does most harm after another has put something else in the
 * same place, and just before a run uses that.  If that moment comes, the held
 * command is delivered without an order, and the run waits for its end.
 */
static void spring_ambush(const struct command *command, const struct pdu *pdu)
{
	enum kind kind = trap.command.kind;

	if (trap.state != HELD || (kind != COPY && kind != LOAD))
		return;
	if (!overlap(command->memory, trap.command.memory) &&
	    !overlap(command->program, trap.command.program))
		return;

	if (command->kind == kind) {
		trap.overtaken = !same_data(pdu, &trap.pdu);
	} else if (command->kind == EXECUTE && trap.overtaken) {
		ambushes++;
		deliver();
		while (trap.state == DELIVERED)
			pthread_cond_wait(&changed, &lock);
	}
}

static bool is_caught(struct link *link, const struct command *command,
		      const struct pdu *pdu)
{
	if (trap.state != SET || trap.host != link->host ||
	    trap.command.kind != command->kind || trap.skip--)
		return false;

	trap.command = *command;
	trap.link = link;
	trap.pdu.bytes = memcpy(need(malloc(pdu->len)), pdu->bytes, pdu->len);
	trap.pdu.len = pdu->len;
	trap.id = get16(pdu->bytes + PDU_ENTRY_AT + COMMAND_ID_AT);
	trap.overtaken = false;
	set_state(HELD);
	return true;
}

/* Returns whether the command is to be passed on now */
static bool inspect(struct link *link, struct pdu *pdu)
{
	const __u8 *sqe = pdu->bytes + PDU_ENTRY_AT;
	struct command command;

	while (paused)
		pthread_cond_wait(&changed, &lock);

	if (sqe[0] == FABRICS_OPCODE && sqe[FABRICS_TYPE_AT] == FABRICS_CONNECT) {
		link->io = get16(sqe + CONNECT_QID_AT);
		link->host->connects += !link->io;
		rename_viewer(pdu, link->host - hosts, 0);
		return true;
	}
	command = decode(link, pdu);
	spring_ambush(&command, pdu);
	return !is_caught(link, &command, pdu);
}

static void *carry_commands(void *arg)
{
	struct link *link = arg;
	FILE *from = need(fdopen(dup(link->near), "r"));
	struct pdu pdu = { need(malloc(MAX_PDU)) };

	while (read_pdu(from, &pdu)) {
		bool pass;

		pthread_mutex_lock(&lock);
		pass = pdu.bytes[0] != PDU_COMMAND || inspect(link, &pdu);
		pthread_mutex_unlock(&lock);
		if (pass)
			send_to_target(link, &pdu);
	}
	fclose(from);
	free(pdu.bytes);

	pthread_mutex_lock(&lock);
	if (!link->stranded)
		shutdown(link->far, SHUT_RDWR);
	put_link(link);
	pthread_mutex_unlock(&lock);
	return NULL;
}

static void note_response(struct link *link, const struct pdu *pdu)
{
	pthread_mutex_lock(&lock);
	if (trap.state == DELIVERED && trap.link == link &&
	    trap.id == get16(pdu->bytes + PDU_ENTRY_AT + RESPONSE_ID_AT))
		set_state(IDLE);
	pthread_mutex_unlock(&lock);
}

static void *carry_replies(void *arg)
{
	struct link *link = arg;
	FILE *from = need(fdopen(dup(link->far), "r"));
	struct pdu pdu = { need(malloc(MAX_PDU)) };

	while (read_pdu(from, &pdu)) {
		if (!link->io)
			rename_viewer(&pdu, 0, link->host - hosts);
		if (pdu.bytes[0] == PDU_RESPONSE)
			note_response(link, &pdu);
		send_pdu(link->near, &pdu);
	}
	fclose(from);
	free(pdu.bytes);

	pthread_mutex_lock(&lock);
	shutdown(link->near, SHUT_RDWR);
	if (trap.link == link) {
		if (trap.state == HELD)
			free(trap.pdu.bytes);
		set_state(IDLE);
	}
	put_link(link);
	pthread_mutex_unlock(&lock);
	return NULL;
}

static void start_thread(void *(*fn)(void *), void *arg)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, fn, arg))
		tt_die("relay: cannot start a thread");
	pthread_detach(thread);
}

static void add_link(struct host *host, int near, int far)
{
	struct link *link = need(malloc(sizeof(*link)));
	int on = 1;

	setsockopt(near, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	setsockopt(far, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	*link = (struct link) {
		.host = host, .near = near, .far = far, .users = 2,
		.far_lock = PTHREAD_MUTEX_INITIALIZER,
	};
	pthread_mutex_lock(&lock);
	LIST_INSERT_HEAD(&links, link, entry);
	pthread_mutex_unlock(&lock);
	start_thread(carry_commands, link);
	start_thread(carry_replies, link);
}

static void *accept_links(void *arg)
{
	struct host *host = arg;

	for (;;) {
		int near = accept(host->listener, NULL, NULL);
		int far = socket(AF_INET, SOCK_STREAM, 0);

		if (near < 0 || far < 0)
			tt_die("relay: cannot take a connection: %m");
		if (!connect(far, (struct sockaddr *)&target, sizeof(target))) {
			add_link(host, near, far);
			continue;
		}
		/* The target is down, and the host will try again */
		close(near);
		close(far);
	}
	return NULL;
}

/* Returns the port */
static int listen_for(struct host *host)
{
	struct sockaddr_in address = { AF_INET, 0, target.sin_addr };
	socklen_t len = sizeof(address);

	host->listener = socket(AF_INET, SOCK_STREAM, 0);
	if (bind(host->listener, (struct sockaddr *)&address, len) ||
	    listen(host->listener, SOMAXCONN) ||
	    getsockname(host->listener, (struct sockaddr *)&address, &len))
		tt_die("relay: cannot listen: %m");
	start_thread(accept_links, host);
	return ntohs(address.sin_port);
}

static struct host *find_host(unsigned int number)
{
	if (number > MAX_HOSTS || !hosts[number].listener)
		tt_die("relay: there is no host %u", number);
	return &hosts[number];
}

static void cut(const struct host *host, bool strand)
{
	struct link *link;

	LIST_FOREACH(link, &links, entry) {
		if (link->host != host)
			continue;
		link->stranded = strand;
		shutdown(link->near, SHUT_RDWR);
		if (!strand)
			shutdown(link->far, SHUT_RDWR);
	}
}

static void drop_stranded(void)
{
	struct link *link;

	LIST_FOREACH(link, &links, entry)
		if (link->stranded)
			shutdown(link->far, SHUT_RDWR);
}

static void set_trap(const char *name, struct host *host, unsigned int skip)
{
	enum kind kind = COPY;

	while (kind < NR_KINDS && strcmp(name, kind_names[kind]))
		kind++;
	if (kind == NR_KINDS || trap.state != IDLE)
		tt_die("relay: cannot hold \"%s\" while the trap is %s", name,
		       state_names[trap.state]);
	trap.command.kind = kind;
	trap.host = host;
	trap.skip = skip;
	set_state(SET);
}

static void release(void)
{
	if (trap.state == HELD)
		deliver();
	else if (trap.state == SET)
		set_state(IDLE);
}

static void obey(const char *order)
{
	unsigned int host, skip;
	char kind[16];

	if (sscanf(order, "connects %u", &host) == 1) {
		printf("%u\n", find_host(host)->connects);
		return;
	}
	if (!strcmp(order, "ambushes")) {
		printf("%u\n", ambushes);
		return;
	}

	if (sscanf(order, "cut %u", &host) == 1)
		cut(find_host(host), false);
	else if (sscanf(order, "strand %u", &host) == 1)
		cut(find_host(host), true);
	else if (sscanf(order, "hold %15s %u %u", kind, &host, &skip) == 3)
		set_trap(kind, find_host(host), skip);
	else if (!strcmp(order, "drop"))
		drop_stranded();
	else if (!strcmp(order, "release"))
		release();
	else if (!strcmp(order, "pause"))
		paused = true;
	else if (!strcmp(order, "resume"))
		paused = false;
	else if (strcmp(order, "state"))
		tt_die("relay: unknown order \"%s\"", order);
	pthread_cond_broadcast(&changed);
	puts(state_names[trap.state]);
}

int main(int argc, char **argv)
{
	int count = argc == 3 ? atoi(argv[2]) : 0;
	char order[64];

	if (count < 1 || count > MAX_HOSTS)
		tt_die("Usage: relay TARGET-PORT HOSTS");
	target.sin_family = AF_INET;
	target.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	target.sin_port = htons(atoi(argv[1]));

	setlinebuf(stdout);
	for (int i = 1; i <= count; i++)
		printf("%d%c", listen_for(&hosts[i]), i < count ? ' ' : '\n');

	while (fgets(order, sizeof(order), stdin)) {
		order[strcspn(order, "\n")] = '\0';
		pthread_mutex_lock(&lock);
		obey(order);
		pthread_mutex_unlock(&lock);
	}
	return 0;
}
