// SPDX-License-Identifier: GPL-2.0
/* The states of a file that is being recorded, and the work that each calls for. */

#include <linux/uio.h>

#include "core/recording/writer.h"
#include "recording.h"
#include "wait.h"

#define EXIT_PATIENCE	(60 * HZ)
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

/* A column for each event, in order.  Only the worker leaves CLOSING and CUTTING, for OVER. */
static const u8 next_state[][NR_EVENTS] = {
	/*		begins		stalls		fails		last close	dies */
	[DRAFT]	  = {	WRITING,	STALLED,	SPOILT,		CLOSING,	CUTTING },
	[WRITING] = {	WRITING,	STALLED,	SPOILT,		CLOSING,	CUTTING },
	[STALLED] = {	WRITING,	STALLED,	SPOILT,		CUTTING,	CUTTING },
	[SPOILT]  = {	SPOILT,		SPOILT,		SPOILT,		CUTTING,	CUTTING },
	[CLOSING] = {	CLOSING,	CLOSING,	CLOSING,	CLOSING,	CLOSING },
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
	bool asking;			/* for a fresh volume */
	bool backlog_wanted;		/* somebody waits for the backlog to be flushed */
	int backlog_error;		/* of the latest such flush */
};

struct reelfs_recording {
	struct kref refs;		/* of the open file, sbi->recording and sync(2) */
	struct reelfs_sb_info *sbi;
	struct reelfs_set *set;
	const struct inode *inode;	/* only to compare with: the worker may outlive it */
	char *name;
	void *bounce;			/* kept from one write to the next; NULL while in use */
	struct reelfs_writer *writer;	/* under the recorder's busy */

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

static int fetch_fresh_volume(struct reelfs_recording *rec)
{
	const struct reelfs_want want = { .number = rec->set->nr_volumes + 1, .fresh = true };
	struct reelfs_recorder *recorder = rec->sbi->recorder;
	int err;

	WRITE_ONCE(recorder->asking, true);
	mutex_unlock(&rec->set->lock);
	wake_up(&recorder->busy.waiters);
	err = reelfs_fetch_volume(&rec->sbi->source, &want, REELFS_INTERRUPTIBLE);
	mutex_lock(&rec->set->lock);
	WRITE_ONCE(recorder->asking, false);
	return err == -ENOMEDIUM ? -ENOSPC : err;
}

enum writer_call { CALL_WRITE, CALL_FLUSH, CALL_CLOSE };

/* Have the writer do one thing, with a new volume if it needs one. */
static ssize_t call_writer(struct reelfs_recording *rec, enum writer_call call, const void *bytes,
			   size_t len)
{
	struct reelfs_error why;
	ssize_t ret;

	lockdep_assert_held(&rec->sbi->recorder->busy.mutex);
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

static int put_zeros(struct reelfs_recording *rec, loff_t end)
{
	while (rec->size < end) {
		ssize_t ret = call_writer(rec, CALL_WRITE, page_address(ZERO_PAGE(0)),
					  min_t(loff_t, end - rec->size, PAGE_SIZE));

		if (ret < 0)
			return ret;
		if (fatal_signal_pending(current) || READ_ONCE(rec->sbi->source.unmounted))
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
	mutex_lock(&rec->set->lock);
	change_state(rec, err == -ENOSPC || err == -ERESTARTSYS ? WRITE_STALLS : WRITE_FAILS, err);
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

bool reelfs_recording_has_begun(struct reelfs_recording *rec)
{
	return READ_ONCE(rec->state) != DRAFT;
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

static void end_recording(struct reelfs_recording *rec)
{
	struct reelfs_sb_info *sbi = rec->sbi;

	if (rec->state == CLOSING)
		rec->error = put_zeros(rec, rec->least_size);
	if (rec->state == CLOSING && !rec->error)
		rec->error = call_writer(rec, CALL_CLOSE, NULL, 0);
	if (rec->error) {
		reelfs_writer_cut(rec->writer, rec->error);
		if (rec->size)
			reelfs_log(&sbi->source.log,
				   "%s is truncated, because a write failed or its writer was killed; write it again under another name",
				   rec->name);
	}
	reelfs_writer_free(rec->writer);
	rec->writer = NULL;
	/* A program takes a file for safe after fsync and close, and so it needs its trailer */
	if (rec->fsynced && !rec->error)
		rec->error = flush_backlog(sbi->recorder);
	rec->state = OVER;
	sbi->recording = NULL;
	sbi->source.recording = false;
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
	if (rec && (rec->state == CLOSING || rec->state == CUTTING)) {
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

/* Have the worker do what the state calls for.  It goes on if the wait ends early. */
static int call_worker(struct reelfs_recorder *recorder, enum reelfs_haste haste)
{
	long timeout = haste == REELFS_EXITING ? EXIT_PATIENCE : MAX_SCHEDULE_TIMEOUT;
	struct reelfs_set *set = &recorder->sbi->source.set;
	u32 call = ++recorder->calls;

	lockdep_assert_held(&set->lock);
	queue_work(recorder->workqueue, &recorder->work);
	mutex_unlock(&set->lock);
	timeout = reelfs_wait_event_timeout(recorder->busy.waiters,
					    need_not_wait(recorder, call, haste), REELFS_PATIENT,
					    timeout);
	mutex_lock(&set->lock);
	if (is_served(recorder, call))
		return 0;
	return timeout < 0 ? -EINTR : -ENOMEDIUM;
}

static int await_backlog(struct reelfs_recorder *recorder)
{
	struct reelfs_set *set = &recorder->sbi->source.set;
	int err;

	if (set->loss_is_known)
		return -EIO;
	if (!set->first_unflushed && !reelfs_backlog_has_failed(set))
		return 0;
	recorder->backlog_wanted = true;
	err = call_worker(recorder, REELFS_UNLESS_ASKING);
	/* A fresh volume is asked for only once the full one has been flushed */
	if (err == -ENOMEDIUM && !set->first_unflushed)
		return 0;
	if (err)
		return err;
	return recorder->backlog_error;
}

/* Wait until every file that has been closed is on the medium.  The mount may lack append. */
int reelfs_recorder_flush_backlog(struct reelfs_sb_info *sbi)
{
	int err;

	if (!sbi->recorder)
		return 0;
	mutex_lock(&sbi->source.set.lock);
	err = await_backlog(sbi->recorder);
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
	struct reelfs_set *set = reelfs_set_of(inode);
	int err = 0;

	if (!set->config.flush_on_sync)
		return 0;
	mutex_lock(&set->lock);
	if (reelfs_file_is_unflushed(file))
		err = await_backlog(REELFS_SB(inode->i_sb)->recorder);
	if (!reelfs_file_is_unflushed(file))
		err = 0;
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

/* Wait for the last file and the backlog.  The worker does it, since umount may be killed. */
void reelfs_recorder_stop(struct reelfs_recorder *recorder)
{
	struct reelfs_set *set = &recorder->sbi->source.set;

	/* After a mount that failed, the set may not even have its lock */
	if (recorder->sbi->source.unmounted) {
		mutex_lock(&set->lock);
		recorder->backlog_wanted = true;
		call_worker(recorder, REELFS_UNTIL_DONE);
		mutex_unlock(&set->lock);
		/* Killed, it must still wait, and in destroy_workqueue() would count as hung */
		wait_event_idle(recorder->busy.waiters, is_served(recorder, recorder->calls));
	}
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
		err = await_backlog(rec->sbi->recorder);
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
int reelfs_recording_close(struct reelfs_recording *rec, bool abandoned, enum reelfs_haste haste)
{
	enum state before;
	int err = 0;

	mutex_lock(&rec->set->lock);
	before = rec->state;
	change_state(rec, abandoned ? WRITER_DIES : LAST_CLOSE, abandoned ? -EIO : 0);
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
	int err = 0, backlog_err;

	/* At an unmount the worker is waited for later, without s_umount */
	if (!sbi->recorder || READ_ONCE(sbi->source.unmounted))
		return 0;
	mutex_lock(&sbi->source.set.lock);
	rec = sbi->recording;
	if (rec) {
		kref_get(&rec->refs);
		err = flush_records(rec, REELFS_UNLESS_ASKING);
		reelfs_recording_put(rec);
	}
	backlog_err = await_backlog(sbi->recorder);
	mutex_unlock(&sbi->source.set.lock);
	return backlog_err ?: err;
}

static struct reelfs_recording *unclosed_recording(struct inode *inode)
{
	struct reelfs_recording *rec = REELFS_SB(inode->i_sb)->recording;

	lockdep_assert_held(&reelfs_set_of(inode)->lock);
	return rec && rec->inode == inode && rec->state < CLOSING ? rec : NULL;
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

	kvfree(rec->bounce);
	kfree(rec->name);
	kfree(rec);
}

void reelfs_recording_put(struct reelfs_recording *rec)
{
	kref_put(&rec->refs, free_recording);
}

static int open_writer(struct reelfs_recording *rec, struct inode *inode)
{
	struct reelfs_sb_info *sbi = rec->sbi;
	struct reelfs_error why;
	int err;

	if (sbi->recording)
		return -EBUSY;
	err = reelfs_writer_open(rec->set, rec->name, reelfs_today(), &rec->writer, &why);
	if (err) {
		reelfs_log(&sbi->source.log, "%s", why.text);
		return err;
	}
	kref_get(&rec->refs);
	sbi->recording = rec;
	sbi->source.recording = true;
	ktime_get_real_ts64(&sbi->appended);
	REELFS_I(inode)->key = (struct reelfs_key){
		.node = REELFS_FILE, .position = rec->set->nr_files + 1,
	};
	return 0;
}

/* Gives the new @inode its key.  reelfs_recording_close() must follow. */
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
