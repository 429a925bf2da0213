/* SPDX-License-Identifier: GPL-2.0 */
/* A drive's queue of jobs, and the one worker that moves its tape. */
#ifndef _REELFS_SCHEDULER_H
#define _REELFS_SCHEDULER_H

#include <linux/completion.h>
#include <linux/kref.h>
#include <linux/ktime.h>
#include <linux/workqueue.h>

#include "core/media/drive/head.h"
#include "core/media/drive/sweep.h"
#include "device.h"
#include "drive.h"
#include "memcg.h"
#include "store.h"

/* One tape.  What is cached of it can be read even when it is out of the drive. */
struct reelfs_cached_tape {
	/* Any thread may use known.medium.  Only the worker may touch the rest of it. */
	struct reelfs_tape known;
	struct kref refs;
	struct reelfs_drive *drive;
	struct reelfs_store store;
	struct reelfs_error refusal;	/* why it could not be loaded */
	struct reelfs_write_batch *batch;	/* that batch_job writes */
	struct reelfs_job *batch_job;		/* NULL if there is none */
};

static inline struct reelfs_cached_tape *reelfs_to_cached_tape(struct reelfs_medium *medium)
{
	return container_of(medium, struct reelfs_cached_tape, known.medium);
}

/*
 * A run is the reading since the last seek, partly for one reader and partly ahead of it.
 * It is measured in the serials that the cache of the loaded tape gives to its blocks.
 */
struct reelfs_run {
	bool wanted;		/* the reader will want the blocks that follow */
	u64 start;		/* the serial at the seek */
	u64 produced;		/* of the last block that was read */
	u64 consumed;		/* of the last that the reader took */
	struct mem_cgroup *memcg;	/* counted: that reader's, which pays for reading ahead */
};

struct reelfs_drive {
	struct reelfs_device device;	/* only the worker may touch it */
	struct reelfs_head head;	/* likewise */
	struct work_struct work;
	struct work_struct closing;
	bool writable;

	spinlock_t lock;		/* for all that follows */
	struct list_head jobs;
	/* Counted; NULL if no known tape is in.  The worker alone sets it, so reads it unlocked */
	struct reelfs_cached_tape *loaded;
	struct reelfs_run run;
	struct reelfs_sweep sweep;
	bool working;
	bool stopping;
	bool orphaned;			/* nobody waits for it to close */
	struct completion closed;
};

struct reelfs_job {
	/* Does the job, in the worker */
	int (*perform)(struct reelfs_drive *drive, struct reelfs_job *job);
	struct reelfs_cached_tape *tape;	/* may be NULL */
	struct reelfs_pos pos;
	struct reelfs_block block;
	bool any_order;			/* it reads at pos, and may wait for the head to come by */
	bool ahead;			/* the blocks after pos will be wanted too */
	struct mem_cgroup *memcg;	/* counted: the caller's, which pays for what is cached */

	/* The scheduler's, under the drive's lock.  A job off the queue belongs to the worker. */
	struct list_head queue;
	struct completion done;
	struct reelfs_waiter waiter;
	int result;
	bool abandoned;
};

static inline u64 reelfs_now_ms(void)
{
	return ktime_to_ms(ktime_get_coarse());
}

int reelfs_scheduler_init(void);
void reelfs_scheduler_exit(void);
void reelfs_scheduler_start(struct reelfs_drive *drive, work_func_t closing);
void reelfs_scheduler_stop(struct reelfs_drive *drive);
void reelfs_scheduler_drain(struct reelfs_drive *drive);
void reelfs_queue_job(struct reelfs_drive *drive, struct reelfs_job *job);
int reelfs_submit(struct reelfs_drive *drive, struct reelfs_job *job);
bool reelfs_read_cached(struct reelfs_job *job);
void reelfs_cached_tape_put(struct reelfs_cached_tape *tape);

/* For jobs */
int reelfs_read_job(struct reelfs_drive *drive, struct reelfs_job *job);
void reelfs_set_loaded(struct reelfs_drive *drive, struct reelfs_cached_tape *tape);
int reelfs_log_failure(struct reelfs_drive *drive, int ret);

/* cached_tape.c */
struct reelfs_cached_tape *reelfs_cached_tape_create(struct reelfs_drive *drive);

#endif
