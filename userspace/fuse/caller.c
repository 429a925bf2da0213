// SPDX-License-Identifier: GPL-2.0
/*
 * Who has sent a request, and giving up work for a process that has been killed.
 *
 * A process cannot die while FUSE has its request, and one request may scan a
 * whole tape.  FUSE reports only the first signal, and not whether it is fatal, so
 * a thread looks at the process instead, and cancels the task of the server.
 */
#include <pthread.h>
#include <signal.h>

#include "front.h"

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

/* FUSE tells only the thread.  If /proc lacks the thread, its id stands for the process. */
void caller_identify(struct caller *caller)
{
	struct thread_status status;

	read_status(caller->thread, &status);
	caller->process = status.process;
	memcpy(caller->name, status.name, sizeof(caller->name));
}

bool caller_is_alive(unsigned int process)
{
	return !kill(process, 0) || errno != ESRCH;
}

/* A fatal signal shows as a pending SIGKILL, until the caller is a zombie or gone. */
static bool caller_is_killed(pid_t thread)
{
	struct thread_status status;

	if (!thread)
		return false;
	if (!read_status(thread, &status))
		return !caller_is_alive(thread);
	return status.is_zombie || status.pending & SIGNAL_BIT(SIGKILL);
}

/* Whether a signal may be waiting that would end @thread or run a handler, and not just stop it */
static bool caller_must_return(pid_t thread)
{
	struct thread_status status;

	return !read_status(thread, &status) ||
	       status.pending & ~status.blocked & (status.caught | ~STOP_SIGNALS);
}

/*
 * FUSE reports any signal, and cannot restart a request as the module does.  So a request goes on
 * through a stop, which must not show as EINTR, and the caller stops once it has its answer.
 */
bool request_is_interrupted(const struct request *request)
{
	return fuse_req_interrupted(request->fuse) && caller_must_return(request->caller.thread);
}

/* Reading ahead is not interrupted, even when its reader has gone, so look at the reader too. */
bool request_is_abandoned(const struct request *request)
{
	return request_is_interrupted(request) || caller_is_killed(request->caller.thread);
}

static void *watch_callers(void *unused)
{
	for (;;) {
		pthread_mutex_lock(&lock);
		if (!watched)
			pthread_cond_wait(&work_begun, &lock);
		if (caller_is_killed(watched))
			program_task.core.is_cancelled = true;
		pthread_mutex_unlock(&lock);
		nanosleep(&watch_interval, NULL);
	}
	return NULL;
}

/* A signal must interrupt whatever the main thread waits for, so the new thread blocks all. */
int caller_watch_start(void)
{
	sigset_t all, before;
	pthread_t watcher;
	int err;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	err = pthread_create(&watcher, NULL, watch_callers, NULL);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (err)
		report("cannot start a thread: %s", strerror(err));
	return -err;
}

/* From now on the server works for @thread; for nobody, if that is 0. */
void caller_watch(pid_t thread)
{
	pthread_mutex_lock(&lock);
	watched = thread;
	program_task.core.is_cancelled = false;
	if (thread)
		pthread_cond_signal(&work_begun);
	pthread_mutex_unlock(&lock);
}
