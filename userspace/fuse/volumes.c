// SPDX-License-Identifier: GPL-2.0
/*
 * Having the tapes of a mount changed.
 *
 * The shell has the terminal's keyboard, so nobody can answer a question.  The
 * volume is unloaded, the next one is named, and the drive is watched for it.
 */
#include <unistd.h>

#include "front.h"

#define MOST_CACHE	BIT(30)
#define CACHE_SHARE	4	/* it takes at most this part of the memory */

static int before_tape_use(struct drive_keeper *keeper, struct reelfs_medium *medium,
			   const struct reelfs_pos *at)
{
	struct front *front = container_of(keeper, struct front, keeper);

	if (!drive_is_open(medium)) {
		front->missed = medium;
		return -ENOMEDIUM;
	}
	/* The labels of a tape that is being offered have no turn to wait for */
	if (front->bars_seeks && drive_needs_seek(medium, at) &&
	    volume_number(front->set, medium)) {
		front->barred = (struct seek){ medium, *at };
		return -EAGAIN;
	}
	front->has_used_tape = true;
	if (front->idle == medium)
		front->idle = NULL;
	return 0;
}

static void after_tape_use(struct drive_keeper *keeper, struct reelfs_medium *medium, int ret,
			   const struct reelfs_block *block)
{
	struct front *front = container_of(keeper, struct front, keeper);

	if (block)
		front->stage = reelfs_stage_after(front->stage, block);
	/* The tape has been taken out unasked, so what is in the drive has to be offered anew */
	if (ret == -ENOMEDIUM) {
		front->missed = medium;
		drive_close(medium);
	}
}

/* Make the front the keeper of the tapes, before they are opened. */
void volumes_keep(struct front *front)
{
	u64 memory = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);

	front->cache.capacity = min_t(u64, memory / CACHE_SHARE, MOST_CACHE);
	front->keeper = (struct drive_keeper){ &front->cache, before_tape_use, after_tape_use };
	front->has_operator = isatty(STDERR_FILENO) || front->tape->config.timeout;
	front->tape->request.keeper = &front->keeper;
}

/* A volume goes back where it was, and a new one where the last was.  NULL for an image. */
static const char *drive_for(const struct front *front, const struct reelfs_want *want)
{
	u32 number = min_t(u32, want->number, front->set->nr_volumes);
	struct reelfs_medium *medium = number ? front->set->volumes[number - 1]->medium : NULL;

	return medium && medium->moves ? drive_path(medium) : NULL;
}

/* Whether the wanted volume has been put into an empty drive.  A wrong one is unloaded again. */
bool volumes_find(struct front *front, const struct reelfs_want *want)
{
	const char *drive = drive_for(front, want);
	struct reelfs_medium *medium;
	enum reelfs_verdict verdict;
	struct reelfs_error why = {};

	if (!drive || volume_in_drive(front->set, drive))
		return false;
	verdict = offer_source(front->sources, drive, want, &medium, &why);
	if (verdict == REELFS_WRONG)
		source_set_report(front->sources, "%s: wrong volume: %s", drive, why.text);
	if (verdict == REELFS_ACCEPTED)
		front->asked_for = 0;
	return verdict == REELFS_ACCEPTED;
}

/* Whether it is worth waiting for the volume.  If not, the user is told what to do instead. */
bool volumes_may_come(struct front *front, const struct reelfs_want *want)
{
	if (!want->number)
		return false;
	if (!drive_for(front, want))
		source_set_report(front->sources, "the set goes on after volume %s: %s",
				  reelfs_last_volume(front->set)->id,
				  "name all the volumes when you mount");
	else if (!front->has_operator)
		source_set_report(front->sources, "no volume %u: to be asked for it, %s",
				  want->number,
				  "mount from a terminal, or with -o timeout=SECONDS");
	else
		return true;
	return false;
}

static void announce_volume(struct front *front, const char *drive, u32 number)
{
	char id[REELFS_TEXT_SIZE];

	if (front->asked_for == number)
		return;
	front->asked_for = number;
	if (reelfs_volume_expected_id(front->set, number, id))
		report("%s: load volume %u of the set, %s", drive, number, id);
	else
		report("%s: load volume %u of the set, which follows %s", drive, number,
		       reelfs_last_volume(front->set)->id);
}

/* Take the next step to get the volume, once a second. */
enum asking volumes_ask(struct front *front, const struct reelfs_want *want)
{
	const char *drive = drive_for(front, want);
	struct reelfs_set *set = front->set;
	struct reelfs_medium *loaded = drive ? volume_in_drive(set, drive) : NULL;

	if (want->number <= set->nr_volumes &&
	    (!drive || loaded == set->volumes[want->number - 1]->medium))
		return VOLUME_HAS_COME;
	if (!drive)
		return AWAITING_OPERATOR;
	if (!loaded) {
		announce_volume(front, drive, want->number);
		return volumes_find(front, want) ? VOLUME_HAS_COME : AWAITING_OPERATOR;
	}
	/* Other readers finish with the loaded volume first */
	if (front->idle != loaded) {
		front->idle = loaded;
		return FINISHING_WITH_LOADED;
	}
	/* Scan the volume before it goes, for a later ls, which will meet any damage again. */
	if (reelfs_scan_all(set, set->config.view) != -EINTR) {
		drive_eject(loaded);
		announce_volume(front, drive, want->number);
	}
	return FINISHING_WITH_LOADED;
}
