// SPDX-License-Identifier: GPL-2.0
/*
 * Who has sent a request, and giving up work for a process that has been killed.
 *
 * A process cannot die while FUSE has its request, and one request may scan a
 * whole tape.  FUSE reports only the first signal, and not whether it is fatal, so
 * a thread looks at the process instead, and makes the core fail with -EINTR.
 */
#include <signal.h>
#include <time.h>

#include "common/cli.h"
#include "thread.h"
#include "caller.h"

static const struct timespec watch_interval = { .tv_nsec = 200 * 1000 * 1000 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work_begun = PTHREAD_COND_INITIALIZER;
static pid_t watched;

#define SIGNAL_BIT(number)	(1ull << ((number) - 1))
#define STOP_SIGNALS \
	(SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

struct thread_status {
	pid_t process;
	char name[CALLER_NAME_SIZE];
	u64 pending, blocked, caught;
	bool is_zombie;
};

/* False if /proc does not show @thread.  One in another namespace has the number 0. */
static bool read_status(pid_t thread, struct thread_status *status)
{
	char line[128];
	FILE *file;

	*status = (struct thread_status){ .process = thread };
	snprintf(line, sizeof(line), "/proc/%d/status", thread);
	file = fopen(line, "re");
	if (!file)
		return false;
	while (fgets(line, sizeof(line), file)) {
		const char *value = line + strcspn(line, "\t");
		u64 mask = strtoull(value, NULL, 16);

		if (strstarts(line, "Name:\t"))
			snprintf(status->name, sizeof(status->name), "%.*s",
				 (int)strcspn(value + 1, "\n"), value + 1);
		else if (strstarts(line, "Tgid:"))
			status->process = strtol(value, NULL, 10);
		else if (strstarts(line, "SigPnd:") || strstarts(line, "ShdPnd:"))
			status->pending |= mask;
		else if (strstarts(line, "SigBlk:"))
			status->blocked = mask;
		else if (strstarts(line, "SigCgt:"))
			status->caught = mask;
		else if (strstarts(line, "State:\tZ"))
			status->is_zombie = true;
	}
	fclose(file);
	return true;
}

/* FUSE tells only the thread.  Where /proc does not show that, it stands for its process. */
void caller_identify(struct caller *caller, pid_t thread, uid_t user)
{
	struct thread_status status;

	read_status(thread, &status);
	*caller = (struct caller){ .process = status.process, .user = user };
	memcpy(caller->name, status.name, sizeof(caller->name));
}

bool caller_is_alive(unsigned int process)
{
	return !kill(process, 0) || errno != ESRCH;
}

/* A fatal signal shows as a pending SIGKILL, until the caller is a zombie or gone. */
bool caller_is_killed(pid_t caller)
{
	struct thread_status status;

	if (!caller)
		return false;
	if (!read_status(caller, &status))
		return !caller_is_alive(caller);
	return status.is_zombie || status.pending & SIGNAL_BIT(SIGKILL);
}

/* Whether a signal may be waiting that would end @caller or run a handler, and not just stop it */
bool caller_must_return(pid_t caller)
{
	struct thread_status status;

	return !read_status(caller, &status) ||
	       status.pending & ~status.blocked & (status.caught | ~STOP_SIGNALS);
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
