// SPDX-License-Identifier: GPL-2.0
/* The processes that write a new file. */

#include <linux/sched.h>

#include "writers.h"

void reelfs_writers_init(struct reelfs_writers *writers)
{
	xa_init(&writers->processes);
	writers->incomplete = false;
}

void reelfs_writers_release(struct reelfs_writers *writers)
{
	xa_destroy(&writers->processes);
}

/* Called under rcu_read_lock() */
static void *process_entry(const struct task_struct *task)
{
	return xa_mk_value(READ_ONCE(task->group_leader)->start_time & LONG_MAX);
}

static bool is_among(struct reelfs_writers *writers, const struct task_struct *task)
{
	return READ_ONCE(writers->incomplete) ||
	       xa_load(&writers->processes, task->tgid) == process_entry(task);
}

void reelfs_writers_add_caller(struct reelfs_writers *writers)
{
	const struct task_struct *task;

	rcu_read_lock();
	/* The first task is its own parent */
	for (task = current; !is_among(writers, task); task = rcu_dereference(task->real_parent))
		if (xa_is_err(xa_store(&writers->processes, task->tgid, process_entry(task),
				       GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN)))
			WRITE_ONCE(writers->incomplete, true);
	rcu_read_unlock();
}

bool reelfs_writers_include_caller(struct reelfs_writers *writers)
{
	bool included;

	rcu_read_lock();
	included = is_among(writers, current);
	rcu_read_unlock();
	return included;
}
