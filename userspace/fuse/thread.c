// SPDX-License-Identifier: GPL-2.0
/* A second thread, in a program that is written for one. */
#include <signal.h>

#include "thread.h"

/*
 * A signal from outside must interrupt whatever the main thread waits for, so the new
 * thread blocks all but those that its own writes raise.  Returns 0 or a negative errno.
 */
int thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
	sigset_t from_outside, before;
	int err;

	sigfillset(&from_outside);
	sigdelset(&from_outside, SIGPIPE);
	sigdelset(&from_outside, SIGXFSZ);
	pthread_sigmask(SIG_BLOCK, &from_outside, &before);
	err = pthread_create(thread, NULL, run, argument);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return -err;
}
