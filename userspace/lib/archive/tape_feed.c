// SPDX-License-Identifier: GPL-2.0
/*
 * The core's reader stops at damage unless the whole set is salvaged.  But an archive has sound
 * members beyond a bad block, and may even rebuild it, so this walks the file's blocks itself.
 */
#include "core/dialects/dialect.h"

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
		gap_found(gap, "block %u: %s", walk->place.blocks + 1, text);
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

void tape_feed_release(struct tape_feed *tape)
{
	reelfs_walk_release(&tape->walk);
}
