// SPDX-License-Identifier: GPL-2.0
/* The states of a file that is being recorded, and the work that each calls for. */

#include <linux/uio.h>

#include "core/recording/writer.h"
#include "recording.h"
#include "wait.h"
#include "writers.h"

#define MOST_NAMED	200	/* lost files, in the kernel log */

enum state {
	DRAFT,		/* nothing is on the medium, and the label fields can be set */
	WRITING,
	STALLED,	/* a write lacked a volume or met a signal, and can be repeated */
	SPOILT,		/* a write failed for good */
	CLOSING,	/* the worker is to write a trailer */
	CUTTING,	/* the worker is to end it as truncated, or drop it if it never began */
	OVER,
};

enum event {
	WRITE_BEGINS,
	WRITE_STALLS,
	WRITE_FAILS,
	LAST_CLOSE,
	WRITER_DIES,
	NR_EVENTS,
};

/* A column for each event, in order.  Only the worker enters OVER. */
static const u8 next_state[][NR_EVENTS] = {
	/*		begins		stalls		fails		last close	dies */
	[DRAFT]	  = {	WRITING,	STALLED,	SPOILT,		CLOSING,	CUTTING },
	[WRITING] = {	WRITING,	STALLED,	SPOILT,		CLOSING,	CUTTING },
	[STALLED] = {	WRITING,	STALLED,	SPOILT,		CUTTING,	CUTTING },
	[SPOILT]  = {	SPOILT,		SPOILT,		SPOILT,		CUTTING,	CUTTING },
	[CLOSING] = {	CLOSING,	CLOSING,	CLOSING,	CLOSING,	CUTTING },
	[CUTTING] = {	CUTTING,	CUTTING,	CUTTING,	CUTTING,	CUTTING },
	[OVER]	  = {	OVER,		OVER,		OVER,		OVER,		OVER },
};

struct reelfs_recorder {
	struct reelfs_sb_info *sbi;
	struct workqueue_struct *workqueue;
	struct work_struct work;

	/* Held throughout each use of the medium.  Whoever waits for the worker uses its queue. */
	struct reelfs_long_lock busy;

	/* Under set->lock */
	u32 calls, served;		/* to the worker, and how many of them it has dealt with */
	bool asking;			/* for a volume */
	bool backlog_wanted;		/* somebody waits for the backlog to be flushed */
	int backlog_error;		/* of the latest such flush */
	bool has_lost_file;		/* one was cut, or never reached the medium */
};

struct reelfs_recording {
	struct kref refs;		/* of the open file, sbi->recording and sync(2) */
	struct reelfs_sb_info *sbi;
	struct reelfs_set *set;
	const struct inode *inode;	/* only to compare with: the worker may outlive it */
	char *name;
	void *bounce;			/* kept from one write to the next; NULL while in use */
	struct reelfs_writers writers;

	/* Under the recorder's busy */
	struct reelfs_writer *writer;
	bool has_volume;		/* the last volume has been fetched, and is pinned */

	/* Under set->lock */
	enum state state;
	int error;			/* why the file is not whole */
	loff_t size;			/* that has gone to the writer */
	loff_t hole_end;		/* zeros are due up to here before the next write */
	loff_t least_size;		/* and up to here at the end */
	pid_t last_writer;
	bool dirty;			/* it has been written to since the last flush */
	bool flush_wanted;
	bool fsynced;
	bool open_failed;
	bool refusal_untold;		/* see reelfs_recording_write_failed() */
	int flush_error;
};

/* @err is why the file would not be whole after this @event. */
static void change_state(struct reelfs_recording *rec, enum event event, int err)
{
	enum state next = next_state[rec->state][event];

	lockdep_assert_held(&rec->set->lock);
	if (next == rec->state && next != STALLED)
		return;
	if (next == WRITING || (err && rec->state != SPOILT))
		rec->error = err == -ERESTARTSYS ? -EINTR : err;
	rec->state = next;
}

