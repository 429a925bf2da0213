/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape drive as a medium: the core's drive layer, over a helper process that sends the commands.
 * Its operations report the cause of a failure.  Once the task is cancelled they end with -EINTR,
 * even in mid-command.
 */
#ifndef _REELFS_LIB_DRIVE_H
#define _REELFS_LIB_DRIVE_H

#include "core/media/drive/cache.h"
#include "core/media/drive/tape.h"
#include "lib/os/os.h"

/* Cached blocks, of which the oldest goes first.  Start from zeros and a capacity. */
struct block_store {
	u64 capacity, used;	/* bytes */
	u64 walked;		/* the cost of all that has been read through it; may be reset */
	struct stored_block *oldest, *newest;
};

/* One tape's part of a store.  End with reelfs_cache_clear(). */
struct stored_tape {
	struct reelfs_cache cache;
	struct block_store *store;
	void *blocks;			/* for tsearch() */
	struct reelfs_pos furthest;	/* none of them lies beyond this */
};

void stored_tape_init(struct stored_tape *tape, struct block_store *store);
u64 block_cost(const struct reelfs_block *block);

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

/* The drives that are open, and the one that was closed last.  Start from zeros. */
struct drive_history {
	struct drive *open;
	char *path;
	/* Some drives keep a tape that they have unloaded.  It must not be loaded again. */
	bool ejected;
	/* A tape is looked at before it is opened for writing, and must not change in between. */
	struct reelfs_sample samples[REELFS_FIRST_SAMPLES];
	u32 nr_samples;
};

struct reelfs_transport;

#define DRIVE_TEXT_SIZE	260

struct drive_identity {
	char make[DRIVE_TEXT_SIZE], model[DRIVE_TEXT_SIZE];
	char firmware[DRIVE_TEXT_SIZE], serial[DRIVE_TEXT_SIZE];
	char adapter[DRIVE_TEXT_SIZE];	/* the name of its driver */
};

void drive_identify(const char *path, struct drive_identity *identity);
bool is_drive(const char *path);
/* The bare way to a drive, for commands of one's own.  End with drive_disconnect(). */
int drive_connect(const char *path, bool writable, struct reelfs_transport **transport,
		  struct reelfs_error *why);
void drive_disconnect(struct reelfs_transport *transport);
/* @keeper may be NULL. */
int drive_open(struct drive_history *history, const char *path, bool writable,
	       struct drive_keeper *keeper, struct reelfs_medium **medium,
	       struct reelfs_error *why);
/*
 * A new volume's first file is recorded over the end of the empty volume, which a WORM cartridge
 * does not allow.  So if the tape may be one, what is now written from the load point on stays
 * in memory until a part of it is written over, or until a sync.
 */
void drive_hold_writes(struct reelfs_medium *medium);
/* Close the node, so that drive_open() can open it again.  The tape stays where it is. */
void drive_close(struct reelfs_medium *medium);
/* Likewise, but first sync and unload the tape. */
int drive_eject(struct reelfs_medium *medium);
int drive_resume(struct reelfs_medium *medium, struct reelfs_medium *opened,
		 struct reelfs_error *why);
/* As reelfs_head_find_last_trailer() */
int drive_find_last_trailer(struct reelfs_medium *medium, struct reelfs_pos *at);
/* So that what is read next comes from the tape */
void drive_drop_cache(struct reelfs_medium *medium);
void drive_history_release(struct drive_history *history);

const char *drive_path(struct reelfs_medium *medium);
bool drive_is_open(struct reelfs_medium *medium);
struct reelfs_pos drive_position(struct reelfs_medium *medium);
bool drive_needs_seek(struct reelfs_medium *medium, const struct reelfs_pos *at);

#endif
