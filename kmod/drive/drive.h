/* SPDX-License-Identifier: GPL-2.0 */
/* A tape drive, as the filesystem sees it.  Every wait is killable. */
#ifndef _REELFS_DRIVE_H
#define _REELFS_DRIVE_H

#include <linux/path.h>

#include "stats.h"

struct reelfs_drive;

/* What reelfs_drive_poll() finds */
enum reelfs_drive_state {
	REELFS_DRIVE_UNCHANGED,		/* ready, and it has noticed no change of tape */
	REELFS_DRIVE_NEW_TAPE,		/* ready, with a tape that may be another */
	REELFS_DRIVE_GETTING_READY,
	REELFS_DRIVE_EMPTY,
};

int reelfs_drive_init(void);
void reelfs_drive_exit(void);

struct reelfs_drive *reelfs_drive_open(const struct path *path, const char *name, bool writable,
				       struct reelfs_stats *stats, struct reelfs_error *why);
void reelfs_drive_close(struct reelfs_drive *drive);

int reelfs_drive_poll(struct reelfs_drive *drive);
struct reelfs_medium *reelfs_drive_load(struct reelfs_drive *drive, struct reelfs_error *why);
int reelfs_drive_recognise(struct reelfs_drive *drive, struct reelfs_medium *medium);
int reelfs_drive_unload(struct reelfs_drive *drive);

struct reelfs_medium *reelfs_drive_loaded(struct reelfs_drive *drive);
bool reelfs_drive_used_by_others(struct reelfs_drive *drive);
void reelfs_drive_note_close(struct reelfs_drive *drive);

#endif
