// SPDX-License-Identifier: GPL-2.0
/*
 * A sound tape in a drive that fails: a file that reads without an error is one of the tape's,
 * and a listing without a fault has them all.  A checksum holds even against a drive that lies.
 */

#include "core/reading/leap.h"

#include "drive.h"

static struct drive drive;
static struct survey expected;

/* Whether `reelfs check` finds no loss on the image, and all of it is on the drive's tape */
static bool is_sound(struct rack *rack, const struct reelfs_config *config)
{
	struct reelfs_config checking = *config;
	bool sound;

	checking.salvage = true;
	if (drive.ours.count == MAX_TAPE_OBJECTS || expected.nr_files == MAX_FILES ||
	    rack_mount(rack, &checking))
		return false;
	sound = !count_losses(&rack->set) && rack->set.nr_files == expected.nr_files;
	reelfs_set_release(&rack->set);
	return sound;
}

static bool is_a_file_of_the_tape(const struct bytes *blocks)
{
	for (u32 i = 0; i < expected.nr_files; i++)
		if (bytes_equal(blocks, &expected.files[i].view[REELFS_VIEW_BLOCKS].bytes))
			return true;
	return false;
}

/* @content is what @file holds, or NULL if that is not certain. */
static void read_parts(const struct reelfs_file *file, const struct bytes *content)
{
	struct reelfs_reader reader;
	struct reelfs_span span;
	u8 part[50];

	reelfs_span_of_file(&span, file, REELFS_VIEW_DATA);
	reelfs_reader_init(&reader, &span);
	for (int i = 0; i < 2; i++) {
		u64 offset = chance_below(content ? content->len + 2 : 5000);
		ssize_t len = reelfs_read_anywhere(&reader, offset, part, sizeof(part));

		if (content && len > 0 && !drive.has_lied)
			assert(offset + len <= content->len &&
			       !memcmp(part, content->data + offset, len));
	}
	reelfs_reader_release(&reader);
}

static void check_files(struct reelfs_set *set, bool sound)
{
	bool seems_whole = !reelfs_scan_all(set, set->config.view) &&
			   !set->volumes[0]->account.loss;

	for (u32 i = min_t(u32, set->nr_files, MAX_FILES); i--; ) {
		const struct reelfs_file *file = set->files[i];
		bool has_checksum = file->first->format.checksum == REELFS_SECTION_CRC32C;
		struct readout content;
		struct reelfs_span span;

		if (sound && seems_whole && set->nr_files == expected.nr_files)
			read_parts(file, &expected.files[i].view[REELFS_VIEW_DATA].bytes);
		else
			read_parts(file, NULL);
		reelfs_span_of_file(&span, file, REELFS_VIEW_BLOCKS);
		read_span(&span, &content);
		if (sound && !content.end && (has_checksum || !drive.has_lied))
			assert(is_a_file_of_the_tape(&content.bytes));
		seems_whole &= !content.end;
		free(content.bytes.data);
	}
	if (sound && seems_whole && !drive.has_lied)
		assert(set->nr_files == expected.nr_files);
	check_catalog(set);
}

void job_drive(struct rack *rack, const struct choices *choices)
{
	const u32 nr_reels = rack->nr_reels;
	struct reelfs_config config;
	bool sound;

	if (!drive_init(&drive, rack, choices->room))
		return;
	reelfs_config_init(&config);
	rack->nr_reels = 1;
	sound = !survey_take(&expected, rack, &config) && is_sound(rack, &config);
	config.sizes = choices->flags & FLAG_EXACT ? REELFS_SIZES_EXACT : REELFS_SIZES_LAZY;
	if (!drive_load(&drive, false) && !rack_mount_medium(rack, &config, &drive.tape.medium)) {
		check_files(&rack->set, sound);
		reelfs_set_release(&rack->set);
	}
	rack->nr_reels = nr_reels;
	survey_free(&expected);
	drive_free(&drive);
}
