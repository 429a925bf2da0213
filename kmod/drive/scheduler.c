// SPDX-License-Identifier: GPL-2.0
/*
 * The one place that decides when a tape moves.  The worker serves readers in
 * tape order, stays with one for as long as it keeps reading, and reads ahead of
 * it.  Because only the worker waits for the drive, any reader can be killed.
 */

#include <linux/mm.h>

#include "scheduler.h"

/* Reading ahead grows with what has been read since the last seek, between these */
#define LEAST_AHEAD	(256u << 10)
#define MOST_AHEAD	(128u << 20)
#define BLOCK_OVERHEAD	256
#define BATCH_WAIT	(HZ / 20)

/* A reader that pauses for less keeps the head, but not for ever if another waits */
#define READER_PAUSE	(HZ / 2)
#define LONGEST_WAIT	(5 * 60 * HZ)
#define PAUSE_POLL	(HZ / 100 ?: 1)
#define MAX_RESTARTS	4

/* A command can take an hour, which must hold up neither a kill nor a suspend */
#define CALLER_SLEEP	(TASK_KILLABLE | TASK_FREEZABLE)

static struct workqueue_struct *workqueue;

static u64 ahead_limit(const struct reelfs_run *run)
{
	u64 most = min_t(u64, MOST_AHEAD, ((u64)totalram_pages() << PAGE_SHIFT) / 16);

	return max_t(u64, LEAST_AHEAD, min(run->consumed - run->start, most));
}

static void wake_worker(struct reelfs_drive *drive)
{
	lockdep_assert_held(&drive->lock);
	if (!drive->working) {
		drive->working = true;
		queue_work(workqueue, &drive->work);
	}
}

/* The block with @serial has gone to @job. */
static void note_use(struct reelfs_drive *drive, const struct reelfs_job *job, u64 serial)
{
	struct reelfs_run *run = &drive->run;

	lockdep_assert_held(&drive->lock);
	if (job->reel != drive->loaded || drive->stopping || serial <= run->start ||
	    serial < run->consumed)
		return;
	run->consumed = serial;
	run->wanted = job->ahead;
	run->user = job->user;
	run->used = jiffies;
	reelfs_cache_spare(&job->reel->cache, serial);
	/* Start again only for a long stretch, or the tape would creep */
	if (run->wanted && run->produced - run->consumed <= ahead_limit(run) / 2)
		wake_worker(drive);
}

/* Do the read that @job describes, if the tape need not move for it. */
bool reelfs_read_cached(struct reelfs_job *job)
{
	struct reelfs_drive *drive = job->reel->drive;
	u64 serial = reelfs_cache_get(&job->reel->cache, &job->pos, &job->block);

	if (serial) {
		job->user = job->user ?: current->pid;
		spin_lock(&drive->lock);
		note_use(drive, job, serial);
		spin_unlock(&drive->lock);
	}
	return serial;
}

u64 reelfs_next_serial(struct reelfs_drive *drive, const struct reelfs_block *block)
{
	u64 serial;

	spin_lock(&drive->lock);
	drive->run.produced += block->len + BLOCK_OVERHEAD;
	serial = drive->run.produced;
	spin_unlock(&drive->lock);
	return serial;
}

static void end_run(struct reelfs_drive *drive)
{
	spin_lock(&drive->lock);
	drive->run.wanted = false;
	drive->run.start = drive->run.produced;
	drive->run.consumed = drive->run.produced;
	spin_unlock(&drive->lock);
}

static bool head_is_at(const struct reelfs_drive *drive, const struct reelfs_pos *pos)
{
	return drive->head.located && !reelfs_pos_cmp(&drive->head.pos, pos);
}

/* Returns the block's serial, or a negative errno. */
static s64 read_and_keep(struct reelfs_drive *drive, struct reelfs_reel *reel,
			 const struct reelfs_pos *at, struct reelfs_block *block)
{
	int err = reelfs_head_read(&drive->head, at, READ_ONCE(reel->medium.expected_block), block);
	u64 serial;

	if (err)
		return err;
	serial = reelfs_next_serial(drive, block);
	/* A place that could not be reached may be reached another time */
	if (block->kind != REELFS_END || !block->cause)
		reelfs_cache_add(&reel->cache, at, block, serial);
	return serial;
}