/* These lines may be the only word of the loss, so they bypass the log's rate limit. */
static void log_lost_files(struct reelfs_source *source, const struct reelfs_error *why)
{
	const struct reelfs_set *set = &source->set;
	u32 first = set->first_unflushed, position;
	struct reelfs_error line;

	pr_err("reelfs (%s): %s\n", source->log.name, why->text);
	if (!first)
		pr_err("reelfs (%s): every file whose close succeeded is on the medium\n",
		       source->log.name);
	for (position = first; first && position <= set->nr_files; position++) {
		const char *name = set->files[position - 1]->name;

		if (position - first < MOST_NAMED)
			reelfs_fail(&line, 0, "%s is lost; write it again", name);
		else if (position == set->nr_files)
			reelfs_fail(&line, 0, "so are all later files, up to %s", name);
		else
			continue;
		pr_err("reelfs (%s): %s\n", source->log.name, line.text);
	}
}

/* The first call after a loss logs it, and so does the unmount, which cannot return an error. */
static int flush_backlog(struct reelfs_recorder *recorder)
{
	struct reelfs_source *source = &recorder->sbi->source;
	bool was_known = source->set.loss_is_known;
	struct reelfs_error why;
	int err;

	lockdep_assert_held(&recorder->busy.mutex);
	recorder->backlog_wanted = false;
	err = reelfs_backlog_flush(&source->set, &why);
	if (err == -EIO && (!was_known || source->unmounted))
		log_lost_files(source, &why);
	else if (err && err != -EIO)
		reelfs_log(&source->log, "%s", why.text);
	recorder->backlog_error = err;
	return err;
}

static int fetch_volume(struct reelfs_recording *rec, const struct reelfs_want *want,
			enum reelfs_patience patience)
{
	struct reelfs_recorder *recorder = rec->sbi->recorder;
	int err;

	WRITE_ONCE(recorder->asking, patience != REELFS_NEVER_ASK);
	mutex_unlock(&rec->set->lock);
	wake_up(&recorder->busy.waiters);
	err = reelfs_fetch_volume(&rec->sbi->source, want, patience);
	mutex_lock(&rec->set->lock);
	WRITE_ONCE(recorder->asking, false);
	return err;
}

static int fetch_fresh_volume(struct reelfs_recording *rec)
{
	const struct reelfs_want want = { .number = rec->set->nr_volumes + 1, .fresh = true };
	int err = fetch_volume(rec, &want, REELFS_INTERRUPTIBLE);

	return err == -ENOMEDIUM ? -ENOSPC : err;
}

/* Since the file before, a reader may have had an earlier reel put into the drive. */
static int fetch_last_volume(struct reelfs_recording *rec)
{
	const struct reelfs_want want = { .number = rec->set->nr_volumes };
	const struct reelfs_source *source = &rec->sbi->source;
	int err;

	/* After an unmount nothing can be fetched, but the reel may well be there */
	if (!source->drive || READ_ONCE(source->unmounted))
		return 0;
	err = fetch_volume(rec, &want, REELFS_NEVER_ASK);
	if (err != -ENOMEDIUM)
		return err;
	/* Those who wait for the backlog need not wait for the operator too */
	err = flush_backlog(rec->sbi->recorder);
	if (err)
		return err;
	return fetch_volume(rec, &want, REELFS_INTERRUPTIBLE);
}

enum writer_call { CALL_WRITE, CALL_FLUSH, CALL_CLOSE };

static ssize_t call_with_fresh_volumes(struct reelfs_recording *rec, enum writer_call call,
				       const void *bytes, size_t len)
{
	struct reelfs_error why;
	ssize_t ret;

	for (;;) {
		if (call == CALL_WRITE)
			ret = reelfs_write(rec->writer, bytes, len, &why);
		else if (call == CALL_FLUSH)
			ret = reelfs_writer_flush(rec->writer, &why);
		else
			ret = reelfs_writer_close(rec->writer, &why);
		if (ret != -ENOMEDIUM)
			break;
		ret = fetch_fresh_volume(rec);
		if (ret)
			return ret;
	}
	if (ret < 0)
		reelfs_log(&rec->sbi->source.log, "%s", why.text);
	else if (call == CALL_WRITE)
		rec->size += ret;
	return ret;
}

/* Have the writer do one thing, with whatever volumes that needs. */
static ssize_t call_writer(struct reelfs_recording *rec, enum writer_call call, const void *bytes,
			   size_t len)
{
	struct reelfs_source *source = &rec->sbi->source;
	ssize_t ret;

	lockdep_assert_held(&rec->sbi->recorder->busy.mutex);
	reelfs_source_set_pin(source, REELFS_PINNED_IN_USE);
	ret = rec->has_volume ? 0 : fetch_last_volume(rec);
	rec->has_volume = !ret;
	if (!ret)
		ret = call_with_fresh_volumes(rec, call, bytes, len);
	reelfs_source_set_pin(source, rec->has_volume ? REELFS_PINNED : REELFS_UNPINNED);
	return ret;
}

