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

#define SIGNAL_BIT(number)	(1ull << ((number) - 1))
#define STOP_SIGNALS \
	(SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

struct signal_state {
	u64 pending, blocked, caught;
	bool is_zombie;
};

/* False if /proc does not show @caller.  One in another namespace has the number 0. */
static bool read_signal_state(pid_t caller, struct signal_state *state)
{
	char line[128];
	FILE *status;

	*state = (struct signal_state){};
	snprintf(line, sizeof(line), "/proc/%d/status", caller);
	status = fopen(line, "re");
	if (!status)
		return false;
	while (fgets(line, sizeof(line), status)) {
		u64 mask = strtoull(line + strcspn(line, "\t"), NULL, 16);

		if (strstarts(line, "SigPnd:") || strstarts(line, "ShdPnd:"))
			state->pending |= mask;
		else if (strstarts(line, "SigBlk:"))
			state->blocked = mask;
		else if (strstarts(line, "SigCgt:"))
			state->caught = mask;
		else if (strstarts(line, "State:\tZ"))
			state->is_zombie = true;
	}
	fclose(status);
	return true;
}

/* A fatal signal shows as a pending SIGKILL, until the caller is a zombie or gone. */
bool caller_is_killed(pid_t caller)
{
	struct signal_state state;

	if (!caller)
		return false;
	if (!read_signal_state(caller, &state))
		return kill(caller, 0) && errno == ESRCH;
	return state.is_zombie || state.pending & SIGNAL_BIT(SIGKILL);
}

/* Whether a signal may be waiting that would end @caller or run a handler, and not just stop it */
bool caller_must_return(pid_t caller)
{
	struct signal_state state;

	return !read_signal_state(caller, &state) ||
	       state.pending & ~state.blocked & (state.caught | ~STOP_SIGNALS);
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
