// SPDX-License-Identifier: GPL-2.0
/* Repairing any set, and adding to it, loses no byte and makes no bad file pass for good. */

#include "core/recording/writer.h"

#include "fuzz.h"

#define TODAY	20000

static u8 addition[] = "a file that was added";

static void repair(struct rack *rack, const struct reelfs_config *config)
{
	struct reelfs_error why;
	int err = rack_mount(rack, config);

	if (err)
		return;
	/* As reelfs check does, leave a volume alone if others may go on from it */
	err = reelfs_scan_to_end(&rack->set, &why);
	if (!err && rack->set.nr_volumes == rack->nr_reels)
		err = reelfs_repair(&rack->set, &why);
	assert(!err || why.text[0]);
	reelfs_set_release(&rack->set);
}

/* The position of the new file, or 0 if it was refused */
static u32 append(struct rack *rack, const struct reelfs_config *config)
{
	struct reelfs_set *set = &rack->set;
	struct reelfs_writer *writer;
	struct reelfs_error why;
	u32 position = 0;

	if (rack_mount(rack, config))
		return 0;
	if (!reelfs_check_appendable(set, TODAY, &why) && set->nr_volumes == rack->nr_reels &&
	    !reelfs_writer_open(set, "ADDED", TODAY, &writer, &why)) {
		assert(reelfs_write(writer, addition, sizeof(addition), &why) == sizeof(addition));
		assert(!reelfs_writer_close(writer, &why));
		reelfs_writer_free(writer);
		position = set->nr_files;
	}
	reelfs_set_release(set);
	return position;
}

static void check_kept(const struct survey *before, const struct survey *after)
{
	for (u32 i = 0; i < before->nr_files; i++) {
		const struct readout *old = &before->files[i].view[REELFS_VIEW_BLOCKS];
		const struct readout *new = &after->files[i].view[REELFS_VIEW_BLOCKS];

		assert(bytes_equal(&old->bytes, &new->bytes));
		assert(!old->end == !new->end);
	}
}

void job_append(struct rack *rack)
{
	struct reelfs_config reading, writing;
	struct survey before, after;
	bool stand_in;
	u32 position;

	reelfs_config_init(&reading);
	writing = reading;
	writing.append = true;
	rack->capacity = 0;
	if (survey_take(&before, rack, &reading))
		return;
	repair(rack, &writing);
	position = append(rack, &writing);

	assert(!survey_take(&after, rack, &reading));
	/* A repair may stand in for the files that a cut has taken */
	stand_in = before.nr_files < after.nr_files && before.nr_files + 1 != position;
	assert(!stand_in || after.files[before.nr_files].view[REELFS_VIEW_DATA].end == -EIO);
	assert(after.nr_files == min_t(u32, before.nr_files + stand_in + !!position, MAX_FILES));
	check_kept(&before, &after);
	if (position && position <= MAX_FILES) {
		const struct readout *added = &after.files[position - 1].view[REELFS_VIEW_DATA];

		assert(after.nr_files == position && !added->end);
		assert(bytes_equal(&added->bytes, &(struct bytes){ addition, sizeof(addition) }));
	}
	survey_free(&before);
	survey_free(&after);
}
