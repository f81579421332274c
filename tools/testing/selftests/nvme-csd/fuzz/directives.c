// SPDX-License-Identifier: GPL-2.0
/* The model of Directive Send and Receive, and of the directives of Write and Copy */
#include <string.h>

#include "judge.h"
#include "stream_model.h"

/* The opcode, DTYPE and DOPER */
enum operation {
	ENABLE			= 0x190001,
	RELEASE_ID		= 0x190101,
	RELEASE_RESOURCES	= 0x190102,
	IDENTIFY_PARAMETERS	= 0x1a0001,
	STREAMS_PARAMETERS	= 0x1a0101,
	GET_STATUS		= 0x1a0102,
	ALLOCATE		= 0x1a0103,
};

/* Of DISK and of SCRATCH */
static struct sm_user users[HOSTS][2];

static struct sm_user *user_of(int controller, __u32 nsid)
{
	if (nsid != DISK && nsid != SCRATCH)
		return NULL;
	return &users[controller % HOSTS][nsid == SCRATCH];
}

static bool is_enabled(int controller, __u32 nsid)
{
	const struct sm_user *user = user_of(controller, nsid);

	if (nsid == ALL_NSIDS)
		return is_enabled(controller, DISK) || is_enabled(controller, SCRATCH);
	return user && user->enabled;
}

static bool judge_enable(struct sm_user *user)
{
	__u8 type = cmd->cdw12 >> 8;
	bool on = cmd->cdw12 & 1;

	fault(!type || (on && type != 1), INVALID_FIELD);
	fault(on && !user && cmd->nsid != ALL_NSIDS, INVALID_FIELD);
	if (faulty)
		return explained;

	if (type == 1 && user)
		sm_enable(user, on);
	for (int i = 0; type == 1 && cmd->nsid == ALL_NSIDS && i < 2 * HOSTS; i++)
		sm_enable(&users[i / 2][i % 2], on);
	return !status;
}

static bool judge_parameters(const struct sm_user *user)
{
	__u8 want[32] = { };

	tt_set_field(want, 0, 2, SM_LIMIT);
	tt_set_field(want, 2, 2, sm_available());
	tt_set_field(want, 4, 2, sm_count(NULL));
	if (user) {
		/* SWS and SGS are the loop driver's choice */
		memcpy(want + 16, cmd->data + 16, 6);
		tt_set_field(want, 22, 2, user->allocated);
		tt_set_field(want, 24, 2, sm_count(user));
	}
	return replied(want, sizeof(want));
}

static bool judge_status(const struct sm_user *user)
{
	__u8 want[2 * (1 + SM_LIMIT)] = { };

	for (const struct sm_stream *s = sm_after(user, 0); s; s = sm_after(user, s->id))
		tt_set_field(want, 2 * ++want[0], 2, s->id);
	return replied(want, sizeof(want));
}

static void check_directive(int controller, enum operation op)
{
	bool returns_data = op == IDENTIFY_PARAMETERS || op == STREAMS_PARAMETERS ||
			    op == GET_STATUS;

	fault(!returns_data && op != ENABLE && op != RELEASE_ID &&
	      op != RELEASE_RESOURCES && op != ALLOCATE, INVALID_FIELD);
	if (returns_data)
		check_transfer(4 * (cmd->cdw10 + 1ULL));
	if (cmd->nsid == ALL_NSIDS)
		fault(op != ENABLE && op != STREAMS_PARAMETERS && op != GET_STATUS,
		      INVALID_FIELD);
	else
		fault(!exists(cmd->nsid), INVALID_NS);
	fault(op & 0x100 && !is_enabled(controller, cmd->nsid), INVALID_FIELD);
}

bool judge_directive(int controller)
{
	enum operation op = cmd->opcode << 16 | (cmd->cdw11 & 0xffff);
	struct sm_user *user = user_of(controller, cmd->nsid);
	__u8 identity[33] = { 3, [32] = 1 | is_enabled(controller, cmd->nsid) << 1 };
	int granted;

	check_directive(controller, op);
	if (op == ENABLE)
		return judge_enable(user);
	if (faulty)
		return explained;

	switch (op) {
	case RELEASE_ID:
		sm_close(user, cmd->cdw11 >> 16);
		return !status;
	case RELEASE_RESOURCES:
		sm_release_resources(user);
		return !status;
	case IDENTIFY_PARAMETERS:
		return replied(identity, sizeof(identity));
	case STREAMS_PARAMETERS:
		return judge_parameters(user);
	case GET_STATUS:
		return judge_status(user);
	default:
		granted = sm_allocate(user, cmd->cdw12 & 0xffff);
		return granted < 0 ? status == -granted : replied(NULL, 0) && cmd->result == granted;
	}
}

static unsigned int directive_type(void)
{
	return cmd->cdw12 >> 20 & 0xf;
}

void check_write_directive(int controller)
{
	fault(is_enabled(controller, cmd->nsid) && directive_type() > 1, INVALID_FIELD);
}

void apply_write_directive(int controller, unsigned int blocks)
{
	if (directive_type())
		sm_write(user_of(controller, cmd->nsid), cmd->cdw13 >> 16, blocks);
}

/* Of one block of SCRATCH.  Only its directive fields may be damaged. */
bool judge_write(int controller)
{
	check_write_directive(controller);
	if (faulty)
		return explained;
	apply_write_directive(controller, 1);
	memcpy(scratch + cmd->cdw10 * BLOCK, cmd->data, BLOCK);
	return !status;
}
