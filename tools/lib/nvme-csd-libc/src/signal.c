// SPDX-License-Identifier: LGPL-2.1-or-later
/* Signals come only from raise() and abort(), and none can be blocked */
#define _GNU_SOURCE
#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "csd.h"

static struct sigaction actions[_NSIG];

static bool is_signal(int number)
{
	if (number > 0 && number < _NSIG)
		return true;
	errno = EINVAL;
	return false;
}

weak int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
	struct sigaction was;

	if (!is_signal(action && (number == SIGKILL || number == SIGSTOP) ? 0 : number))
		return -1;
	was = actions[number];
	if (action)
		actions[number] = *action;
	if (old)
		*old = was;
	return 0;
}

sighandler_t signal(int number, sighandler_t handler)
{
	struct sigaction action = { .sa_handler = handler };

	return sigaction(number, &action, &action) ? SIG_ERR : action.sa_handler;
}

/* Returns false if the signal has its default action */
static bool handle(int number)
{
	struct sigaction action = actions[number];

	if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN)
		return action.sa_handler == SIG_IGN;
	if (action.sa_flags & SA_RESETHAND)
		actions[number].sa_handler = SIG_DFL;
	if (action.sa_flags & SA_SIGINFO)
		action.sa_sigaction(number, &(siginfo_t){ .si_signo = number }, NULL);
	else
		action.sa_handler(number);
	return true;
}

int raise(int number)
{
	if (!number)
		return 0;
	if (!is_signal(number))
		return -1;
	if (handle(number))
		return 0;
	if (number == SIGCHLD || number == SIGCONT || number == SIGURG || number == SIGWINCH)
		return 0;
	csd_abort("the program raised a signal that it does not handle");
}

void __csd_abort_handler(void)
{
	handle(SIGABRT);
}
