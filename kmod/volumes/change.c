// SPDX-License-Identifier: GPL-2.0
/* Changing volumes: unload the tape, ask for another, and check what comes. */

#include <linux/delay.h>
#include <linux/file.h>

#include "core/dialects/dialect.h"
#include "drive/drive.h"
#include "request.h"
#include "source.h"
#include "wait.h"

#define POLL_INTERVAL	HZ
/* Polls for which a new tape has to stay ready, so that whoever loaded it can reply first */
#define SETTLE_POLLS	2
/* After a reply: a changer's arm is back before the drive has noticed, and threading is slow */
#define EMPTY_POLLS	10
#define THREADING_POLLS	300

/* What looking for a volume, or asking for it once, comes to unless it fails */
enum change_outcome {
	VOLUME_AT_HAND,
	VOLUME_STILL_WANTED,	/* nothing new is there, or the wrong volume */
	DRIVE_HELD_BY_WRITER,	/* so nothing has been asked for yet */
};

/* How a pause ends, unless the change is called off */
enum pause_ending {
	PAUSE_OVER,
	PAUSE_ANSWERED,
};

struct change {
	struct reelfs_source *source;
	struct reelfs_want want;
	enum reelfs_patience patience;
	unsigned long deadline;		/* jiffies; 0 for none */
	int forced;			/* source->forced at the start */
	struct reelfs_error why;	/* the last volume was wrong */
	struct reelfs_request request;
};

static bool is_at_hand(struct change *change)
{
	struct reelfs_source *source = change->source;
	struct reelfs_medium *medium = NULL;

	mutex_lock(&source->set.lock);
	if (change->want.number <= source->set.nr_volumes)
		medium = source->set.volumes[change->want.number - 1]->medium;
	mutex_unlock(&source->set.lock);
	return medium && (!medium->moves || reelfs_drive_loaded(source->drive) == medium);
}

/* @medium is used up. */
static int admit_medium(struct change *change, struct reelfs_medium *medium)
{
	struct reelfs_source *source = change->source;
	struct reelfs_medium *known = NULL;
	int err;

	mutex_lock(&source->set.lock);
	err = reelfs_volume_offer(&source->set, &change->want, medium, &change->why);
	if (!err)
		known = source->set.volumes[change->want.number - 1]->medium;
	mutex_unlock(&source->set.lock);
	if (known == medium)
		return 0;

	/* The drive is told in any case, and its own failure comes first */
	if (medium->moves)
		err = reelfs_drive_recognise(source->drive, known) ?: err;
	medium->ops->release(medium);
	return err;
}

static int offer_medium(struct change *change, struct reelfs_medium *medium)
{
	int err = IS_ERR(medium) ? PTR_ERR(medium) : admit_medium(change, medium);

	switch (reelfs_verdict_of(err)) {
	case REELFS_ACCEPTED:
		return VOLUME_AT_HAND;
	case REELFS_WRONG:
		return VOLUME_STILL_WANTED;
	default:
		return err;
	}
}

static int offer_loaded_tape(struct change *change)
{
	return offer_medium(change, reelfs_drive_load(change->source->drive, &change->why));
}

static int offer_image(struct change *change, struct file *file)
{
	return offer_medium(change, reelfs_image_medium(change->source, file, "the image",
							&change->why));
}

/* A tape can be loaded without being any volume's, if the task that checked it was killed. */
static bool is_loaded_tape_known(struct reelfs_source *source)
{
	const struct reelfs_medium *loaded = reelfs_drive_loaded(source->drive);
	bool known = false;
	u32 i;

	mutex_lock(&source->set.lock);
	for (i = 0; i < source->set.nr_volumes && !known; i++)
		known = source->set.volumes[i]->medium == loaded;
	mutex_unlock(&source->set.lock);
	return known;
}

/* Somebody may have put the tape in without being asked. */
static int look_in_drive(struct change *change)
{
	struct reelfs_drive *drive = change->source->drive;
	int ret = drive ? reelfs_drive_poll(drive) : REELFS_DRIVE_EMPTY;

	if (ret == REELFS_DRIVE_EMPTY || ret == REELFS_DRIVE_GETTING_READY ||
	    (ret == REELFS_DRIVE_UNCHANGED && is_loaded_tape_known(change->source)))
		return VOLUME_STILL_WANTED;
	return ret < 0 ? ret : offer_loaded_tape(change);
}