/* One call can ask for terabytes of them, so this stops when the writer has been killed. */
static int put_zeros(struct reelfs_recording *rec, loff_t end)
{
	while (rec->size < end) {
		ssize_t ret = call_writer(rec, CALL_WRITE, page_address(ZERO_PAGE(0)),
					  min_t(loff_t, end - rec->size, PAGE_SIZE));

		if (ret < 0)
			return ret;
		if (fatal_signal_pending(current) || rec->state == CUTTING ||
		    READ_ONCE(rec->sbi->source.unmounted))
			return -EINTR;
		cond_resched();
	}
	return 0;
}

static ssize_t write_at(struct reelfs_recording *rec, loff_t pos, const void *bytes, size_t len)
{
	int err;

	if (rec->state >= SPOILT)
		return rec->error ?: -EPERM;
	if (rec->refusal_untold)
		return -ENOSPC;
	if (pos != max(rec->size, rec->hole_end))
		return -EPERM;
	change_state(rec, WRITE_BEGINS, 0);
	rec->last_writer = current->tgid;
	rec->dirty = true;
	err = put_zeros(rec, pos);
	if (err)
		return err;
	return call_writer(rec, CALL_WRITE, bytes, len);
}

/* REELFS_BOUNCE_SIZE bytes, or NULL.  The kernel may clear new memory, which costs like a copy. */
void *reelfs_recording_get_bounce(struct reelfs_recording *rec)
{
	return xchg(&rec->bounce, NULL) ?: kvmalloc(REELFS_BOUNCE_SIZE, GFP_KERNEL);
}

void reelfs_recording_put_bounce(struct reelfs_recording *rec, void *bounce)
{
	kvfree(xchg(&rec->bounce, bounce));
}

/* A failure must be followed by reelfs_recording_write_failed(). */
ssize_t reelfs_recording_write(struct reelfs_recording *rec, struct kiocb *iocb, const void *bytes,
			       size_t len)
{
	struct reelfs_long_lock *busy = &rec->sbi->recorder->busy;
	ssize_t ret;

	reelfs_writers_add_caller(&rec->writers);
	if (reelfs_long_lock_state(busy, TASK_INTERRUPTIBLE | TASK_FREEZABLE_UNSAFE))
		return -ERESTARTSYS;
	mutex_lock(&rec->set->lock);
	if (iocb->ki_flags & IOCB_APPEND)
		iocb->ki_pos = rec->size;
	ret = write_at(rec, iocb->ki_pos, bytes, len);
	i_size_write(file_inode(iocb->ki_filp), rec->size);
	mutex_unlock(&rec->set->lock);
	reelfs_long_unlock(busy);
	return ret;
}

/*
 * Unless @err is @reported, the program got a short count and will write the rest.
 * That write is to fail too, rather than ask again for a volume that was just refused.
 */
void reelfs_recording_write_failed(struct reelfs_recording *rec, int err, bool reported)
{
	bool can_repeat = err == -ENOSPC || err == -ENOMEDIUM || err == -ERESTARTSYS;

	mutex_lock(&rec->set->lock);
	change_state(rec, can_repeat ? WRITE_STALLS : WRITE_FAILS, err);
	rec->refusal_untold = err == -ENOSPC && !reported;
	mutex_unlock(&rec->set->lock);
}

/* cp steps over the holes of a sparse file: they are recorded as zeros. */
void reelfs_recording_skip_to(struct reelfs_recording *rec, loff_t pos)
{
	mutex_lock(&rec->set->lock);
	rec->hole_end = pos;
	mutex_unlock(&rec->set->lock);
}

bool reelfs_recording_last_written_by(struct reelfs_recording *rec, pid_t process)
{
	return READ_ONCE(rec->last_writer) == process;
}

/* Whether the caller is being killed, and is one of the file's writers */
bool reelfs_recording_writer_is_dying(struct reelfs_recording *rec)
{
	return reelfs_caller_is_killed() && reelfs_writers_include_caller(&rec->writers);
}

