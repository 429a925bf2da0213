// SPDX-License-Identifier: GPL-2.0
/*
 * Changing volumes.  The core expects every volume that it has seen to stay readable, but a drive
 * holds only one.  So the medium of a volume outlasts its stay there, and takes the drive over
 * again when its tape comes back.
 */
#include "set.h"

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

/* Only a tape's labels can clear it for overwriting: a failure to read them does not. */
static int check_is_not_of_set(struct reelfs_set *set, struct reelfs_medium *medium,
			       struct reelfs_error *why)
{
	for (u32 number = set->nr_volumes; number; number--) {
		int err = reelfs_volume_check(set, number, medium, why);

		if (!err)
			return reelfs_fail(why, -EEXIST, "that is volume %u of this set", number);
		if (err != -EMEDIUMTYPE)
			return err;
	}
	return 0;
}

/*
 * @path is an image, or a drive that is not open.  What is accepted is left open in *@medium,
 * which is the set's unless the volume is new and on trial.  A wrong tape is unloaded.
 * A fresh tape need not be initialised, and is always on trial.
 */
enum reelfs_verdict offer_source(struct source_set *sources, const char *path,
				 const struct reelfs_want *want, struct reelfs_medium **medium,
				 struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	const struct image_options options = { .container = set->config.container };
	bool is_new = want->number > set->nr_volumes;
	struct reelfs_medium *opened;
	enum reelfs_verdict verdict;
	int err;

	if (source_open_any(sources->opener, path, &options, sources->keeper, &opened, NULL, why))
		return REELFS_TRY_AGAIN;
	*medium = is_new ? opened : set->volumes[want->number - 1]->medium;
	err = want->fresh ? check_is_not_of_set(set, opened, why) :
			    reelfs_volume_offer(set, want, opened, why);
	if (!err && !is_new)
		err = drive_resume(*medium, opened, why);

	verdict = reelfs_verdict_of(err);
	if (verdict == REELFS_WRONG && opened->moves)
		drive_eject(opened);
	if (err || !is_new)
		opened->ops->release(opened);
	return verdict;
}

/* Ask until @want comes, after the volume in @source.  Its path, or NULL if the user gives up */
static const char *change_volume(struct source_set *sources, const char *source,
				 const struct reelfs_want *want, struct reelfs_medium **medium)
{
	struct reelfs_medium *loaded = volume_in_drive(&sources->set, source);
	char id[REELFS_TEXT_SIZE] = "";
	const char *answer;

	if (loaded) {
		drive_eject(loaded);
		/* Or the search for older data after its end would ask for it again */
		loaded->finds_end = false;
	}
	reelfs_volume_expected_id(&sources->set, want->number, id);
	while (!fatal_signal_pending(current) &&
	       (answer = sources->ask(sources->ask_data, source, want->number, id))) {
		struct reelfs_error why = {};
		enum reelfs_verdict verdict = offer_source(sources, answer, want, medium, &why);

		if (verdict == REELFS_ACCEPTED)
			return answer;
		if (verdict == REELFS_WRONG && !want->fresh)
			report("%s: that is not volume %u: %s", answer, want->number, why.text);
		else
			report_failure(answer, -EIO, &why);
	}
	return NULL;
}

/* NULL if the user gives up */
struct reelfs_medium *ask_for_volume(struct source_set *sources, const char *source, u32 number)
{
	const struct reelfs_want want = { .number = number, .on_trial = true };
	struct reelfs_medium *medium;
	const char *path = change_volume(sources, source, &want, &medium);

	if (path && number > sources->paths.count)
		name_list_add(&sources->paths, path);
	return path ? medium : NULL;
}

/*
 * Have a tape put into @drive that is no volume of the set, which must have been synced.  The
 * drive is left closed, for the caller to open for writing.  False if the user gives up.
 */
bool ask_for_fresh_tape(struct source_set *sources, const char *drive)
{
	const struct reelfs_want want = { .number = sources->set.nr_volumes + 1, .fresh = true };
	struct reelfs_medium *medium;

	if (!change_volume(sources, drive, &want, &medium))
		return false;
	medium->ops->release(medium);
	return true;
}

/* For a fresh tape that the caller then cannot write on, or may not */
void eject_refused_tape(struct source_set *sources, const char *drive)
{
	struct reelfs_medium *medium;
	struct reelfs_error ignored;

	if (!drive_open(&sources->opener->drives, drive, false, NULL, &medium, &ignored)) {
		drive_eject(medium);
		medium->ops->release(medium);
	}
}

static int ask_if_unloaded(struct drive_keeper *keeper, struct reelfs_medium *medium,
			   const struct reelfs_pos *at)
{
	struct source_set *sources = container_of(keeper, struct source_set, own_keeper);
	u32 number;

	if (drive_is_open(medium))
		return 0;
	number = volume_number(&sources->set, medium);
	if (number != sources->given_up && ask_for_volume(sources, drive_path(medium), number))
		return 0;
	sources->given_up = number;
	return -ECANCELED;
}

/* A tape that has been unloaded is asked for again when it is needed. */
void keep_tapes_by_asking(struct source_set *sources)
{
	sources->own_keeper.before_use = ask_if_unloaded;
	sources->keeper = &sources->own_keeper;
}
