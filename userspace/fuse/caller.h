/* SPDX-License-Identifier: GPL-2.0 */
/* Giving up work for a process that has been killed. */
#ifndef _REELFS_FUSE_CALLER_H
#define _REELFS_FUSE_CALLER_H

#include "core/base/port.h"

bool caller_is_killed(pid_t caller);
bool caller_must_return(pid_t caller);
int caller_watch_start(void);
void caller_watch(pid_t caller);

#endif