bool reelfs_recording_has_begun(struct reelfs_recording *rec)
{
	return READ_ONCE(rec->state) != DRAFT;
}

static bool is_closed(const struct reelfs_recording *rec)
{
	return rec->state >= CLOSING;
}

static void cut_recording(struct reelfs_recording *rec)
{
	struct reelfs_source *source = &rec->sbi->source;

	if (rec->has_volume)
		reelfs_source_set_pin(source, REELFS_PINNED_IN_USE);
	reelfs_writer_cut(rec->writer, rec->error);
	if (rec->open_failed)
		return;
	rec->sbi->recorder->has_lost_file = true;
	reelfs_log(&source->log,
		   "%s is %s, because a write failed or its writer was killed; write it again under another name",
		   rec->name, rec->size ? "truncated" : "not recorded");
}

static void end_recording(struct reelfs_recording *rec)
{
	struct reelfs_sb_info *sbi = rec->sbi;

	if (rec->state == CLOSING) {
		int err = put_zeros(rec, rec->least_size);

		/* Once all the data is there, a kill comes too late to cut the file */
		rec->error = err ?: call_writer(rec, CALL_CLOSE, NULL, 0);
	}
	if (rec->error)
		cut_recording(rec);
	reelfs_writer_free(rec->writer);
	rec->writer = NULL;
	/* A program takes a file for safe after fsync and close, and so it needs its trailer */
	if (rec->fsynced && !rec->error)
		rec->error = flush_backlog(sbi->recorder);
	rec->state = OVER;
	sbi->recording = NULL;
	sbi->source.recording = false;
	if (rec->has_volume)
		reelfs_source_set_pin(&sbi->source, REELFS_UNPINNED);
	ktime_get_real_ts64(&sbi->appended);
	reelfs_recording_put(rec);
}

static void recorder_work(struct work_struct *work)
{
	struct reelfs_recorder *recorder = container_of(work, struct reelfs_recorder, work);
	struct reelfs_set *set = &recorder->sbi->source.set;
	struct reelfs_recording *rec;
	u32 calls;

	reelfs_long_lock_state(&recorder->busy, TASK_IDLE);
	mutex_lock(&set->lock);
	calls = recorder->calls;
	rec = recorder->sbi->recording;
	if (rec && is_closed(rec)) {
		end_recording(rec);
	} else if (rec && rec->state == WRITING && rec->dirty && rec->flush_wanted) {
		rec->flush_wanted = false;
		rec->flush_error = call_writer(rec, CALL_FLUSH, NULL, 0);
		rec->dirty = rec->flush_error;
	}
	if (recorder->backlog_wanted || (reelfs_backlog_has_failed(set) && !set->loss_is_known))
		flush_backlog(recorder);
	WRITE_ONCE(recorder->served, calls);
	mutex_unlock(&set->lock);
	reelfs_long_unlock(&recorder->busy);
}

static bool is_served(struct reelfs_recorder *recorder, u32 call)
{
	return (s32)(READ_ONCE(recorder->served) - call) >= 0;
}

static bool need_not_wait(struct reelfs_recorder *recorder, u32 call, enum reelfs_haste haste)
{
	return is_served(recorder, call) ||
	       (haste != REELFS_UNTIL_DONE && READ_ONCE(recorder->asking));
}

/* Above 0 if the worker has done or is asking, 0 if @haste allows no more, below 0 after a kill */
static long await_worker(struct reelfs_recorder *recorder, u32 call, enum reelfs_haste haste)
{
	static const long patience[] = {
		[REELFS_UNTIL_DONE]	= MAX_SCHEDULE_TIMEOUT,
		[REELFS_UNLESS_ASKING]	= MAX_SCHEDULE_TIMEOUT,
		[REELFS_UNDER_S_UMOUNT]	= REELFS_BRIEF_WAIT,
		[REELFS_EXITING]	= 60 * HZ,
		[REELFS_BRIEFLY]	= REELFS_BRIEF_WAIT,
	};
	long left;

	do {
		left = reelfs_wait_event_timeout(recorder->busy.waiters,
						 need_not_wait(recorder, call, haste),
						 REELFS_PATIENT, patience[haste]);
	} while (!left && haste == REELFS_UNDER_S_UMOUNT &&
		 !reelfs_s_umount_is_wanted(recorder->sbi->sb));
	return left;
}