int reelfs_read_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	s64 serial;

	if (reelfs_read_cached(job))
		return 0;
	if (job->reel != drive->loaded)
		return -ENOMEDIUM;
	if (!head_is_at(drive, &job->pos))
		end_run(drive);
	serial = read_and_keep(drive, job->reel, &job->pos, &job->block);
	if (serial < 0)
		return serial;
	spin_lock(&drive->lock);
	note_use(drive, job, serial);
	spin_unlock(&drive->lock);
	return 0;
}

/* Whether the run can go on: over what labels have announced, and has not been read */
static bool run_has_more(const struct reelfs_drive *drive)
{
	const struct reelfs_head *head = &drive->head;
	struct reelfs_reel *reel = drive->loaded;

	lockdep_assert_held(&drive->lock);
	return drive->run.wanted && reel && head->located && !head->unsynced &&
	       !head->device.disturbed && !head->bad_in_a_row &&
	       head->pos.file < READ_ONCE(reel->medium.known_files) &&
	       !reelfs_cache_get(&reel->cache, &head->pos, NULL);
}

static void read_ahead(struct reelfs_drive *drive)
{
	const struct reelfs_pos at = drive->head.pos;
	struct reelfs_block block;

	if (read_and_keep(drive, drive->loaded, &at, &block) < 0 || block.kind == REELFS_END)
		end_run(drive);
	reelfs_block_put(&block);
}

static bool needs_no_seek(const struct reelfs_drive *drive, const struct reelfs_job *job)
{
	return job->reel != drive->loaded || head_is_at(drive, &job->pos) ||
	       reelfs_cache_get(&job->reel->cache, &job->pos, NULL);
}

/* A reader that has caught up is woken for a batch of blocks, not for each. */
static bool awaits_batch(const struct reelfs_drive *drive, const struct reelfs_job *job)
{
	const struct reelfs_run *run = &drive->run;

	return job->ahead && job->user == run->user && run_has_more(drive) &&
	       run->produced - run->consumed < ahead_limit(run) / 2 &&
	       time_before(jiffies, job->queued + BATCH_WAIT);
}

/* Forwards from the head first, then from the beginning of the tape */
static bool comes_sooner(const struct reelfs_drive *drive, const struct reelfs_job *a,
			 const struct reelfs_job *b)
{
	bool a_behind = reelfs_pos_cmp(&a->pos, &drive->head.pos) < 0;
	bool b_behind = reelfs_pos_cmp(&b->pos, &drive->head.pos) < 0;

	return a_behind != b_behind ? b_behind : reelfs_pos_cmp(&a->pos, &b->pos) < 0;
}

/* The job to do now.  NULL with jobs waiting means that the run's reader keeps the head. */
static struct reelfs_job *choose_job(struct reelfs_drive *drive)
{
	const struct reelfs_run *run = &drive->run;
	struct reelfs_job *job, *best = NULL;
	bool reader_stays = run_has_more(drive) && time_before(jiffies, run->used + READER_PAUSE);
	bool batching = false;

	lockdep_assert_held(&drive->lock);
	list_for_each_entry(job, &drive->jobs, queue) {
		if (!job->any_order)
			return job;
		if (needs_no_seek(drive, job)) {
			if (!awaits_batch(drive, job))
				return job;
			batching = true;
			continue;
		}
		if (time_after(jiffies, job->queued + LONGEST_WAIT))
			return job;
		if (job->user == run->user)
			reader_stays = false;
		if (!best || comes_sooner(drive, job, best))
			best = job;
	}
	return reader_stays || batching ? NULL : best;
}

static void free_job(struct reelfs_job *job)
{
	reelfs_block_put(&job->block);
	reelfs_reel_put(job->reel);
	kfree(job);
}

static void do_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	int tries = MAX_RESTARTS, ret;
	bool abandoned;

	if (job->run != reelfs_read_job && job->reel)
		end_run(drive);
	do {
		ret = job->run(drive, job);
	} while (ret == -ERESTART && --tries);
	/* The tape that was loaded is out, or cannot be told from another */
	if (ret == -ENOMEDIUM && job->reel == drive->loaded)
		reelfs_drive_set_loaded(drive, NULL);

	spin_lock(&drive->lock);
	job->result = ret == -ERESTART ? -EIO : ret;
	abandoned = job->abandoned;
	complete(&job->done);
	spin_unlock(&drive->lock);
	if (abandoned)
		free_job(job);
}

