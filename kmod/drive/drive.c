// SPDX-License-Identifier: GPL-2.0
/* Opening and closing a drive, and tapes going in and out of it. */

#include "scheduler.h"

/* A reader that has paused for longer has finished with the tape */
#define IN_USE_TIME	(2 * HZ)

/* For the worker. */
void reelfs_drive_set_loaded(struct reelfs_drive *drive, struct reelfs_reel *reel)
{
	if (reel)
		kref_get(&reel->refs);
	drive->head.identity = reel ? &reel->identity : NULL;
	spin_lock(&drive->lock);
	swap(drive->loaded, reel);
	drive->run.wanted = false;
	spin_unlock(&drive->lock);
	reelfs_reel_put(reel);
}

/* Only to compare with: it may be gone by the time that this returns. */
struct reelfs_medium *reelfs_drive_loaded(struct reelfs_drive *drive)
{
	struct reelfs_reel *reel = READ_ONCE(drive->loaded);

	return reel ? &reel->medium : NULL;
}

bool reelfs_drive_used_by_others(struct reelfs_drive *drive)
{
	bool used;

	spin_lock(&drive->lock);
	used = drive->loaded && drive->run.user && drive->run.user != current->pid &&
	       (drive->working || time_before(jiffies, drive->run.used + IN_USE_TIME));
	spin_unlock(&drive->lock);
	return used;
}

static int poll_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_device *device = &drive->head.device;
	int err = reelfs_ssc_test_ready(device);

	if (err == -EAGAIN)
		return REELFS_DRIVE_GETTING_READY;
	if (err == -ENOMEDIUM)
		return REELFS_DRIVE_EMPTY;
	if (err)
		return err;
	return device->disturbed ? REELFS_DRIVE_NEW_TAPE : REELFS_DRIVE_UNCHANGED;
}

/* An enum reelfs_drive_state, or a negative errno */
int reelfs_drive_poll(struct reelfs_drive *drive)
{
	return reelfs_submit(drive, &(struct reelfs_job){ .run = poll_job });
}

static int load_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_head *head = &drive->head;
	int err = reelfs_head_start(head);

	reelfs_drive_set_loaded(drive, err ? NULL : job->reel);
	head->writes_lost = false;
	job->reel->medium.writable = drive->writable && !head->device.write_protected;
	job->reel->medium.finds_end = head->device.is_tgt ||
				      reelfs_density_finds_end(head->device.density);
	job->reel->medium.max_block = head->device.max_transfer;
	return err;
}

static int explain_load(int err, struct reelfs_error *why)
{
	switch (err) {
	case -ENOMEDIUM:
		return reelfs_fail(why, err, "there is no tape in the drive; load one");
	case -EAGAIN:
		return reelfs_fail(why, err, "the drive is not ready yet; try again in a moment");
	case -EOPNOTSUPP:
		return reelfs_fail(why, err, "the drive refuses blocks of variable length");
	default:
		return reelfs_fail(why, err, "the drive fails (error %d); see the kernel log",
				   -err);
	}
}

/* Whatever tape is in the drive, as a new medium */
struct reelfs_medium *reelfs_drive_load(struct reelfs_drive *drive, struct reelfs_error *why)
{
	struct reelfs_job job = { .run = load_job, .reel = reelfs_reel_create(drive) };
	int err = job.reel ? reelfs_submit(drive, &job) : -ENOMEM;

	if (!err)
		return &job.reel->medium;
	reelfs_reel_put(job.reel);
	return ERR_PTR(explain_load(err, why));
}

static int recognise_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	reelfs_drive_set_loaded(drive, job->reel);
	return 0;
}

/* The tape just loaded is that of @medium, which this drive made earlier; NULL: of none. */
int reelfs_drive_recognise(struct reelfs_drive *drive, struct reelfs_medium *medium)
{
	return reelfs_submit(drive, &(struct reelfs_job){
		.run = recognise_job,
		.reel = medium ? container_of(medium, struct reelfs_reel, medium) : NULL,
	});
}

static int unload_job(struct reelfs_drive *drive, struct reelfs_job *job)
{
	struct reelfs_device *device = &drive->head.device;

	reelfs_drive_set_loaded(drive, NULL);
	reelfs_head_lose(&drive->head);
	/* If that fails, somebody will have to press the button */
	if (!reelfs_ssc_test_ready(device))
		reelfs_ssc_unload(device);
	/* Only what happens from now on is news */
	reelfs_ssc_test_ready(device);
	device->disturbed = false;
	return 0;
}

int reelfs_drive_unload(struct reelfs_drive *drive)
{
	return reelfs_submit(drive, &(struct reelfs_job){ .run = unload_job });
}

struct reelfs_drive *reelfs_drive_open(const struct path *path, const char *name, bool writable,
				       struct reelfs_stats *stats, struct reelfs_error *why)
{
	struct reelfs_drive *drive = kzalloc(sizeof(*drive), GFP_KERNEL);
	struct reelfs_device *device;
	int err;

	if (!drive)
		return ERR_PTR(-ENOMEM);
	device = &drive->head.device;
	err = reelfs_device_claim(device, path, name, why);
	if (err) {
		kfree(drive);
		return ERR_PTR(err);
	}
	kobject_get(&stats->kobj);
	device->stats = stats;
	drive->writable = writable;
	reelfs_scheduler_start(drive);

	err = reelfs_device_grow_buffer(device, PAGE_SIZE);
	if (!err)
		return drive;
	reelfs_drive_free(drive);
	return ERR_PTR(err);
}

/* Leave the drive as it was found, with its tape rewound. */
void reelfs_drive_park(struct reelfs_drive *drive)
{
	struct reelfs_device *device = &drive->head.device;

	if (!reelfs_ssc_test_ready(device))
		reelfs_ssc_rewind(device);
	reelfs_ssc_restore(device);
	reelfs_drive_set_loaded(drive, NULL);
}

void reelfs_drive_free(struct reelfs_drive *drive)
{
	reelfs_device_release(&drive->head.device);
	kobject_put(&drive->head.device.stats->kobj);
	kfree(drive);
}

int __init reelfs_drive_init(void)
{
	int err = reelfs_cache_init();

	if (err)
		return err;
	err = reelfs_scheduler_init();
	if (err)
		reelfs_cache_exit();
	return err;
}

void reelfs_drive_exit(void)
{
	reelfs_scheduler_exit();
	reelfs_cache_exit();
}