/*
 * Have the worker do what the state calls for.  A wait that ends early gives -EINTR for a kill,
 * -ENOMEDIUM if the worker awaits a volume, and -EBUSY if the caller's time is up.
 */
static int call_worker(struct reelfs_recorder *recorder, enum reelfs_haste haste)
{
	struct reelfs_set *set = &recorder->sbi->source.set;
	u32 call = ++recorder->calls;
	long left;

	lockdep_assert_held(&set->lock);
	queue_work(recorder->workqueue, &recorder->work);
	mutex_unlock(&set->lock);
	left = await_worker(recorder, call, haste);
	mutex_lock(&set->lock);
	if (is_served(recorder, call))
		return 0;
	if (left < 0)
		return -EINTR;
	return left ? -ENOMEDIUM : -EBUSY;
}

/* A process that has exited, or was killed, can leave the worker a file to end. */
static int await_closed_file(struct reelfs_sb_info *sbi, enum reelfs_haste haste)
{
	return sbi->recording && is_closed(sbi->recording) ? call_worker(sbi->recorder, haste) : 0;
}

static int await_backlog(struct reelfs_recorder *recorder, enum reelfs_haste haste)
{
	struct reelfs_set *set = &recorder->sbi->source.set;
	int err;

	if (set->loss_is_known)
		return -EIO;
	if (!set->first_unflushed && !reelfs_backlog_has_failed(set))
		return 0;
	recorder->backlog_wanted = true;
	err = call_worker(recorder, haste);
	/* A volume is asked for only once the backlog has been flushed */
	if (err == -ENOMEDIUM && !set->first_unflushed)
		return 0;
	if (err)
		return err;
	return recorder->backlog_error;
}

/* 0 once every file that has been closed is whole on the medium.  The mount may lack append. */
int reelfs_recorder_flush_closed(struct reelfs_sb_info *sbi, enum reelfs_haste haste)
{
	int err;

	if (!sbi->recorder)
		return 0;
	mutex_lock(&sbi->source.set.lock);
	err = await_closed_file(sbi, haste);
	if (!err)
		err = await_backlog(sbi->recorder, haste);
	if (!err && sbi->recorder->has_lost_file)
		err = -EIO;
	mutex_unlock(&sbi->source.set.lock);
	return err;
}

/*
 * A file of the backlog could be read from the drive's cache, compare equal to its original,
 * and then be lost.  So it is opened only once it is on the medium, and never if it is lost.
 */
int reelfs_recorder_await_file(struct inode *inode)
{
	const struct reelfs_file *file = REELFS_I(inode)->span.first->file;
	struct reelfs_sb_info *sbi = REELFS_SB(inode->i_sb);
	struct reelfs_set *set = &sbi->source.set;
	int err = 0;

	if (!sbi->recorder)
		return 0;
	mutex_lock(&set->lock);
	if (file->last->recording)
		err = await_closed_file(sbi, REELFS_UNLESS_ASKING);
	/* Unless the caller was killed, reading will say that the file is still being recorded */
	if (err != -EINTR)
		err = 0;
	if (!err && reelfs_file_is_unflushed(file)) {
		err = await_backlog(sbi->recorder, REELFS_UNLESS_ASKING);
		if (!reelfs_file_is_unflushed(file))
			err = 0;
	}
	mutex_unlock(&set->lock);
	return err;
}

/* NULL without memory.  The source is opened afterwards. */
struct reelfs_recorder *reelfs_recorder_start(struct reelfs_sb_info *sbi)
{
	struct reelfs_recorder *recorder = kzalloc(sizeof(*recorder), GFP_KERNEL);

	if (!recorder)
		return NULL;
	recorder->sbi = sbi;
	INIT_WORK(&recorder->work, recorder_work);
	reelfs_long_lock_init(&recorder->busy);
	recorder->workqueue = alloc_ordered_workqueue("reelfs-recorder", 0);
	if (recorder->workqueue)
		return recorder;
	kfree(recorder);
	return NULL;
}

