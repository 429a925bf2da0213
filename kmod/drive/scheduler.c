// SPDX-License-Identifier: GPL-2.0
/*
 * The one place that decides when a tape moves.  The worker serves readers by the
 * rules of core/media/drive/sweep.h, and reads ahead of the one that has the head.
 * Because only the worker waits for the drive, any reader can be killed.
 */

#include "core/base/long_lock.h"
#include "scheduler.h"

/* Reading ahead grows with what has been read since the last seek, between these */
#define LEAST_AHEAD	(256u << 10)
#define MOST_AHEAD	(128u << 20)
#define BATCH_WAIT_MS	50

#define PAUSE_POLL	(HZ / 100 ?: 1)

static struct workqueue_struct *workqueue;

static void cached_tape_free(struct kref *refs)
{
	struct reelfs_cached_tape *tape = container_of(refs, struct reelfs_cached_tape, refs);

	reelfs_cache_clear(&tape->store.cache);
	reelfs_tape_release(&tape->known);
	kfree(tape);
}

void reelfs_cached_tape_put(struct reelfs_cached_tape *tape)
{
	if (tape)
		kref_put(&tape->refs, cached_tape_free);
}

static void restart_run(struct reelfs_drive *drive)
{
	u64 serial = drive->loaded ? drive->loaded->store.cache.passed : 0;

	lockdep_assert_held(&drive->lock);
	mem_cgroup_put(drive->run.memcg);
	drive->run = (struct reelfs_run){ .start = serial, .produced = serial, .consumed = serial };
}

/* With NULL for @tape, the tape in the drive is of no use, and may be taken out. */
void reelfs_set_loaded(struct reelfs_drive *drive, struct reelfs_cached_tape *tape)
{
	if (tape)
		kref_get(&tape->refs);
	else if (drive->head.ssc.door_locked)
		reelfs_ssc_lock_door(&drive->head.ssc, false);
	drive->head.tape = tape ? &tape->known : NULL;
	spin_lock(&drive->lock);
	swap(drive->loaded, tape);
	restart_run(drive);
	spin_unlock(&drive->lock);
	reelfs_cached_tape_put(tape);
}

/* Returns @ret, the result of an operation of the head. */
int reelfs_log_failure(struct reelfs_drive *drive, int ret)
{
	const char *text = drive->head.ssc.why.text;

	if (ret < 0 && ret != -EINTR && *text)
		dev_warn_ratelimited(&drive->device.sdev->sdev_gendev, "reelfs: %s\n", text);
	return ret;
}

/* What has been read ahead is kept from the shrinker, so it must be a small part of memory. */
static u64 ahead_limit(const struct reelfs_run *run)
{
	u64 most = min_t(u64, MOST_AHEAD, reelfs_memcg_limit(run->memcg) / 16);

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
	if (job->tape != drive->loaded || drive->stopping || serial <= run->start ||
	    serial < run->consumed)
		return;
	run->consumed = serial;
	run->produced = max(run->produced, serial);
	run->wanted = job->ahead;
	if (run->memcg != job->memcg) {
		mem_cgroup_put(run->memcg);
		run->memcg = reelfs_memcg_get(job->memcg);
	}
	drive->sweep.stage = reelfs_stage_after(drive->sweep.stage, &job->block);
	reelfs_sweep_note_use(&drive->sweep, job->waiter.reader, reelfs_now_ms());
	reelfs_store_protect(&job->tape->store, serial);
	/* Each start of the tape costs time, so wait until there is room for a long stretch */
	if (run->wanted && run->produced - run->consumed <= ahead_limit(run) / 2)
		wake_worker(drive);
}

/* Do the read that @job describes, if the tape need not move for it. */
bool reelfs_read_cached(struct reelfs_job *job)
{
	struct reelfs_drive *drive = job->tape->drive;
	u64 serial = reelfs_cache_read(&job->tape->store.cache, &job->pos, &job->block);

	if (serial) {
		job->waiter.reader = job->waiter.reader ?: current->pid;
		spin_lock(&drive->lock);
		note_use(drive, job, serial);
		spin_unlock(&drive->lock);
	}
	return serial;
}

