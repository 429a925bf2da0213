// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the volumes of a set in one drive.  The core expects every volume that it has seen to
 * stay readable, but the drive holds only one.  So each is shelved: put behind a medium of its
 * own, which asks the user to load it again if it is read after it has been taken out.
 */
#include "core/reading/volume.h"

#include "cli.h"
#include "drive.h"
#include "prompt.h"
#include "volume_change.h"

struct shelved_volume {
	struct reelfs_medium medium;
	struct reelfs_medium *loaded;	/* NULL while it is out of the drive */
	struct reelfs_set *set;
	u32 number;
	const char *drive;
	bool refused;			/* the user is not asked for it again */
};

static struct shelved_volume **shelf;
static u32 nr_shelved;

static void eject_and_release(struct reelfs_medium *medium)
{
	drive_eject(medium);
	medium->ops->release(medium);
}

static void empty_drive(const char *drive)
{
	for (u32 i = 0; i < nr_shelved; i++) {
		if (shelf[i]->loaded && !strcmp(shelf[i]->drive, drive)) {
			eject_and_release(shelf[i]->loaded);
			shelf[i]->loaded = NULL;
			/* Or the search for old data after its end would ask for it again. */
			shelf[i]->medium.finds_end = false;
		}
	}
}

/* Whether @medium is volume @number.  Damage is not reported: reading will meet it again. */
int check_volume_quietly(struct reelfs_set *set, u32 number, struct reelfs_medium *medium,
			 struct reelfs_error *why)
{
	const struct reelfs_set_ops *ops = set->ops;
	int err;

	set->ops = NULL;
	err = reelfs_volume_check(set, number, medium, why);
	set->ops = ops;
	return err;
}

void eject_unwanted_tape(const char *drive)
{
	struct reelfs_medium *medium;
	struct reelfs_error ignored;

	if (!drive_open(drive, false, &medium, &ignored))
		eject_and_release(medium);
}

static struct reelfs_medium *ask_for_volume(struct reelfs_set *set, const char *drive, u32 number)
{
	char id[REELFS_TEXT_SIZE];
	struct reelfs_error wanted;

	if (reelfs_volume_expected_id(set, number, id))
		reelfs_fail(&wanted, 0, "volume %u (%s)", number, id);
	else
		reelfs_fail(&wanted, 0, "volume %u", number);

	while (prompt_for_tape(drive, wanted.text)) {
		struct reelfs_medium *medium;
		struct reelfs_error why = {};

		if (drive_open(drive, false, &medium, &why)) {
			complain("%s: %s", drive, why.text);
			continue;
		}
		if (!check_volume_quietly(set, number, medium, &why))
			return medium;
		complain("%s: that is not volume %u: %s", drive, number, why.text);
		eject_and_release(medium);
	}
	return NULL;
}

static struct shelved_volume *shelved_volume_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct shelved_volume, medium);
}

/* NULL if the user gives up */
static struct reelfs_medium *load_shelved_volume(struct shelved_volume *shelved)
{
	if (!shelved->loaded && !shelved->refused) {
		empty_drive(shelved->drive);
		shelved->loaded = ask_for_volume(shelved->set, shelved->drive, shelved->number);
		shelved->refused = !shelved->loaded;
	}
	if (shelved->loaded) {
		shelved->loaded->expected_block = shelved->medium.expected_block;
		shelved->loaded->known_files = shelved->medium.known_files;
		shelved->loaded->pass_closing_marks = shelved->medium.pass_closing_marks;
	}
	return shelved->loaded;
}

/* The core looks at @medium for what the drive's own medium has learnt.  Returns @ret. */
static int take_over_findings(struct reelfs_medium *medium, int ret)
{
	medium->may_hide_marks |= shelved_volume_of(medium)->loaded->may_hide_marks;
	return ret;
}

static int shelved_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
			struct reelfs_block *block, bool ahead)
{
	struct reelfs_medium *loaded = load_shelved_volume(shelved_volume_of(medium));

	if (!loaded)
		return -ECANCELED;
	return take_over_findings(medium, loaded->ops->read(loaded, at, block, ahead));
}

static int shelved_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct reelfs_medium *loaded = load_shelved_volume(shelved_volume_of(medium));

	if (!loaded)
		return -ECANCELED;
	return take_over_findings(medium, loaded->ops->space(loaded, at));
}

static void shelved_release(struct reelfs_medium *medium)
{
	struct shelved_volume *shelved = shelved_volume_of(medium);

	for (u32 i = 0; i < nr_shelved; i++)
		if (shelf[i] == shelved)
			shelf[i] = shelf[--nr_shelved];
	if (shelved->loaded)
		shelved->loaded->ops->release(shelved->loaded);
	free(shelved);
}

static const struct reelfs_medium_ops shelved_ops = {
	.read		= shelved_read,
	.space		= shelved_space,
	.release	= shelved_release,
};

static struct reelfs_medium *shelve_volume(struct reelfs_medium *loaded, struct reelfs_set *set,
					   u32 number, const char *drive)
{
	struct shelved_volume *shelved = must_have(malloc(sizeof(*shelved)));

	*shelved = (struct shelved_volume){
		.medium = *loaded, .loaded = loaded, .set = set, .number = number, .drive = drive,
	};
	shelved->medium.ops = &shelved_ops;
	shelf = must_have(reelfs_grow(shelf, nr_shelved, sizeof(*shelf)));
	shelf[nr_shelved++] = shelved;
	return &shelved->medium;
}

/* Get volume @number, the next, into its drive.  NULL if the user gives up. */
struct reelfs_medium *change_volume(struct reelfs_set *set, char *const *paths, u32 number)
{
	const char *drive = paths[number - 1];
	struct reelfs_medium *medium;

	for (u32 i = 0; i < set->nr_volumes; i++) {
		struct reelfs_volume *volume = set->volumes[i];

		if (volume->medium->ops != &shelved_ops && !strcmp(paths[i], drive))
			volume->medium = shelve_volume(volume->medium, set, i + 1, drive);
	}
	empty_drive(drive);
	medium = ask_for_volume(set, drive, number);
	return medium ? shelve_volume(medium, set, number, drive) : NULL;
}