/* At an unmount, wait for the last file and the backlog.  0 if the worker has done with them. */
int reelfs_recorder_finish(struct reelfs_recorder *recorder, enum reelfs_haste haste)
{
	struct reelfs_set *set = &recorder->sbi->source.set;
	int err;

	mutex_lock(&set->lock);
	recorder->backlog_wanted = true;
	err = call_worker(recorder, haste);
	mutex_unlock(&set->lock);
	return err;
}

/* This waits unkillably for whatever the worker has left to do. */
void reelfs_recorder_stop(struct reelfs_recorder *recorder)
{
	/* In destroy_workqueue(), a long wait would be reported as a hung task */
	wait_event_idle(recorder->busy.waiters, is_served(recorder, recorder->calls));
	destroy_workqueue(recorder->workqueue);
	kfree(recorder);
}

/* Put the records so far on the medium, and so all files before them. */
static int flush_records(struct reelfs_recording *rec, enum reelfs_haste haste)
{
	int err = 0;

	lockdep_assert_held(&rec->set->lock);
	if (rec->dirty && rec->state != OVER) {
		rec->flush_wanted = true;
		err = call_worker(rec->sbi->recorder, haste);
	}
	if (!err)
		err = rec->error;
	if (!err && rec->state == WRITING)
		err = rec->flush_error;
	return err;
}

int reelfs_recording_fsync(struct reelfs_recording *rec)
{
	int err;

	mutex_lock(&rec->set->lock);
	rec->fsynced = true;
	err = flush_records(rec, REELFS_UNTIL_DONE);
	if (!err)
		err = await_backlog(rec->sbi->recorder, REELFS_UNLESS_ASKING);
	mutex_unlock(&rec->set->lock);
	return err;
}

/* The process that wrote last closes its descriptor, but the file stays open through another. */
int reelfs_recording_close_duplicate(struct reelfs_recording *rec, enum reelfs_haste haste)
{
	int err;

	mutex_lock(&rec->set->lock);
	err = rec->set->config.flush_on_sync ? rec->error : flush_records(rec, haste);
	mutex_unlock(&rec->set->lock);
	return err;
}

/*
 * After success the file is on the medium, or with flush=sync in the backlog.
 * The call can be repeated.
 */
int reelfs_recording_close(struct reelfs_recording *rec, enum reelfs_closing how,
			   enum reelfs_haste haste)
{
	enum state before;
	int err = 0;

	mutex_lock(&rec->set->lock);
	before = rec->state;
	rec->open_failed = how == REELFS_OPEN_FAILED;
	if (how == REELFS_FINISHED)
		change_state(rec, LAST_CLOSE, 0);
	else
		change_state(rec, WRITER_DIES, -EIO);
	if (rec->state != before)
		err = call_worker(rec->sbi->recorder, haste);
	if (!err)
		err = rec->error;
	mutex_unlock(&rec->set->lock);
	return err;
}

/* For sync(2) and syncfs(2).  The mount may lack append. */
int reelfs_recording_sync(struct reelfs_sb_info *sbi)
{
	struct reelfs_recording *rec;
	int err = 0;

	/* At an unmount the worker is waited for later, without s_umount */
	if (!sbi->recorder || READ_ONCE(sbi->source.unmounted))
		return 0;
	mutex_lock(&sbi->source.set.lock);
	rec = sbi->recording;
	if (rec && !is_closed(rec)) {
		kref_get(&rec->refs);
		err = flush_records(rec, REELFS_UNDER_S_UMOUNT);
		reelfs_recording_put(rec);
	}
	mutex_unlock(&sbi->source.set.lock);
	/* It has given way to a task that wants s_umount */
	if (err == -EBUSY)
		return err;
	return reelfs_recorder_flush_closed(sbi, REELFS_UNDER_S_UMOUNT) ?: err;
}

static struct reelfs_recording *unclosed_recording(struct inode *inode)
{
	struct reelfs_recording *rec = REELFS_SB(inode->i_sb)->recording;

	lockdep_assert_held(&reelfs_set_of(inode)->lock);
	return rec && rec->inode == inode && !is_closed(rec) ? rec : NULL;
}

