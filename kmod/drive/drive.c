// SPDX-License-Identifier: GPL-2.0
/* Opening and closing a drive, and tapes going in and out of it. */

#include <linux/module.h>

#include "core/base/long_lock.h"
#include "scheduler.h"
#include "wait.h"

/* A reader that has paused for longer has finished with the tape */
#define IN_USE_MS	2000

/* Woken whenever a drive has been closed */
static DECLARE_WAIT_QUEUE_HEAD(closers);

/* The medium in the drive, or NULL.  Only compare it: it may be freed as this returns. */
struct reelfs_medium *reelfs_drive_loaded(struct reelfs_drive *drive)
{
	struct reelfs_cached_tape *tape = READ_ONCE(drive->loaded);

	return tape ? &tape->known.medium : NULL;
}

bool reelfs_drive_used_by_others(struct reelfs_drive *drive)
{
	bool used;

	spin_lock(&drive->lock);
	used = drive->loaded && drive->sweep.holder && drive->sweep.holder != current->pid &&
	       (drive->working || reelfs_now_ms() < drive->sweep.used + IN_USE_MS);
	spin_unlock(&drive->lock);
	return used;
}

/* The caller has closed a file, so if it has the head, others need not wait as long for it. */
void reelfs_drive_note_close(struct reelfs_drive *drive)
{
	spin_lock(&drive->lock);
	if (drive->sweep.holder == current->pid)
		drive->sweep.stage = REELFS_BETWEEN_FILES;
	spin_unlock(&drive->lock);
}

/* Only a wait for another tape polls, so unlock the door.  Using this tape locks it again. */
static int poll_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_ssc *ssc = &drive->head.ssc;
	int err;

	if (!drive->head.unsynced) {
		if (ssc->door_locked)
			reelfs_ssc_lock_door(ssc, false);
		ssc->disturbed |= ssc->transport->ops->missed_answer(ssc->transport);
	}
	err = reelfs_ssc_test_ready(ssc);
	if (reelfs_ssc_setback(ssc, err) == REELFS_SETBACK_NOT_READY)
		return REELFS_DRIVE_GETTING_READY;
	if (err == -ENOMEDIUM)
		return REELFS_DRIVE_EMPTY;
	/* Loading will say what is wrong with it */
	if (err == -EMEDIUMTYPE)
		return REELFS_DRIVE_NEW_TAPE;
	if (err)
		return err;
	return ssc->disturbed ? REELFS_DRIVE_NEW_TAPE : REELFS_DRIVE_UNCHANGED;
}

/* An enum reelfs_drive_state, or a negative errno */
int reelfs_drive_poll(struct reelfs_drive *drive)
{
	return reelfs_submit(drive, &(struct reelfs_job){ .perform = poll_job });
}

/* The first block shows whether the drive can use the tape at all.  It stays in the cache. */
static int load_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_head *head = &drive->head;
	struct reelfs_cached_tape *tape = job->tape;
	int err = reelfs_head_load(head, &tape->known, drive->writable);

	/* This is what mount(2) returns, and mount.reelfs then waits */
	if (err == REELFS_STILL_LOADING)
		err = -EAGAIN;
	if (!err)
		err = reelfs_cache_fetch(&tape->store.cache, head, &job->pos, &job->block);
	reelfs_block_put(&job->block);
	tape->refusal = head->ssc.why;
	reelfs_set_loaded(drive, err ? NULL : tape);
	return err;
}

/* Whatever tape is in the drive, as a new medium.  -EAGAIN while the drive is getting ready. */
struct reelfs_medium *reelfs_drive_load(struct reelfs_drive *drive, struct reelfs_error *why)
{
	struct reelfs_job job = {
		.perform = load_job, .tape = reelfs_cached_tape_create(drive),
	};
	int err = job.tape ? reelfs_submit(drive, &job) : -ENOMEM;

	if (!err)
		return &job.tape->known.medium;
	if (err != -EINTR && err != -ENOMEM && job.tape->refusal.text[0])
		*why = job.tape->refusal;
	else
		reelfs_fail(why, err, "the drive failed (error %d); see the kernel log", -err);
	reelfs_cached_tape_put(job.tape);
	return ERR_PTR(err);
}

static int recognise_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	int err = 0;

	if (job->tape && !drive->loaded)
		return -ENOMEDIUM;
	if (job->tape)
		err = reelfs_log_failure(drive,
					 reelfs_head_recognise(&drive->head, &job->tape->known));
	reelfs_set_loaded(drive, err ? NULL : job->tape);
	return err;
}

/*
 * The tape just loaded is that of @medium, which this drive made earlier; NULL: of none.
 * -ENOMEDIUM if it has only the same labels.
 */
