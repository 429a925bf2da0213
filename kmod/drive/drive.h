/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A SCSI command can take an hour and cannot be interrupted, many processes may read one tape,
 * and each stop or seek costs seconds.  So only one worker for each drive talks to it.  Others
 * hand that a job and wait, killably, and whatever passes the head is kept for the next reader.
 *
 * device	the SCSI device, claimed from st: claim.c, command.c and buffer.c
 * cached tape	a tape as a medium, with its blocks that are in memory: cached_tape.c, store.c
 * job		one request to the worker, which scheduler.c puts in order
 * run		the reading since the last seek, in part ahead of its reader
 *
 * How the tape is moved and read is in core/media/drive/, which the programs share.
 */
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
void reelfs_drive_close(struct reelfs_drive *drive, long patience);

int reelfs_drive_poll(struct reelfs_drive *drive);
struct reelfs_medium *reelfs_drive_load(struct reelfs_drive *drive, struct reelfs_error *why);
int reelfs_drive_recognise(struct reelfs_drive *drive, struct reelfs_medium *medium);
int reelfs_drive_unload(struct reelfs_drive *drive);

struct reelfs_medium *reelfs_drive_loaded(struct reelfs_drive *drive);
bool reelfs_drive_used_by_others(struct reelfs_drive *drive);
void reelfs_drive_note_close(struct reelfs_drive *drive);

#endif
