/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lock that is held while a tape winds or an operator is sought, which can take
 * hours.  A task that waits for a plain mutex cannot be frozen, and would keep the
 * machine from suspending all that time, so these tasks wait in a queue instead.
 */
#ifndef _REELFS_LONG_LOCK_H
#define _REELFS_LONG_LOCK_H

#include "port.h"

struct reelfs_long_lock {
	struct mutex mutex;	/* only ever tried, never waited for */
	struct wait_queue_head waiters;
};

/*
 * The task state for such waits.  The kernel calls it unsafe to freeze a task that holds a lock,
 * since others that wait for the lock could not freeze.  Here they can.
 */
#define REELFS_PATIENT		(TASK_KILLABLE | TASK_FREEZABLE_UNSAFE)

/* A macro, so that each use has a lockdep class of its own */
#define reelfs_long_lock_init(lock) ({			\
	struct reelfs_long_lock *__lock = (lock);	\
							\
	mutex_init(&__lock->mutex);			\
	init_waitqueue_head(&__lock->waiters);		\
})

/* Wait in the task @state.  Returns 0, or -EINTR after a signal that ends such a wait. */
static inline int reelfs_long_lock_state(struct reelfs_long_lock *lock, unsigned int state)
{
	might_lock(&lock->mutex);
	return wait_event_state(lock->waiters, mutex_trylock(&lock->mutex), state) ? -EINTR : 0;
}

static inline int reelfs_long_lock(struct reelfs_long_lock *lock)
{
	return reelfs_long_lock_state(lock, REELFS_PATIENT);
}

static inline bool reelfs_long_trylock(struct reelfs_long_lock *lock)
{
	return mutex_trylock(&lock->mutex);
}

static inline void reelfs_long_unlock(struct reelfs_long_lock *lock)
{
	mutex_unlock(&lock->mutex);
	wake_up(&lock->waiters);
}

#endif