int reelfs_drive_recognise(struct reelfs_drive *drive, struct reelfs_medium *medium)
{
	return reelfs_submit(drive, &(struct reelfs_job){
		.perform = recognise_job, .tape = medium ? reelfs_to_cached_tape(medium) : NULL,
	});
}

static int unload_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_ssc *ssc = &drive->head.ssc;

	/* The writer learns of a failure from the medium's lost_writes */
	if (drive->loaded)
		reelfs_log_failure(drive, reelfs_head_sync(&drive->head));
	reelfs_set_loaded(drive, NULL);
	drive->head.located = false;
	/* If that fails, somebody will have to press the button */
	reelfs_ssc_unload(ssc);
	/* Discard the unit attention that the unload caused */
	reelfs_ssc_test_ready(ssc);
	ssc->disturbed = false;
	return 0;
}

int reelfs_drive_unload(struct reelfs_drive *drive)
{
	return reelfs_submit(drive, &(struct reelfs_job){ .perform = unload_job });
}

static void free_drive(struct reelfs_drive *drive)
{
	reelfs_device_free_buffers(&drive->device);
	kobject_put(&drive->device.stats->kobj);
	kfree(drive);
}

/* Leave the drive as it was found, with its tape rewound. */
static void park_drive(struct reelfs_drive *drive)
{
	struct reelfs_ssc *ssc = &drive->head.ssc;

	if (!reelfs_ssc_test_ready(ssc))
		reelfs_ssc_rewind(ssc);
	reelfs_ssc_restore_modes(ssc);
	reelfs_set_loaded(drive, NULL);
	reelfs_ssc_release(ssc);
}

static void closing_work(struct work_struct *work)
{
	struct reelfs_drive *drive = container_of(work, struct reelfs_drive, closing);
	bool orphaned;

	reelfs_scheduler_drain(drive);
	if (drive->device.node)
		park_drive(drive);
	reelfs_device_close(&drive->device);

	spin_lock(&drive->lock);
	orphaned = drive->orphaned;
	complete(&drive->closed);
	spin_unlock(&drive->lock);
	wake_up(&closers);
	if (orphaned) {
		free_drive(drive);
		module_put(THIS_MODULE);
	}
}

/*
 * Park the drive and free it, once its media have been released.  If the caller is killed
 * meanwhile, or @patience jiffies pass, that goes on without it.
 */
void reelfs_drive_close(struct reelfs_drive *drive, long patience)
{
	bool orphaned;

	reelfs_scheduler_stop(drive);
	reelfs_wait_event_timeout(closers, completion_done(&drive->closed), REELFS_PATIENT,
				  patience);
	spin_lock(&drive->lock);
	orphaned = !completion_done(&drive->closed);
	drive->orphaned = orphaned;
	/* So that rmmod fails, rather than wait for the drive */
	if (orphaned)
		__module_get(THIS_MODULE);
	spin_unlock(&drive->lock);
	if (!orphaned)
		free_drive(drive);
}

static int open_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	int err = reelfs_device_grow_buffer(&drive->device.transport, PAGE_SIZE);

	if (err)
		return err;
	return reelfs_device_open(&drive->device);
}

struct reelfs_drive *reelfs_drive_open(const struct path *path, const char *name, bool writable,
				       struct reelfs_stats *stats, struct reelfs_error *why)
{
	struct reelfs_drive *drive = kzalloc(sizeof(*drive), GFP_KERNEL);
	int err;

	if (!drive)
		return ERR_PTR(-ENOMEM);
	err = reelfs_device_find(&drive->device, path, name, writable, why);
	if (err) {
		kfree(drive);
		return ERR_PTR(err);
	}
	kobject_get(&stats->kobj);
	drive->device.stats = stats;
	reelfs_device_init_transport(&drive->device);
	drive->head.ssc.transport = &drive->device.transport;
	drive->writable = writable;
	reelfs_scheduler_start(drive, closing_work);

	err = reelfs_submit(drive, &(struct reelfs_job){ .perform = open_job });
	if (!err)
		return drive;
	reelfs_drive_close(drive, MAX_SCHEDULE_TIMEOUT);
	if (err == -EBUSY)
		reelfs_fail(why, err,
			    "the drive %s is busy; unmount it, or end the program that has it open",
			    name);
	else if (err == -EIO)
		reelfs_fail(why, err, "cannot open %s: %s", name, reelfs_st_cannot_open);
	else
		reelfs_fail(why, err, "cannot open the drive %s (error %d)", name, -err);
	return ERR_PTR(err);
}

int __init reelfs_drive_init(void)
{
	int err = reelfs_stores_init();

	if (err)
		return err;
	err = reelfs_scheduler_init();
	if (err)
		reelfs_stores_exit();
	return err;
}

void reelfs_drive_exit(void)
{
	reelfs_scheduler_exit();
	reelfs_stores_exit();
}
