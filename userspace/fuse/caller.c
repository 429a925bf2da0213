// SPDX-License-Identifier: GPL-2.0
/*
 * Giving up work for a process that has been killed.
 *
 * A process cannot die while FUSE has its request, and one request may scan a
 * whole tape.  FUSE reports only the first signal, and not whether it is fatal, so
 * a thread looks at the process instead, and makes the core fail with -EINTR.
 */
#include <signal.h>
#include <time.h>

#include "lib/cli.h"
#include "lib/thread.h"
#include "caller.h"

static const struct timespec watch_interval = { .tv_nsec = 200 * 1000 * 1000 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work_begun = PTHREAD_COND_INITIALIZER;
static pid_t watched;

/*
 * Any fatal signal shows as a pending SIGKILL, until the caller is a zombie or gone.  A caller in
 * another namespace has the number 0.
 */
bool caller_is_killed(pid_t caller)
{
	char line[128];
	bool killed = false;
	FILE *status;

	if (!caller)
		return false;
	snprintf(line, sizeof(line), "/proc/%d/status", caller);
	status = fopen(line, "re");
	if (!status)
		return kill(caller, 0) && errno == ESRCH;
	while (!killed && fgets(line, sizeof(line), status)) {
		if (strstarts(line, "SigPnd:"))
			killed = strtoull(line + strlen("SigPnd:"), NULL, 16) & BIT(SIGKILL - 1);
		else
			killed = strstarts(line, "State:\tZ");
	}
	fclose(status);
	return killed;
}

static void *watch_callers(void *unused)
{
	for (;;) {
		pthread_mutex_lock(&lock);
		if (!watched)
			pthread_cond_wait(&work_begun, &lock);
		if (caller_is_killed(watched))
			reelfs_interrupted_by_signal = true;
		pthread_mutex_unlock(&lock);
		nanosleep(&watch_interval, NULL);
	}
	return NULL;
}

int caller_watch_start(void)
{
	pthread_t thread;
	int err = thread_start(&thread, watch_callers, NULL);

	if (err)
		complain("cannot start a thread: %s", strerror(-err));
	return err;
}

/* From now on the core works for @caller; for nobody, if that is 0. */
void caller_watch(pid_t caller)
{
	pthread_mutex_lock(&lock);
	watched = caller;
	reelfs_interrupted_by_signal = false;
	if (caller)
		pthread_cond_signal(&work_begun);
	pthread_mutex_unlock(&lock);
}
