/* SPDX-License-Identifier: GPL-2.0 */
/* Undoing the loop device that mount(8) sets up for the options loop and offset=. */
#ifndef _REELFS_LOOP_H
#define _REELFS_LOOP_H

#include "syscalls.h"

void see_through_loop(struct mount_call *call);

#endif