static void end_run(struct reelfs_drive *drive)
{
	spin_lock(&drive->lock);
	restart_run(drive);
	spin_unlock(&drive->lock);
}

int reelfs_read_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_cache *cache = &job->tape->store.cache;
	int err;

	if (reelfs_read_cached(job))
		return 0;
	if (job->tape != drive->loaded)
		return -ENOMEDIUM;
	if (!reelfs_head_is_at(&drive->head, &job->pos))
		end_run(drive);
	err = reelfs_cache_fetch(cache, &drive->head, &job->pos, &job->block);
	if (err)
		return reelfs_log_failure(drive, err);
	spin_lock(&drive->lock);
	note_use(drive, job, cache->passed);
	spin_unlock(&drive->lock);
	return 0;
}

/* Whether the run can go on: over what labels have announced, and has not been read */
static bool run_has_more(const struct reelfs_drive *drive)
{
	const struct reelfs_head *head = &drive->head;
	struct reelfs_cached_tape *tape = drive->loaded;

	lockdep_assert_held(&drive->lock);
	return drive->run.wanted && tape && head->located && !head->unsynced &&
	       !head->ssc.disturbed && !head->bad_in_a_row &&
	       head->pos.file < READ_ONCE(tape->known.medium.known_files) &&
	       !reelfs_cache_has(&tape->store.cache, &head->pos);
}

static void read_ahead(struct reelfs_drive *drive)
{
	struct reelfs_cache *cache = &drive->loaded->store.cache;
	struct mem_cgroup *memcg, *own;
	struct reelfs_block block;
	int err;

	spin_lock(&drive->lock);
	memcg = reelfs_memcg_get(drive->run.memcg);
	spin_unlock(&drive->lock);
	own = set_active_memcg(memcg);
	err = reelfs_cache_fetch(cache, &drive->head, &drive->head.pos, &block);
	set_active_memcg(own);
	mem_cgroup_put(memcg);
	reelfs_block_put(&block);

	spin_lock(&drive->lock);
	drive->run.produced = cache->passed;
	if (err || block.kind == REELFS_END)
		restart_run(drive);
	spin_unlock(&drive->lock);
	reelfs_log_failure(drive, err);
}

static bool needs_no_seek(const struct reelfs_drive *drive, const struct reelfs_job *job)
{
	return job->tape != drive->loaded || reelfs_head_is_at(&drive->head, &job->pos) ||
	       reelfs_cache_has(&job->tape->store.cache, &job->pos);
}

/* A reader that has caught up is woken for a batch of blocks, not for each. */
static bool awaits_batch(const struct reelfs_drive *drive, const struct reelfs_job *job)
{
	const struct reelfs_run *run = &drive->run;

	return job->ahead && job->waiter.reader == drive->sweep.holder && run_has_more(drive) &&
	       run->produced - run->consumed < ahead_limit(run) / 2 &&
	       reelfs_now_ms() < job->waiter.since + BATCH_WAIT_MS;
}

/* The job to do now.  NULL with jobs waiting means that it is too soon to seek for them. */
static struct reelfs_job *choose_job(struct reelfs_drive *drive)
{
	struct reelfs_candidates found = { .head = drive->head.pos };
	struct reelfs_waiter *chosen;
	u64 now = reelfs_now_ms();
	struct reelfs_job *job;
	bool batching = false;

