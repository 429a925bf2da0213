// SPDX-License-Identifier: GPL-2.0
/*
 * The core's reader stops at damage unless the whole set is salvaged.  But an archive has sound
 * members beyond a bad block, and may even rebuild it, so this walks the file's blocks itself.
 */
#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"

#include "lib/set/set.h"
#include "content.h"

static enum fed describe_gap(struct tape_feed *tape)
{
	const struct reelfs_walk *walk = &tape->walk;
	const struct reelfs_section *section = walk->section;
	const char *text = reelfs_cause_text(walk->cause);
	struct gap *gap = &tape->feed.gap;
	struct reelfs_error lack;
	u64 labelled;

	if (walk->block.kind != REELFS_END) {
		gap_found(gap, "block %u%s%s: %s", walk->place.blocks + 1,
			  tape->before ? " of " : "", tape->before ? tape->file->name : "", text);
		gap->one_block = true;
		return FED_GAP;
	}
	if (walk->stage == REELFS_AFTER_FILE)
		return gap_found(gap, "%s", missing_volume_after(section, &lack));
	gap_found(gap, "%s", text);
	/* A difference from a catalogue may lie anywhere in the section, as a wrong count does */
	if (section->fault && !section->saved)
		return FED_GAP;
	tape->miscount = text;
	if (reelfs_section_number(section, REELFS_BLOCK_COUNT, &labelled) &&
	    labelled > section->blocks)
		gap->uncounted = labelled - section->blocks;
	return FED_GAP;
}

static enum fed tape_feed_next(struct feed *feed, struct chunk *chunk)
{
	struct tape_feed *tape = container_of(feed, struct tape_feed, feed);
	struct reelfs_walk *walk = &tape->walk;
	int ret;

	if (feed->failure.err)
		return FED_FAILED;
	if (tape->is_spent)
		return FED_END;
	ret = reelfs_walk_next(walk);
	if (ret < 0)
		return feed_fail(feed, ret, "block %u: %s", walk->place.blocks + 1, strerror(-ret));
	if (ret == REELFS_WALKED_GAP)
		return describe_gap(tape);
	*chunk = (struct chunk){ walk->block.data, walk->block.len };
	return ret == REELFS_WALKED_DATA ? FED_DATA : FED_END;
}

static void tape_feed_rewind(struct feed *feed)
{
	struct tape_feed *tape = container_of(feed, struct tape_feed, feed);

	feed->failure.err = 0;
	reelfs_walk_start(&tape->walk, tape->file->first, NULL, true);
}

void tape_feed_init(struct tape_feed *tape, const struct reelfs_file *file)
{
	*tape = (struct tape_feed){
		.feed = { .next = tape_feed_next, .rewind = tape_feed_rewind },
		.file = file,
	};
	tape_feed_rewind(&tape->feed);
}

/* See parser_cross_mark(). */
enum crossing tape_feed_cross_mark(struct tape_feed *tape)
{
	const struct reelfs_section *last = tape->file->last;
	struct reelfs_volume *volume = last->volume;
	struct reelfs_file *next;
	int err;

	tape->nr_marks = 1;
	if (tape->feed.failure.err || volume->layout != &reelfs_unlabelled_layout)
		return NO_MORE_FILES;
	err = reelfs_scan_to_position(volume->set, REELFS_VIEW_BLOCKS, tape->file->position + 1,
				      &next);
	if (err) {
		feed_fail(&tape->feed, err, "after %s: %s", tape->file->name, strerror(-err));
		return NO_MORE_FILES;
	}
	if (!next || next->first->volume != volume)
		tape->nr_marks = volume->account.sums[REELFS_OF_MARKS].blocks - last->start.file;
	if (!next)
		return NO_MORE_FILES;
	tape->before = tape->file;
	tape->file = next;
	tape->is_spent = false;
	return next->first->volume == volume ? TO_NEXT_FILE : TO_NEXT_REEL;
}

void tape_feed_cross_back(struct tape_feed *tape)
{
	tape->file = tape->before;
	tape->is_spent = true;
}

void tape_feed_release(struct tape_feed *tape)
{
	reelfs_walk_release(&tape->walk);
}
