/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core reads volumes, but cannot open a path or wait for an operator.  This folder does
 * both for the module: it turns a drive or an image file into a medium, and when the core wants
 * a volume that is not there, it asks user space for it and offers the core what comes.
 *
 * source	what is mounted: a volume set, and the drive or the images that it comes from
 * spare	an image that next= has named, and that is there without asking
 * change	one attempt to get a volume, which may take several requests
 * request	the netlink message that asks for a volume, until it is answered
 * pin		keeps the last volume in the drive while a file is being recorded on it
 * patience	whether the caller waits for an operator, and which signals end that
 */
#ifndef _REELFS_SOURCE_H
#define _REELFS_SOURCE_H

#include <linux/fs.h>

#include "core/reading/scan.h"
#include "log.h"
#include "stats.h"

/* The options of a mount, with the strings that they own */
struct reelfs_mount_options {
	struct reelfs_config config;
	char *volumes;
	char *catalog;
	char **next;			/* config.nr_next paths */
};

/* What is left of timeout= for a task whose wait a signal has interrupted */
struct reelfs_interrupted_wait {
	pid_t task;
	u32 volume;
	unsigned long jiffies_left;
};

/* What the file that is being recorded needs of the last volume */
enum reelfs_pin {
	REELFS_UNPINNED,	/* nothing: there is no such file, or it has not been begun */
	REELFS_PINNED,		/* that it stays in the drive */
	REELFS_PINNED_IN_USE,	/* that too, and the writer is at work */
};

/* The members up to the log do not change once the source is open. */
struct reelfs_source {
	struct reelfs_set set;		/* has locks of its own */
	struct reelfs_mount_options options;
	char *name;
	dev_t dev;			/* of the mount */
	int stack_depth;		/* of filesystems, this one included */
	struct reelfs_drive *drive;	/* NULL for an image */
	struct file **spares;		/* one for each next= */
	struct reelfs_stats *stats;
	struct reelfs_log log;

	struct reelfs_long_lock change_lock;		/* held throughout a change of volume */
	bool finishing;			/* its holder still has work for the loaded volume */
	struct reelfs_interrupted_wait interrupted[32];	/* under set.lock, hashed by task */
	atomic_t forced;		/* counts forced unmounts */
	bool unmounted;			/* no more volumes are asked for */

	/* Under set.lock */
	bool recording;			/* a file is being recorded, so the set must not grow */
	enum reelfs_pin pin;
	pid_t pinned_by;		/* the thread that last set pin; 0 if none has */
	unsigned long pinned_at;	/* and when, in jiffies */
};

/* source.c */
int reelfs_today(void);
int reelfs_source_open(struct reelfs_source *source, struct reelfs_error *why);
void reelfs_source_close(struct reelfs_source *source, long patience);
void reelfs_source_set_pin(struct reelfs_source *source, enum reelfs_pin pin);
int reelfs_source_may_unload(struct reelfs_source *source, const struct reelfs_want *want);

/* catalog_file.c */
int reelfs_load_catalog(struct reelfs_set *set, const struct path *path, struct reelfs_error *why);

/* image_file.c */
struct reelfs_medium *reelfs_image_medium(struct reelfs_source *source, struct file *file,
					  const char *name, struct reelfs_error *why);
u64 reelfs_image_room(struct reelfs_medium *medium);

/* change.c */
enum reelfs_patience {
	REELFS_NEVER_ASK,	/* only see whether the tape is back in the drive */
	REELFS_INTERRUPTIBLE,
	REELFS_KILLABLE,
};

int reelfs_fetch_volume(struct reelfs_source *source, const struct reelfs_want *want,
			enum reelfs_patience patience);
int reelfs_fetch_next_volume(struct reelfs_source *source);
void reelfs_cancel_changes(struct reelfs_source *source);

#endif
