// SPDX-License-Identifier: GPL-2.0
/*
 * The core's reader stops at damage unless the whole set is salvaged.  But an archive has sound
 * members beyond a bad block, and may even rebuild it, so this takes the sections' blocks itself.
 */
#include "core/dialects/dialect.h"
#include "core/reading/section.h"
#include "core/reading/verify.h"
#include "core/reading/volume.h"

#include "lib/missing_volume.h"
#include "tape_feed.h"

static void enter_section(struct tape_feed *tape, struct reelfs_section *section)
{
	tape->section = section;
	tape->section_ended = false;
	tape->lacks_block = false;
	if (section)
		tape->at = (struct reelfs_cursor){ .place.pos = section->start };
}

static enum fed leave_section(struct tape_feed *tape)
{
	struct reelfs_section *section = tape->section;
	struct reelfs_error lack;
	int ret = 0;

	/* A next volume that is wrong has been reported, and shows as its absence. */
	if (section->continues && !section->next)
		ret = reelfs_volume_try_spare(section->volume->set, false);
	if (ret < 0)
		return feed_fail(&tape->feed, ret, "the next volume: %s", strerror(-ret));
	enter_section(tape, section->continues ? section->next : NULL);
	if (section->continues && !section->next)
		return gap_found(&tape->feed.gap, "%s", missing_volume_after(section, &lack));
	return FED_END;
}

static enum fed gap_if_trailer_disagrees(struct tape_feed *tape)
{
	const struct reelfs_section *section = tape->section;
	enum reelfs_cause fault = reelfs_section_fault(section);
	u64 labelled;

	tape->section_ended = true;
	tape->at.offset = tape->at.place.bytes;
	if (!fault && !tape->lacks_block)
		fault = reelfs_verify_end(section, REELFS_VIEW_BLOCKS, &tape->at);
	if (!fault)
		return FED_END;
	gap_found(&tape->feed.gap, "%s", reelfs_cause_text(fault));
	/* A difference from a catalogue may lie anywhere in the section, as a wrong count does */
	if (section->fault && !section->saved)
		return FED_GAP;
	tape->miscount = reelfs_cause_text(fault);
	if (reelfs_section_number(section, REELFS_BLOCK_COUNT, &labelled) &&
	    labelled > section->blocks)
		tape->feed.gap.uncounted = labelled - section->blocks;
	return FED_GAP;
}

/* FED_END is only that of the section. */
static enum fed read_in_section(struct tape_feed *tape, struct chunk *chunk)
{
	const struct reelfs_format *format = &tape->section->format;
	struct reelfs_block *block = &tape->block;
	struct gap *gap = &tape->feed.gap;
	u32 number = tape->at.place.blocks + 1;
	enum reelfs_cause cause;
	int err;

	reelfs_block_put(block);
	err = reelfs_section_read(tape->section, &tape->at.place, block);
	if (err)
		return feed_fail(&tape->feed, err, "block %u: %s", number, strerror(-err));
	if (block->kind == REELFS_END)
		return gap_if_trailer_disagrees(tape);

	if (block->kind == REELFS_DATA)
		cause = reelfs_verify_block(format, block);
	else if (block->kind == REELFS_BAD)
		cause = block->cause;
	else
		cause = REELFS_MARK_IN_DATA;
	if (!cause)
		tape->at.checksum = reelfs_checksum_after(format, &tape->at, block);
	reelfs_place_step(&tape->at.place, block);
	if (!cause) {
		*chunk = (struct chunk){ block->data, block->len };
		return FED_DATA;
	}
	tape->lacks_block = true;
	gap_found(gap, "block %u: %s", number, reelfs_cause_text(cause));
	gap->one_block = true;
	return FED_GAP;
}

static enum fed tape_feed_next(struct feed *feed, struct chunk *chunk)
{
	struct tape_feed *tape = container_of(feed, struct tape_feed, feed);
	enum fed fed = feed->failure.err ? FED_FAILED : FED_END;

	while (fed == FED_END && tape->section)
		fed = tape->section_ended ? leave_section(tape) : read_in_section(tape, chunk);
	return fed;
}

static void tape_feed_rewind(struct feed *feed)
{
	struct tape_feed *tape = container_of(feed, struct tape_feed, feed);

	feed->failure.err = 0;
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