/* Called under i_rwsem, so it does not wait for the writer: the state says what that may use. */
int reelfs_recording_set_field(struct inode *inode, const char *name, const char *value)
{
	struct reelfs_source *source = reelfs_source_of(inode);
	struct reelfs_recording *rec;
	struct reelfs_error why = {};
	int err = -EPERM;

	mutex_lock(&source->set.lock);
	rec = unclosed_recording(inode);
	if (rec && (rec->state == DRAFT || strstarts(name, "label.UTL")))
		err = reelfs_writer_set(rec->writer, name, value, &why);
	else if (rec)
		reelfs_fail(&why, err, "%s must be set before the first write", name);
	mutex_unlock(&source->set.lock);
	if (err && why.text[0])
		reelfs_log(&source->log, "%s", why.text);
	return err;
}

static int change_attributes(struct reelfs_recording *rec, const struct iattr *attr)
{
	struct reelfs_origin *origin = reelfs_writer_origin(rec->writer);

	if (attr->ia_valid & ATTR_SIZE) {
		if (attr->ia_size < rec->size)
			return -EPERM;
		rec->least_size = attr->ia_size;
		reelfs_writers_add_caller(&rec->writers);
	}
	if (attr->ia_valid & ATTR_MTIME) {
		origin->mtime = attr->ia_mtime.tv_sec;
		origin->has_mtime = true;
	}
	if (attr->ia_valid & ATTR_MODE) {
		origin->mode = attr->ia_mode;
		origin->has_mode = true;
	}
	return 0;
}

int reelfs_recording_setattr(struct inode *inode, const struct iattr *attr)
{
	struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_recording *rec;
	int err;

	mutex_lock(&set->lock);
	rec = unclosed_recording(inode);
	err = rec ? change_attributes(rec, attr) : -EPERM;
	mutex_unlock(&set->lock);
	return err;
}

static void free_recording(struct kref *refs)
{
	struct reelfs_recording *rec = container_of(refs, struct reelfs_recording, refs);

	reelfs_writers_release(&rec->writers);
	kvfree(rec->bounce);
	kfree(rec->name);
	kfree(rec);
}

void reelfs_recording_put(struct reelfs_recording *rec)
{
	kref_put(&rec->refs, free_recording);
}

static bool is_name_taken(const struct reelfs_set *set, const char *name)
{
	struct reelfs_search search = { .name = name, .to_open = true };

	return reelfs_tree_look(set, &(struct reelfs_key){ .node = REELFS_ROOT }, &search) ==
	       REELFS_FOUND;
}

static int open_writer(struct reelfs_recording *rec, struct inode *inode)
{
	struct reelfs_sb_info *sbi = rec->sbi;
	struct reelfs_error why;
	int err = await_closed_file(sbi, REELFS_UNLESS_ASKING);

	if (err == -EINTR)
		return err;
	if (sbi->recording)
		return -EBUSY;
	if (is_name_taken(rec->set, rec->name))
		return -EEXIST;
	/* Take the place first, since the core may drop set->lock */
	sbi->recording = rec;
	err = reelfs_writer_open(rec->set, rec->name, reelfs_today(), &rec->writer, &why);
	if (err) {
		sbi->recording = NULL;
		reelfs_log(&sbi->source.log, "%s", why.text);
		return err;
	}
	kref_get(&rec->refs);
	sbi->source.recording = true;
	ktime_get_real_ts64(&sbi->appended);
	REELFS_I(inode)->key = (struct reelfs_key){
		.node = REELFS_FILE, .position = rec->set->nr_files + 1,
	};
	return 0;
}

/*
 * Gives the new @inode its key.  reelfs_recording_close() must follow.  This may wait for the
 * drive, so the directory is not locked, and the name may have been taken since its lookup.
 */
struct reelfs_recording *reelfs_recording_begin(struct inode *inode, const char *name)
{
	struct reelfs_recording *rec = kzalloc(sizeof(*rec), GFP_KERNEL);
	int err = -ENOMEM;

	if (!rec)
		return ERR_PTR(err);
	kref_init(&rec->refs);
	rec->sbi = REELFS_SB(inode->i_sb);
	rec->set = reelfs_set_of(inode);
	rec->inode = inode;
	reelfs_writers_init(&rec->writers);
	reelfs_writers_add_caller(&rec->writers);
	rec->name = kstrdup(name, GFP_KERNEL);
	if (rec->name) {
		mutex_lock(&rec->set->lock);
		err = open_writer(rec, inode);
		mutex_unlock(&rec->set->lock);
	}
	if (!err)
		return rec;
	reelfs_recording_put(rec);
	return ERR_PTR(err);
}
