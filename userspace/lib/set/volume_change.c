// SPDX-License-Identifier: GPL-2.0
/* Offering the tape in a drive to a set, and asking on the terminal for the right one. */
#include "common/cli.h"
#include "common/prompt.h"
#include "volume_change.h"

static bool belongs_in(struct reelfs_medium *medium, const char *drive)
{
	return medium->moves && !strcmp(drive_path(medium), drive);
}

/* The medium of the volume that has @drive open, or NULL */
struct reelfs_medium *volume_in_drive(const struct reelfs_set *set, const char *drive)
{
	for (u32 i = 0; i < set->nr_volumes; i++) {
		struct reelfs_medium *medium = set->volumes[i]->medium;

		if (belongs_in(medium, drive) && drive_is_open(medium))
			return medium;
	}
	return NULL;
}

/* 0 if @medium is not that of a volume */
u32 volume_number(const struct reelfs_set *set, const struct reelfs_medium *medium)
{
	u32 number = set->nr_volumes;

	while (number && set->volumes[number - 1]->medium != medium)
		number--;
	return number;
}

/*
 * @drive is not open.  An accepted tape is left open in *@medium, which is the set's unless the
 * volume is new and on trial.  A wrong one is unloaded.  If none can be opened, try again.
 */
enum reelfs_verdict offer_loaded_tape(struct changer *changer, const char *drive,
				      const struct reelfs_want *want, struct reelfs_medium **medium,
				      struct reelfs_error *why)
{
	struct reelfs_set *set = changer->set;
	bool is_new = want->number > set->nr_volumes;
	struct reelfs_medium *opened;
	enum reelfs_verdict verdict;
	int err;

	if (drive_open_kept(drive, &changer->keeper, &opened, why))
		return REELFS_TRY_AGAIN;
	*medium = is_new ? opened : set->volumes[want->number - 1]->medium;
	err = reelfs_volume_offer(set, want, opened, why);
	if (!err && !is_new)
		err = drive_resume(*medium, opened, why);

	verdict = reelfs_verdict_of(err);
	if (verdict == REELFS_WRONG)
		drive_eject(opened);
	if (err || !is_new)
		opened->ops->release(opened);
	return verdict;
}

void eject_unwanted_tape(const char *drive)
{
	struct reelfs_medium *medium;
	struct reelfs_error ignored;

	if (!drive_open(drive, false, &medium, &ignored)) {
		drive_eject(medium);
		medium->ops->release(medium);
	}
}

/* NULL if the user gives up */
static struct reelfs_medium *ask_for_volume(struct changer *changer, const char *drive, u32 number)
{
	const struct reelfs_want want = { .number = number, .on_trial = true };
	struct reelfs_medium *medium = volume_in_drive(changer->set, drive);
	char id[REELFS_TEXT_SIZE];
	struct reelfs_error wanted;

	if (medium) {
		drive_set_keeper(medium, &changer->keeper);
		drive_eject(medium);
		/* Or the search for old data after its end would ask for it again */
		medium->finds_end = false;
	}
	if (reelfs_volume_expected_id(changer->set, number, id))
		reelfs_fail(&wanted, 0, "volume %u (%s)", number, id);
	else
		reelfs_fail(&wanted, 0, "volume %u", number);

	while (!fatal_signal_pending(current) && prompt_for_tape(drive, wanted.text)) {
		struct reelfs_error why = {};
		enum reelfs_verdict verdict;

		verdict = offer_loaded_tape(changer, drive, &want, &medium, &why);
		if (verdict == REELFS_ACCEPTED)
			return medium;
		if (verdict == REELFS_WRONG)
			complain("%s: that is not volume %u: %s", drive, number, why.text);
		else
			complain("%s: %s", drive, why.text);
	}
	return NULL;
}

static int ask_if_unloaded(struct drive_keeper *keeper, struct reelfs_medium *medium,
			   const struct reelfs_pos *at)
{
	struct changer *changer = container_of(keeper, struct changer, keeper);
	u32 number;

	if (drive_is_open(medium))
		return 0;
	number = volume_number(changer->set, medium);
	if (number != changer->refused && ask_for_volume(changer, drive_path(medium), number))
		return 0;
	changer->refused = number;
	return -ECANCELED;
}

/* Get volume @number, the next, into @drive.  NULL if the user gives up. */
struct reelfs_medium *change_volume(struct changer *changer, struct reelfs_set *set,
				    const char *drive, u32 number)
{
	changer->keeper.before_use = ask_if_unloaded;
	changer->set = set;
	return ask_for_volume(changer, drive, number);
}