static void describe_header(struct reelfs_request *request, const struct reelfs_section *section,
			    u32 further)
{
	const struct reelfs_field *fields = reelfs_standard_fields;
	u64 number;

	reelfs_section_text(section, &fields[REELFS_SET_ID], request->set_id);
	reelfs_make_printable(request->set_id, '_');
	if (further && !section->continues)
		return;
	reelfs_section_text(section, &fields[REELFS_FILE_ID], request->file_id);
	reelfs_make_printable(request->file_id, '_');
	if (reelfs_section_number(section, REELFS_SEQUENCE, &number))
		request->sequence = number;
	if (reelfs_section_number(section, REELFS_SECTION, &number) && number)
		request->section = number + further;
}

static void describe_request(struct change *change)
{
	struct reelfs_request *request = &change->request;
	struct reelfs_set *set = &change->source->set;
	const struct reelfs_section *last;
	u32 number = change->want.number;

	request->mount = change->source->dev;
	request->device = change->source->name;
	request->drive = change->source->drive;
	request->write = change->want.fresh;
	request->number = number;

	mutex_lock(&set->lock);
	last = reelfs_last_volume(set)->last;
	reelfs_volume_expected_id(set, number, request->volume_id);
	if (change->want.fresh) {
		request->reason = REELFS_REASON_FRESH;
		reelfs_fail(&request->message, 0, "volume %s is full, and an empty one is needed",
			    reelfs_last_volume(set)->id);
	} else if (number <= set->nr_volumes) {
		request->reason = REELFS_REASON_EARLIER;
		reelfs_fail(&request->message, 0, "volume %s is needed again", request->volume_id);
		if (set->volumes[number - 1]->first)
			describe_header(request, set->volumes[number - 1]->first, 0);
	} else {
		request->reason = REELFS_REASON_NEXT;
		reelfs_fail(&request->message, 0, "%s continues after volume %s",
			    last && last->continues ? last->file->name : "the set",
			    reelfs_last_volume(set)->id);
		if (last)
			describe_header(request, last, 1);
	}
	mutex_unlock(&set->lock);
}

static bool is_called_off(const struct change *change)
{
	return atomic_read(&change->source->forced) != change->forced ||
	       READ_ONCE(change->source->unmounted);
}

static bool is_overdue(const struct change *change)
{
	return change->deadline && time_after_eq(jiffies, change->deadline);
}

/* The time from @start until now is not to count towards timeout=. */
static void put_off_deadline(struct change *change, unsigned long start)
{
	if (change->deadline)
		change->deadline = change->deadline + (jiffies - start) ?: 1;
}

static unsigned int waiting_state(const struct change *change)
{
	if (change->patience == REELFS_INTERRUPTIBLE)
		return TASK_INTERRUPTIBLE | TASK_FREEZABLE_UNSAFE;
	return REELFS_PATIENT;
}

/* Wait one poll's time, or with @for_answer until there is one. */
static int pause_for_poll(struct change *change, bool for_answer)
{
	struct reelfs_request *request = &change->request;
	long ret;

	if (is_called_off(change))
		return -ECANCELED;
	if (is_overdue(change) && !READ_ONCE(change->source->finishing))
		return -ETIMEDOUT;
	ret = reelfs_wait_event_timeout(request->asker, for_answer && READ_ONCE(request->answered),
					waiting_state(change), POLL_INTERVAL);
	if (ret < 0)
		return -EINTR;
	return ret ? PAUSE_ANSWERED : PAUSE_OVER;
}

/* Until there is a reply, or a tape has been loaded without one */
static int await_answer(struct change *change)
{
	struct reelfs_drive *drive = change->source->drive;
	int polls = 0, ret;

	while ((ret = pause_for_poll(change, true)) == PAUSE_OVER) {
		ret = drive ? reelfs_drive_poll(drive) : REELFS_DRIVE_EMPTY;
		if (ret == -EINTR || ret == -ENODEV)
			break;
		polls = ret == REELFS_DRIVE_NEW_TAPE ? polls + 1 : 0;
		if (polls > SETTLE_POLLS)
			break;
	}
	reelfs_request_withdraw(&change->request, min(ret, 0));
	return change->request.error;
}

