/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel has no wait that takes both a task state and a time limit. */
#ifndef _REELFS_WAIT_H
#define _REELFS_WAIT_H

#include <linux/wait.h>

/* As wait_event_interruptible_timeout(), in the task @state */
#define reelfs_wait_event_timeout(queue, condition, state, timeout)			\
	___wait_event(queue, ___wait_cond_timeout(condition), state, 0, timeout,	\
		      __ret = schedule_timeout(__ret))

#endif
