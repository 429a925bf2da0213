// SPDX-License-Identifier: GPL-2.0
/*
 * The core's reader stops at damage unless the whole set is salvaged.  But an archive has sound
 * members beyond a bad block, and may even rebuild it, so this takes the sections' blocks itself.
 */
#include "core/dialects/dialect.h"
#include "core/reading/section.h"
#include "core/reading/volume.h"

#include "tape_feed.h"

static void enter_section(struct tape_feed *tape, struct reelfs_section *section)
{
	tape->section = section;
	tape->section_ended = false;
	if (section)
		tape->place = (struct reelfs_place){ .pos = section->start };
}

static enum fed leave_section(struct tape_feed *tape)
{
	struct reelfs_section *section = tape->section;

	/* A failure to open the next volume has been reported, and shows as its absence. */
	if (section->continues && !section->next)
		reelfs_volume_try_spare(section->volume->set, false);
	enter_section(tape, section->continues ? section->next : NULL);
	if (section->continues && !section->next)
		return gap_found(&tape->feed.gap,
				 "the file continues on volume %u: name all the volumes, in order",
				 section->volume->number + 1);
	return FED_END;
}

static enum fed gap_if_trailer_disagrees(struct tape_feed *tape)
{
	const struct reelfs_section *section = tape->section;
	const char *fault = reelfs_section_fault(section);
	u64 labelled;

	tape->section_ended = true;
	if (!fault)
		return FED_END;
	gap_found(&tape->feed.gap, "%s", fault);
	if (section->fault)
		return FED_GAP;
	tape->miscount = fault;
	if (reelfs_section_number(section, REELFS_BLOCK_COUNT, &labelled) &&
	    labelled > section->blocks)
		tape->feed.gap.uncounted = labelled - section->blocks;
	return FED_GAP;
}

/* FED_END is only that of the section. */
static enum fed read_in_section(struct tape_feed *tape, struct chunk *chunk)
{
	struct reelfs_block *block = &tape->block;
	struct gap *gap = &tape->feed.gap;
	u32 number = tape->place.blocks + 1;
	int err;

	reelfs_block_put(block);
	err = reelfs_section_read(tape->section, &tape->place, block);
	if (err) {
		enter_section(tape, NULL);
		return gap_found(gap, "block %u: %s", number, strerror(-err));
	}
	if (block->kind == REELFS_END)
		return gap_if_trailer_disagrees(tape);

	reelfs_place_step(&tape->place, block);
	if (block->kind == REELFS_DATA) {
		*chunk = (struct chunk){ block->data, block->len };
		return FED_DATA;
	}
	gap_found(gap, "block %u: %s", number,
		  block->kind == REELFS_BAD ? block->cause : "there is a tape mark in the data");
	gap->one_block = true;
	return FED_GAP;
}

static enum fed tape_feed_next(struct feed *feed, struct chunk *chunk)
{
	struct tape_feed *tape = container_of(feed, struct tape_feed, feed);
	enum fed fed = FED_END;

	while (fed == FED_END && tape->section)
		fed = tape->section_ended ? leave_section(tape) : read_in_section(tape, chunk);
	return fed;
}

static void tape_feed_rewind(struct feed *feed)
{
	struct tape_feed *tape = container_of(feed, struct tape_feed, feed);

	enter_section(tape, tape->file->first);
}

void tape_feed_init(struct tape_feed *tape, const struct reelfs_file *file)
{
	*tape = (struct tape_feed){
		.feed = { .next = tape_feed_next, .rewind = tape_feed_rewind },
		.file = file,
	};
	enter_section(tape, file->first);
}

void tape_feed_release(struct tape_feed *tape)
{
	reelfs_block_put(&tape->block);
}