static int await_ready(struct change *change)
{
	int polls, ret = 0;

	for (polls = 0; !ret; polls++) {
		ret = reelfs_drive_poll(change->source->drive);
		if (!(ret == REELFS_DRIVE_GETTING_READY && polls < THREADING_POLLS) &&
		    !(ret == REELFS_DRIVE_EMPTY && polls < EMPTY_POLLS))
			return 0;
		ret = pause_for_poll(change, false);
	}
	return ret;
}

static int ask_once(struct change *change)
{
	struct reelfs_request *request = &change->request;
	struct reelfs_source *source = change->source;
	int ret = source->drive ? reelfs_drive_unload(source->drive) : 0;

	if (ret)
		return ret;
	if (!reelfs_anyone_listens())
		return -ESRCH;
	request->attempt++;
	ret = reelfs_request_post(request);
	if (ret)
		return ret;
	ret = await_answer(change);
	if (ret)
		return ret;
	if (!request->image) {
		ret = await_ready(change);
		return ret ? ret : offer_loaded_tape(change);
	}
	ret = offer_image(change, request->image);
	fput(request->image);
	return ret;
}

/*
 * Before the tape is unloaded, other readers finish with it, and it is scanned to its end,
 * so that ls can list it without asking for it again.
 */
static int finish_with_loaded(struct change *change)
{
	struct reelfs_source *source = change->source;
	int err = 0;

	while (!err && source->drive && reelfs_drive_used_by_others(source->drive))
		err = pause_for_poll(change, false);
	if (err)
		return err;
	mutex_lock(&source->set.lock);
	err = reelfs_source_may_unload(source, &change->want);
	if (err == -EAGAIN)
		err = DRIVE_HELD_BY_WRITER;
	else if (!err)
		err = reelfs_scan_all(&source->set, source->set.config.view);
	mutex_unlock(&source->set.lock);
	return err == -ENOMEDIUM ? 0 : err;
}

static struct reelfs_interrupted_wait *interrupted_wait(struct reelfs_source *source)
{
	lockdep_assert_held(&source->set.lock);
	return &source->interrupted[current->pid % ARRAY_SIZE(source->interrupted)];
}

/* A call that is restarted after a signal gets only what was left of timeout=. */
static void set_deadline(struct change *change)
{
	struct reelfs_source *source = change->source;
	u64 timeout = READ_ONCE(source->set.config.timeout);
	unsigned long left = min_t(u64, timeout * HZ, MAX_JIFFY_OFFSET);
	struct reelfs_interrupted_wait *interrupted;

	mutex_lock(&source->set.lock);
	interrupted = interrupted_wait(source);
	if (interrupted->task == current->pid) {
		if (interrupted->volume == change->want.number)
			left = min(left, interrupted->jiffies_left);
		interrupted->task = 0;
	}
	mutex_unlock(&source->set.lock);
	if (timeout)
		change->deadline = jiffies + left ?: 1;
}

static void remember_time_left(struct change *change)
{
	struct reelfs_source *source = change->source;

	mutex_lock(&source->set.lock);
	*interrupted_wait(source) = (struct reelfs_interrupted_wait){
		.task = current->pid,
		.volume = change->want.number,
		.jiffies_left = max_t(long, change->deadline - jiffies, 0),
	};
	mutex_unlock(&source->set.lock);
}

/*
 * Take source->change_lock.  Waiting behind another's request counts towards timeout=.
 * Finishing with the loaded volume counts for nobody, since no operator can act before that.
 */
static int await_turn(struct change *change)
{
	struct reelfs_source *source = change->source;
	struct reelfs_long_lock *lock = &source->change_lock;

	might_lock(&lock->mutex);
	for (;;) {
		bool finishing = READ_ONCE(source->finishing);
		unsigned long start = jiffies;
		long ret = reelfs_wait_event_timeout(lock->waiters, reelfs_long_trylock(lock),
						     waiting_state(change), POLL_INTERVAL);

		if (finishing || READ_ONCE(source->finishing))
			put_off_deadline(change, start);
		if (ret)
			return ret < 0 ? -EINTR : 0;
		if (is_overdue(change))
			return -ETIMEDOUT;
	}
}