/* False when there is nothing to do; the worker then counts as stopped. */
static bool work_once(struct reelfs_drive *drive)
{
	struct reelfs_run *run = &drive->run;
	struct reelfs_job *job;
	bool ahead, working;

	spin_lock(&drive->lock);
	job = choose_job(drive);
	if (job)
		list_del_init(&job->queue);
	ahead = !job && run_has_more(drive) && run->produced - run->consumed < ahead_limit(run);
	working = job || ahead || !list_empty(&drive->jobs);
	drive->working = working;
	spin_unlock(&drive->lock);

	if (job)
		do_job(drive, job);
	else if (ahead)
		read_ahead(drive);
	else if (working)
		schedule_timeout_idle(PAUSE_POLL);
	return working;
}

static void drive_work(struct work_struct *work)
{
	struct reelfs_drive *drive = container_of(work, struct reelfs_drive, work);

	while (work_once(drive))
		cond_resched();
	reelfs_device_drop_landings(&drive->head.device);
}

/* Queue a copy of @request, wait for it, and copy the outcome back. */
int reelfs_submit(struct reelfs_drive *drive, struct reelfs_job *request)
{
	struct reelfs_job *job = kmemdup(request, sizeof(*job), GFP_KERNEL);
	bool running;
	int ret;

	if (!job) {
		reelfs_block_put(&request->block);
		return -ENOMEM;
	}
	request->block = (struct reelfs_block){};
	init_completion(&job->done);
	job->user = current->pid;
	job->queued = jiffies;
	if (job->reel)
		kref_get(&job->reel->refs);

	spin_lock(&drive->lock);
	WARN_ON_ONCE(drive->stopping);
	list_add_tail(&job->queue, &drive->jobs);
	wake_worker(drive);
	spin_unlock(&drive->lock);

	ret = wait_for_completion_state(&job->done, CALLER_SLEEP) ? -EINTR : 0;
	spin_lock(&drive->lock);
	running = ret && list_empty(&job->queue) && !completion_done(&job->done);
	job->abandoned = running;
	list_del_init(&job->queue);
	spin_unlock(&drive->lock);
	if (running)
		return ret;

	if (!ret) {
		ret = job->result;
		request->pos = job->pos;
		swap(request->block, job->block);
	}
	free_job(job);
	return ret;
}

static void closing_work(struct work_struct *work)
{
	struct reelfs_drive *drive = container_of(work, struct reelfs_drive, closing);
	bool orphaned;

	/* Behind a slow command, flush_work() would be reported as a hung task */
	while (work_busy(&drive->work))
		schedule_timeout_idle(PAUSE_POLL);
	reelfs_drive_park(drive);

	spin_lock(&drive->lock);
	orphaned = drive->orphaned;
	complete(&drive->closed);
	spin_unlock(&drive->lock);
	if (orphaned)
		reelfs_drive_free(drive);
}

void reelfs_scheduler_start(struct reelfs_drive *drive)
{
	spin_lock_init(&drive->lock);
	INIT_LIST_HEAD(&drive->jobs);
	INIT_WORK(&drive->work, drive_work);
	INIT_WORK(&drive->closing, closing_work);
	init_completion(&drive->closed);
}

/*
 * Park the drive and free it, once its media have been released.  If the caller
 * is killed meanwhile, that goes on without it.
 */
void reelfs_drive_close(struct reelfs_drive *drive)
{
	bool killed, orphaned;

	spin_lock(&drive->lock);
	WARN_ON_ONCE(!list_empty(&drive->jobs));
	drive->stopping = true;
	drive->run.wanted = false;
	spin_unlock(&drive->lock);
	queue_work(workqueue, &drive->closing);
	killed = wait_for_completion_state(&drive->closed, CALLER_SLEEP);
	spin_lock(&drive->lock);
	orphaned = killed && !completion_done(&drive->closed);
	drive->orphaned = orphaned;
	spin_unlock(&drive->lock);
	if (!orphaned)
		reelfs_drive_free(drive);
}

int __init reelfs_scheduler_init(void)
{
	workqueue = alloc_workqueue("reelfs", WQ_UNBOUND, 0);
	return workqueue ? 0 : -ENOMEM;
}

void reelfs_scheduler_exit(void)
{
	destroy_workqueue(workqueue);
}
