/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape drive as a medium.  Its operations name the cause of a failure on standard error.
 * While reelfs_interrupted_by_signal is set they end with -EINTR, even in mid-command.
 */
#ifndef _REELFS_DRIVE_H
#define _REELFS_DRIVE_H

#include "block_store.h"

/*
 * A medium outlasts its tape's stay in the drive.  Meanwhile it answers from its cache, or with
 * -ENOMEDIUM.  A keeper is whoever changes the tapes, and sees each use that needs one.
 */
struct drive_keeper {
	/* For the cache.  If NULL, a tape has a small one, and only while it is loaded. */
	struct block_store *store;
	/* The tape is needed at @at, and may be out.  An errno fails the operation. */
	int (*before_use)(struct drive_keeper *keeper, struct reelfs_medium *medium,
			  const struct reelfs_pos *at);
	/* @block is NULL unless one was read.  May be NULL. */
	void (*after_use)(struct drive_keeper *keeper, struct reelfs_medium *medium, int ret,
			  const struct reelfs_block *block);
};

bool is_drive(const char *path);
int drive_open(const char *path, bool writable, struct reelfs_medium **medium,
	       struct reelfs_error *why);
/* For reading */
int drive_open_kept(const char *path, struct drive_keeper *keeper, struct reelfs_medium **medium,
		    struct reelfs_error *why);
/* This leaves the cache in the store that it has. */
void drive_set_keeper(struct reelfs_medium *medium, struct drive_keeper *keeper);

/* Close the node, so that drive_open() can open it again.  The tape stays where it is. */
void drive_close(struct reelfs_medium *medium);
/* Likewise, but first sync and unload the tape. */
int drive_eject(struct reelfs_medium *medium);
int drive_resume(struct reelfs_medium *medium, struct reelfs_medium *opened,
		 struct reelfs_error *why);

const char *drive_path(struct reelfs_medium *medium);
bool drive_is_open(struct reelfs_medium *medium);
struct reelfs_pos drive_position(struct reelfs_medium *medium);
bool drive_needs_seek(struct reelfs_medium *medium, const struct reelfs_pos *at);

#endif
