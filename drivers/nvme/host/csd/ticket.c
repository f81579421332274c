// SPDX-License-Identifier: GPL-2.0
/*
 * Commands that go on while their caller does something else.
 *
 * io_uring can send them too, but many systems forbid it, and it gives the process
 * threads whenever a command has to wait for a path.
 */
#include <linux/eventfd.h>
#include <linux/file.h>

#include "csd.h"

/**
 * struct nvme_csd_ticket - a command that was started, until its outcome is taken
 * @owner:	has it in @tickets, and is kept open until it has ended
 * @starter:	the descriptor table of who started it; never dereferenced
 * @eventfd:	is signalled when it has ended
 * @work:	ends it, since freeing a command may sleep
 * @cmd:	NULL once it can no longer be cancelled
 * @ended:	@error and @result are final, and @work is done with the ticket
 * @error:	of the command
 * @result:	likewise
 *
 * @cmd and @ended are under @owner's ticket_lock.
 */
struct nvme_csd_ticket {
	struct nvme_csd_file	*owner;
	fl_owner_t		starter;
	struct eventfd_ctx	*eventfd;
	struct work_struct	work;
	struct nvme_csd_cmd	*cmd;
	bool			ended;
	int			error;
	u64			result;
};

static void nvme_csd_ticket_end(struct work_struct *work)
{
	struct nvme_csd_ticket *ticket = container_of(work, struct nvme_csd_ticket, work);
	struct eventfd_ctx *eventfd = ticket->eventfd;
	struct nvme_csd_file *owner = ticket->owner;
	struct nvme_csd_cmd *cmd = ticket->cmd;

	scoped_guard(mutex, &owner->ticket_lock)
		ticket->cmd = NULL;

	ticket->error = cmd->error;
	ticket->result = cmd->result;
	if (cmd->error == -ESTALE)
		nvme_csd_forgive_spans(cmd);
	nvme_csd_cmd_free(cmd);

	scoped_guard(mutex, &owner->ticket_lock)
		ticket->ended = true;
	eventfd_signal(eventfd);
	eventfd_ctx_put(eventfd);
	fput(owner->file);
}

static void nvme_csd_ticket_done(struct nvme_csd_cmd *cmd)
{
	struct nvme_csd_ticket *ticket = cmd->private;

	queue_work(nvme_csd_wq, &ticket->work);
}

/* Sends @cmd and takes it over, unless this fails.  Returns the ticket's number. */
int nvme_csd_ticket_start(struct nvme_csd_cmd *cmd, int eventfd)
{
	struct nvme_csd_file *owner = cmd->owner;
	struct nvme_csd_ticket *ticket;
	u32 id;
	int ret;

	ticket = kzalloc(sizeof(*ticket), GFP_KERNEL_ACCOUNT);
	if (!ticket)
		return -ENOMEM;
	ticket->eventfd = eventfd_ctx_fdget(eventfd);
	ret = PTR_ERR_OR_ZERO(ticket->eventfd);
	if (ret)
		goto out_free;

	ticket->owner = owner;
	ticket->starter = current->files;
	ticket->cmd = cmd;
	INIT_WORK(&ticket->work, nvme_csd_ticket_end);
	cmd->done = nvme_csd_ticket_done;
	cmd->private = ticket;

	scoped_guard(mutex, &owner->ticket_lock)
		ret = xa_alloc(&owner->tickets, &id, ticket,
			       XA_LIMIT(0, NVME_CSD_MAX_TICKETS - 1), GFP_KERNEL_ACCOUNT);
	if (ret)
		goto out_put;

	get_file(owner->file);
	nvme_csd_cmd_launch(cmd);
	return id;

out_put:
	eventfd_ctx_put(ticket->eventfd);
out_free:
	kfree(ticket);
	return ret == -EBUSY ? -ENOBUFS : ret;
}

int nvme_csd_ioctl_finish(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_ticket *ticket;
	int ret;

	if (req->finish.reserved)
		return -EOPNOTSUPP;

	guard(mutex)(&owner->ticket_lock);
	ticket = xa_load(&owner->tickets, req->finish.ticket);
	if (!ticket)
		return -ENOENT;
	if (ticket->cmd && (req->hdr.flags & NVME_CSD_F_ABORT))
		nvme_csd_cmd_cancel(ticket->cmd);
	if (!ticket->ended)
		return -EINPROGRESS;

	xa_erase(&owner->tickets, req->finish.ticket);
	ret = ticket->error;
	if (ret >= 0)
		req->hdr.result = ticket->result;
	kfree(ticket);
	return ret;
}

/*
 * A command keeps its file open, so release() would not come until it had ended by
 * itself.  It is therefore aborted when its starter closes a descriptor of the file,
 * as one that dies does.  A child that closes what it has inherited aborts nothing.
 */
int nvme_csd_flush(struct file *file, fl_owner_t closer)
{
	struct nvme_csd_file *owner = file->private_data;
	struct nvme_csd_ticket *ticket;
	unsigned long id;

	guard(mutex)(&owner->ticket_lock);
	xa_for_each(&owner->tickets, id, ticket)
		if (ticket->cmd && ticket->starter == closer)
			nvme_csd_cmd_cancel(ticket->cmd);
	return 0;
}

/* The file is closed, so all its tickets have ended */
void nvme_csd_free_tickets(struct nvme_csd_file *owner)
{
	struct nvme_csd_ticket *ticket;
	unsigned long id;

	xa_for_each(&owner->tickets, id, ticket)
		kfree(ticket);
	xa_destroy(&owner->tickets);
}