	lockdep_assert_held(&drive->lock);
	list_for_each_entry(job, &drive->jobs, queue) {
		if (!job->any_order)
			return job;
		if (!needs_no_seek(drive, job))
			reelfs_sweep_consider(&drive->sweep, &found, &job->waiter, true);
		else if (awaits_batch(drive, job))
			batching = true;
		else
			reelfs_sweep_consider(&drive->sweep, &found, &job->waiter, false);
	}
	chosen = batching ? NULL : reelfs_sweep_choose(&drive->sweep, &found, now);
	if (!chosen)
		return NULL;
	reelfs_sweep_serve(&drive->sweep, chosen, now);
	return container_of(chosen, struct reelfs_job, waiter);
}

static void free_job(struct reelfs_job *job)
{
	reelfs_block_put(&job->block);
	reelfs_cached_tape_put(job->tape);
	mem_cgroup_put(job->memcg);
	kfree(job);
}

static void run_drive_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct mem_cgroup *own = set_active_memcg(job->memcg);
	bool abandoned;
	int ret;

	if (job->perform != reelfs_read_job && job->tape)
		end_run(drive);
	ret = job->perform(drive, job);
	set_active_memcg(own);
	/* The tape that was loaded is out, or cannot be told from another */
	if (ret == -ENOMEDIUM && job->tape == drive->loaded)
		reelfs_set_loaded(drive, NULL);

	spin_lock(&drive->lock);
	job->result = ret;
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
	WRITE_ONCE(drive->device.called_off, drive->stopping);
	ahead = !job && run_has_more(drive) && run->produced - run->consumed < ahead_limit(run);
	working = job || ahead || !list_empty(&drive->jobs);
	drive->working = working;
	spin_unlock(&drive->lock);

	if (job)
		run_drive_job(drive, job);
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
	reelfs_device_drop_direct(&drive->device);
}

/* @job is the scheduler's until job->done is complete and the drive's lock is free. */
void reelfs_queue_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	init_completion(&job->done);
	job->memcg = get_mem_cgroup_from_mm(current->mm);
	job->waiter = (struct reelfs_waiter){
		.reader = current->pid, .wanted = job->pos, .since = reelfs_now_ms(),
	};

	spin_lock(&drive->lock);
	WARN_ON_ONCE(drive->stopping);
	list_add_tail(&job->queue, &drive->jobs);
	wake_worker(drive);
	spin_unlock(&drive->lock);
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
	if (job->tape)
		kref_get(&job->tape->refs);
	reelfs_queue_job(drive, job);

	/* A command can take an hour, which must hold up neither a kill nor a suspend */
	ret = wait_for_completion_state(&job->done, REELFS_PATIENT) ? -EINTR : 0;
	spin_lock(&drive->lock);
	running = ret && list_empty(&job->queue) && !completion_done(&job->done);
	job->abandoned = running;
	/* Recovering from damage wears the tape, so stop it if nobody waits for the block */
	if (running && job->any_order)
		WRITE_ONCE(drive->device.called_off, true);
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

void reelfs_scheduler_start(struct reelfs_drive *drive, work_func_t closing)
{
	spin_lock_init(&drive->lock);
	INIT_LIST_HEAD(&drive->jobs);
	INIT_WORK(&drive->work, drive_work);
	INIT_WORK(&drive->closing, closing);
	init_completion(&drive->closed);
}

/* No more jobs will come.  Start the closing work, which begins with reelfs_scheduler_drain(). */
void reelfs_scheduler_stop(struct reelfs_drive *drive)
{
	spin_lock(&drive->lock);
	WARN_ON_ONCE(!list_empty(&drive->jobs));
	drive->stopping = true;
	drive->run.wanted = false;
	WRITE_ONCE(drive->device.called_off, true);
	spin_unlock(&drive->lock);
	queue_work(workqueue, &drive->closing);
}

/* Wait for the worker to stop, and take its place. */
void reelfs_scheduler_drain(struct reelfs_drive *drive)
{
	/* Behind a slow command, flush_work() would be reported as a hung task */
	while (work_busy(&drive->work))
		schedule_timeout_idle(PAUSE_POLL);
	WRITE_ONCE(drive->device.called_off, false);
	end_run(drive);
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