static int change_volume(struct change *change)
{
	unsigned long start = jiffies;
	struct reelfs_request *request = &change->request;
	int ret = is_at_hand(change) ? VOLUME_AT_HAND : look_in_drive(change);

	lockdep_assert_held(&change->source->change_lock.mutex);
	if (ret != VOLUME_STILL_WANTED)
		return ret;
	describe_request(change);
	if (change->patience == REELFS_NEVER_ASK)
		return -ENOMEDIUM;
	if (!reelfs_anyone_listens())
		return -ESRCH;
	if (change->deadline && time_after_eq(start, change->deadline))
		return -ETIMEDOUT;
	WRITE_ONCE(change->source->finishing, true);
	ret = finish_with_loaded(change);
	WRITE_ONCE(change->source->finishing, false);
	put_off_deadline(change, start);
	if (ret)
		return ret;

	while ((ret = ask_once(change)) == VOLUME_STILL_WANTED) {
		request->reason = REELFS_REASON_WRONG;
		reelfs_fail(&request->message, 0, "wrong volume: %s", change->why.text);
		reelfs_log(&change->source->log, "%s", request->message.text);
		if (is_overdue(change))
			return -ETIMEDOUT;
	}
	return ret;
}

/* The writer may need change_lock for a fresh volume, so it is waited for without that. */
static int change_in_turn(struct change *change)
{
	struct reelfs_long_lock *lock = &change->source->change_lock;
	int ret;

	do {
		if (change->patience == REELFS_NEVER_ASK)
			ret = reelfs_long_trylock(lock) ? 0 : -ENOMEDIUM;
		else
			ret = await_turn(change);
		if (ret)
			return ret;
		ret = is_called_off(change) ? -ECANCELED : change_volume(change);
		reelfs_long_unlock(lock);
		if (ret != DRIVE_HELD_BY_WRITER)
			return ret;
		ret = pause_for_poll(change, false);
	} while (ret == PAUSE_OVER);
	return ret;
}

static int explain_failure(struct change *change, int err)
{
	const char *cause;

	switch (err) {
	case -ESRCH:
		cause = "nobody is listening; run reelfsd, or mount with next=";
		break;
	case -ETIMEDOUT:
		cause = "the request timed out";
		break;
	case -ECANCELED:
		cause = "the request was cancelled";
		break;
	case -EINTR:
		return change->patience == REELFS_INTERRUPTIBLE ? -ERESTARTSYS : err;
	default:
		return err;
	}
	reelfs_log(&change->source->log, "no volume %u: %s%s%s", change->want.number,
		   change->request.message.text, change->request.reason ? ", but " : "", cause);
	return -ENOMEDIUM;
}

/* Get the volume that the core wants.  Of our locks, the caller holds at most the recording's. */
int reelfs_fetch_volume(struct reelfs_source *source, const struct reelfs_want *want,
			enum reelfs_patience patience)
{
	struct change *change;
	int err;

	if (!want->number)
		return -ENOMEDIUM;
	/* Callers loop over this, perhaps without ever sleeping */
	if (fatal_signal_pending(current))
		return -EINTR;
	change = kzalloc(sizeof(*change), GFP_KERNEL);
	if (!change)
		return -ENOMEM;
	change->source = source;
	change->want = *want;
	change->patience = patience;
	change->forced = atomic_read(&source->forced);
	init_waitqueue_head(&change->request.asker);

	if (patience != REELFS_NEVER_ASK)
		set_deadline(change);
	err = change_in_turn(change);
	if (err == -EINTR && change->deadline)
		remember_time_left(change);
	err = explain_failure(change, err);
	kfree(change);
	return err;
}

/* -ENODATA if the set ends with the last volume seen */
int reelfs_fetch_next_volume(struct reelfs_source *source)
{
	struct reelfs_set *set = &source->set;
	struct reelfs_want want = {};
	int err;

	mutex_lock(&set->lock);
	want.number = set->nr_volumes + 1;
	err = source->recording ? -EBUSY : reelfs_scan_all(set, set->config.view);
	if (!err && set->nr_volumes < want.number && !reelfs_set_goes_on(set))
		err = -ENODATA;
	mutex_unlock(&set->lock);
	if (err)
		return err;
	return reelfs_fetch_volume(source, &want, REELFS_INTERRUPTIBLE);
}

/* Whoever waits for a volume gives up. */
void reelfs_cancel_changes(struct reelfs_source *source)
{
	atomic_inc(&source->forced);
	reelfs_requests_cancel(source->dev);
}
