// SPDX-License-Identifier: GPL-2.0
/* A tape as a medium: from the cache where possible, else by a job for its drive. */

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

static int write_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	const struct reelfs_pos at = job->pos;
	struct reelfs_reel *reel = job->reel;
	int ret;

	if (reel != drive->loaded)
		return -ENOMEDIUM;
	reelfs_cache_drop(&reel->cache, &at);
	ret = reelfs_head_write(&drive->head, &job->pos, &job->block);
	if (ret >= 0) {
		/* So that the first stat or read of the new file need not wind back */
		job->block.next = job->pos;
		reelfs_cache_spare(&reel->cache, 0);
		reelfs_cache_add(&reel->cache, &at, &job->block,
				 reelfs_next_serial(drive, &job->block));
	}
	return forget_on_failure(reel, ret);
}

static int reel_write(struct reelfs_medium *medium, struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	struct reelfs_job job = {
		.run = write_job, .reel = reelfs_to_reel(medium), .pos = *at,
		.block = { .kind = block->kind, .len = block->len },
	};
	int ret;

	if (!medium->writable)
		return -EROFS;
	if (block->len > medium->max_block)
		return -EMSGSIZE;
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

static int sync_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	if (job->reel != drive->loaded)
		return -ENOMEDIUM;
	return forget_on_failure(job->reel, reelfs_head_sync(&drive->head));
}

static int reel_sync(struct reelfs_medium *medium)
{
	return submit(&(struct reelfs_job){ .run = sync_job, .reel = reelfs_to_reel(medium) });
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
