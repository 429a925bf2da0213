// SPDX-License-Identifier: GPL-2.0
/* A tape as a medium: from the cache where possible, else by a job for its drive. */

#include "core/base/long_lock.h"
#include "scheduler.h"

static int submit(struct reelfs_job *job)
{
	struct reelfs_drive *drive = job->reel->drive;

	/* Whoever needs a tape that is out must not queue behind the loading of another */
	if (READ_ONCE(drive->loaded) != job->reel) {
		reelfs_block_put(&job->block);
		return -ENOMEDIUM;
	}
	return reelfs_submit(drive, job);
}

static int reel_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
		     struct reelfs_block *block, bool ahead)
{
	struct reelfs_job job = {
		.run = reelfs_read_job,
		.reel = reelfs_to_reel(medium),
		.pos = *at,
		.any_order = true,
		.ahead = ahead,
	};
	int err = reelfs_read_cached(&job) ? 0 : submit(&job);

	*block = job.block;
	return err;
}

static int space_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	if (reelfs_cache_space(&job->reel->cache, &job->pos))
		return 0;
	if (job->reel != drive->loaded)
		return -ENOMEDIUM;
	return reelfs_log_failure(drive, reelfs_head_space(&drive->head, &job->pos));
}

static int reel_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct reelfs_job job = {
		.run = space_job, .reel = reelfs_to_reel(medium), .pos = *at, .any_order = true,
	};
	int ret;

	if (reelfs_cache_space(&job.reel->cache, at))
		return 0;
	ret = submit(&job);
	*at = job.pos;
	return ret;
}

/* After a failure nobody knows how much of the drive's buffer reached the tape. */
static int forget_on_failure(struct reelfs_reel *reel, int ret)
{
	if (ret < 0)
		reelfs_cache_drop(&reel->cache, &(struct reelfs_pos){});
	return reelfs_log_failure(reel->drive, ret);
}

/* As ops->write(), for the worker.  @block's bytes are in a buffer, which the cache can keep. */
static int write_and_keep(struct reelfs_medium *medium, struct reelfs_pos *at,
			  const struct reelfs_block *block)
{
	struct reelfs_reel *reel = reelfs_to_reel(medium);
	struct reelfs_drive *drive = reel->drive;
	struct reelfs_block kept = *block;
	const struct reelfs_pos pos = *at;
	int ret;

	if (!medium->writable)
		return -EROFS;
	if (block->len > medium->max_block)
		return -EMSGSIZE;
	if (reel != drive->loaded)
		return -ENOMEDIUM;
	reelfs_cache_drop(&reel->cache, &pos);
	ret = reelfs_head_write(&drive->head, at, block);
	if (ret >= 0) {
		/* So that the first stat or read of the new file need not wind back */
		kept.next = *at;
		reelfs_cache_spare(&reel->cache, 0);
		reelfs_cache_add(&reel->cache, &pos, &kept, reelfs_next_serial(drive, &kept));
	}
	return forget_on_failure(reel, ret);
}

static int write_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	return write_and_keep(&job->reel->tape.medium, &job->pos, &job->block);
}

static int reel_write(struct reelfs_medium *medium, struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	struct reelfs_job job = {
		.run = write_job, .reel = reelfs_to_reel(medium), .pos = *at,
		.block = { .kind = block->kind, .len = block->len },
	};
	int ret;

	if (block->len) {
		job.block.buffer = reelfs_buffer_alloc(block->len);
		if (!job.block.buffer)
			return -ENOMEM;
		job.block.data = memcpy(job.block.buffer->bytes, block->data, block->len);
	}
	ret = submit(&job);
	reelfs_block_put(&job.block);
	*at = job.pos;
	return ret;
}

static int batch_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	reelfs_write_each(&job->reel->tape.medium, job->reel->batch, write_and_keep);
	return job->reel->batch->result;
}

static void reel_begin_batch(struct reelfs_medium *medium, struct reelfs_write_batch *batch)
{
	struct reelfs_reel *reel = reelfs_to_reel(medium);

	reel->batch = batch;
	reel->batch_job = kmemdup(&((struct reelfs_job){ .run = batch_job, .reel = reel }),
				  sizeof(*reel->batch_job), GFP_KERNEL);
	if (reel->batch_job)
		reelfs_queue_job(reel->drive, reel->batch_job);
	else
		batch->result = -ENOMEM;
}

static int reel_end_batch(struct reelfs_medium *medium, bool wait)
{
	struct reelfs_reel *reel = reelfs_to_reel(medium);
	struct reelfs_job *job = reel->batch_job;

	if (!job)
		return 0;
	if (!wait && !try_wait_for_completion(&job->done))
		return -EAGAIN;
	if (wait && wait_for_completion_state(&job->done, REELFS_PATIENT))
		return -EINTR;
	spin_lock(&reel->drive->lock);
	reel->batch_job = NULL;
	spin_unlock(&reel->drive->lock);
	kfree(job);
	return 0;
}

static int sync_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	if (job->reel != drive->loaded)
		return -ENOMEDIUM;
	return forget_on_failure(job->reel, reelfs_head_sync(&drive->head));
}

static int reel_sync(struct reelfs_medium *medium)
{
	struct reelfs_reel *reel = reelfs_to_reel(medium);
	int err = submit(&(struct reelfs_job){ .run = sync_job, .reel = reel });

	/* A tape leaves the drive either with all that was written, or with lost_writes set */
	if (!READ_ONCE(medium->lost_writes))
		return err == -ENOMEDIUM ? 0 : err;
	reelfs_cache_drop(&reel->cache, &(struct reelfs_pos){});
	return err;
}

static void reel_release(struct reelfs_medium *medium)
{
	reelfs_reel_put(reelfs_to_reel(medium));
}

static const struct reelfs_medium_ops reel_ops = {
	.read		= reel_read,
	.space		= reel_space,
	.write		= reel_write,
	.sync		= reel_sync,
	.release	= reel_release,
	.begin_batch	= reel_begin_batch,
	.end_batch	= reel_end_batch,
};

struct reelfs_reel *reelfs_reel_create(struct reelfs_drive *drive)
{
	struct reelfs_reel *reel = kzalloc(sizeof(*reel), GFP_KERNEL);

	if (reel) {
		reel->tape.medium.ops = &reel_ops;
		reel->drive = drive;
		kref_init(&reel->refs);
	}
	return reel;
}
