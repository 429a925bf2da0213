// SPDX-License-Identifier: GPL-2.0
/* A tape as a medium: from the cache where possible, else by a job for its drive. */

#include "core/base/long_lock.h"
#include "scheduler.h"

static int submit_if_loaded(struct reelfs_job *job)
{
	struct reelfs_drive *drive = job->tape->drive;

	/* Whoever needs a tape that is out must not queue behind the loading of another */
	if (READ_ONCE(drive->loaded) != job->tape) {
		reelfs_block_put(&job->block);
		return -ENOMEDIUM;
	}
	return reelfs_submit(drive, job);
}

static int cached_tape_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
			    struct reelfs_block *block, bool ahead)
{
	struct reelfs_job job = {
		.perform = reelfs_read_job,
		.tape = reelfs_to_cached_tape(medium),
		.pos = *at,
		.any_order = true,
		.ahead = ahead,
		.memcg = get_mem_cgroup_from_mm(current->mm),
	};
	int err = reelfs_read_cached(&job) ? 0 : submit_if_loaded(&job);

	mem_cgroup_put(job.memcg);
	*block = job.block;
	return err;
}

static int space_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	if (reelfs_cache_space(&job->tape->store.cache, &job->pos))
		return 0;
	if (job->tape != drive->loaded)
		return -ENOMEDIUM;
	return reelfs_log_failure(drive, reelfs_head_space(&drive->head, &job->pos));
}

static int cached_tape_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct reelfs_job job = {
		.perform = space_job, .tape = reelfs_to_cached_tape(medium), .pos = *at,
		.any_order = true,
	};
	int ret;

	if (reelfs_cache_space(&job.tape->store.cache, at))
		return 0;
	ret = submit_if_loaded(&job);
	*at = job.pos;
	return ret;
}

/* As ops->write(), for the worker.  @block's bytes are in a buffer, which the cache can keep. */
static int write_and_keep(struct reelfs_medium *medium, struct reelfs_pos *at,
			  const struct reelfs_block *block)
{
	struct reelfs_cached_tape *tape = reelfs_to_cached_tape(medium);
	struct reelfs_drive *drive = tape->drive;

	if (!medium->writable)
		return -EROFS;
	if (block->len > medium->max_block)
		return -EMSGSIZE;
	if (tape != drive->loaded)
		return -ENOMEDIUM;
	reelfs_store_protect(&tape->store, 0);
	/* Kept, so that the first stat or read of the new file need not wind back */
	return reelfs_log_failure(drive, reelfs_cache_write(&tape->store.cache, &drive->head, at,
							    block, true));
}

static int write_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	return write_and_keep(&job->tape->known.medium, &job->pos, &job->block);
}

static int cached_tape_write(struct reelfs_medium *medium, struct reelfs_pos *at,
			     const struct reelfs_block *block)
{
	struct reelfs_job job = {
		.perform = write_job, .tape = reelfs_to_cached_tape(medium), .pos = *at,
		.block = { .kind = block->kind, .len = block->len },
	};
	int ret;

	if (block->len) {
		job.block.buffer = reelfs_buffer_alloc(block->len);
		if (!job.block.buffer)
			return -ENOMEM;
		job.block.data = memcpy(job.block.buffer->bytes, block->data, block->len);
	}
	ret = submit_if_loaded(&job);
	reelfs_block_put(&job.block);
	*at = job.pos;
	return ret;
}

static int batch_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	reelfs_write_each(&job->tape->known.medium, job->tape->batch, write_and_keep);
	return job->tape->batch->result;
}

static void cached_tape_begin_batch(struct reelfs_medium *medium, struct reelfs_write_batch *batch)
{
	struct reelfs_cached_tape *tape = reelfs_to_cached_tape(medium);

	tape->batch = batch;
	tape->batch_job = kmemdup(&((struct reelfs_job){ .perform = batch_job, .tape = tape }),
				  sizeof(*tape->batch_job), GFP_KERNEL);
	if (tape->batch_job)
		reelfs_queue_job(tape->drive, tape->batch_job);
	else
		batch->result = -ENOMEM;
}

static int cached_tape_end_batch(struct reelfs_medium *medium, bool wait)
{
	struct reelfs_cached_tape *tape = reelfs_to_cached_tape(medium);
	struct reelfs_job *job = tape->batch_job;

	if (!job)
		return true;
	if (!wait && !try_wait_for_completion(&job->done))
		return false;
	if (wait && wait_for_completion_state(&job->done, REELFS_PATIENT))
		return -EINTR;
	/* The worker completes a job under this lock, and has let go of it once we get that */
	spin_lock(&tape->drive->lock);
	tape->batch_job = NULL;
	spin_unlock(&tape->drive->lock);
	mem_cgroup_put(job->memcg);
	kfree(job);
	return true;
}

static int sync_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	if (job->tape != drive->loaded)
		return -ENOMEDIUM;
	return reelfs_log_failure(drive, reelfs_cache_sync(&job->tape->store.cache, &drive->head));
}

static int cached_tape_sync(struct reelfs_medium *medium)
{
	struct reelfs_cached_tape *tape = reelfs_to_cached_tape(medium);
	int err = submit_if_loaded(&(struct reelfs_job){ .perform = sync_job, .tape = tape });

	/* A tape leaves the drive either with all that was written, or with lost_writes set */
	if (!READ_ONCE(medium->lost_writes))
		return err == -ENOMEDIUM ? 0 : err;
	reelfs_cache_clear(&tape->store.cache);
	return err;
}

static void cached_tape_release(struct reelfs_medium *medium)
{
	reelfs_cached_tape_put(reelfs_to_cached_tape(medium));
}

static const struct reelfs_medium_ops cached_tape_ops = {
	.read		= cached_tape_read,
	.space		= cached_tape_space,
	.write		= cached_tape_write,
	.sync		= cached_tape_sync,
	.release	= cached_tape_release,
	.begin_batch	= cached_tape_begin_batch,
	.end_batch	= cached_tape_end_batch,
};

struct reelfs_cached_tape *reelfs_cached_tape_create(struct reelfs_drive *drive)
{
	struct reelfs_cached_tape *tape = kzalloc(sizeof(*tape), GFP_KERNEL);

	if (tape) {
		tape->known.medium.ops = &cached_tape_ops;
		tape->store.cache.store = &reelfs_store_ops;
		tape->drive = drive;
		kref_init(&tape->refs);
	}
	return tape;
}
