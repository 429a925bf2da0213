/* SPDX-License-Identifier: GPL-2.0 */
/* Giving up work for a process that has been killed. */
#ifndef _REELFS_FUSE_CALLER_H
#define _REELFS_FUSE_CALLER_H

#include "core/base/port.h"

#define CALLER_NAME_SIZE 16

/* Who has sent a request */
struct caller {
	pid_t process;
	uid_t user;
	char name[CALLER_NAME_SIZE];	/* of the program, as ps shows it */
};

void caller_identify(struct caller *caller, pid_t thread, uid_t user);
bool caller_is_alive(unsigned int process);
bool caller_is_killed(pid_t caller);
bool caller_must_return(pid_t caller);
int caller_watch_start(void);
void caller_watch(pid_t caller);

#endif
