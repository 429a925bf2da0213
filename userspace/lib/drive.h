/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape drive as a medium.  Its operations name the cause of a failure on standard error.
 * While reelfs_interrupted_by_signal is set they end with -EINTR, even in mid-command.
 */
#ifndef _REELFS_DRIVE_H
#define _REELFS_DRIVE_H

#include "core/media/medium.h"

bool is_drive(const char *path);
int drive_open(const char *path, bool writable, struct reelfs_medium **medium,
	       struct reelfs_error *why);
/*
 * Sync, unload the tape and close the node, so that drive_open() can open the next volume
 * in the same drive.  @medium then answers -ENOMEDIUM until it is released.
 */
int drive_eject(struct reelfs_medium *medium);

#endif
