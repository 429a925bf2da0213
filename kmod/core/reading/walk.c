// SPDX-License-Identifier: GPL-2.0
/* A file's blocks in order, verified, from section to section. */

#include "core/dialects/dialect.h"
#include "section.h"
#include "verify.h"
#include "volume.h"
#include "walk.h"

/* @walk is zeroed, or has been used.  Without @place it starts at the section's first block. */
void reelfs_walk_start(struct reelfs_walk *walk, struct reelfs_section *section,
		       const struct reelfs_place *place, bool whole_file)
{
	reelfs_walk_release(walk);
	*walk = (struct reelfs_walk){
		.section = section,
		.place = place ? *place : (struct reelfs_place){ .pos = section->start },
		.whole_file = whole_file,
	};
}

void reelfs_walk_release(struct reelfs_walk *walk)
{
	reelfs_block_put(&walk->block);
}

/* reelfs_walk_next() does this by itself, for a caller that needs no place between two blocks. */
void reelfs_walk_leave_block(struct reelfs_walk *walk)
{
	reelfs_place_step(&walk->place, &walk->block);
	walk->place.checksum = walk->checksum_after;
	reelfs_block_put(&walk->block);
	walk->stage = REELFS_BEFORE_BLOCK;
}

/*
 * Likewise.  REELFS_WALKED_DATA says that the walk stands at the start of the file's next section.
 * No volume is asked for: one that is not at hand is a gap, with REELFS_GOES_ON_LATER.
 */
int reelfs_walk_leave_section(struct reelfs_walk *walk)
{
	struct reelfs_section *section = walk->section;
	struct reelfs_set *set = section->volume->set;
	bool goes_on = walk->whole_file && section->continues;
	int ret = goes_on && !section->next ? reelfs_volume_try_spare(set, false) : 0;

	if (ret < 0)
		return ret;
	if (goes_on && section->next) {
		reelfs_walk_start(walk, section->next, NULL, true);
		return REELFS_WALKED_DATA;
	}
	walk->stage = REELFS_AFTER_FILE;
	if (!goes_on)
		return REELFS_WALKED_END;
	/* If the next volume is here and lacks the file, its writer was killed during the change */
	walk->cause = section->volume->number < set->nr_volumes ? REELFS_NEVER_RECORDED :
								  REELFS_GOES_ON_LATER;
	return REELFS_WALKED_GAP;
}

/* REELFS_WALKED_END is only that of the section. */
static int walk_in_section(struct reelfs_walk *walk)
{
	struct reelfs_section *section = walk->section;
	struct reelfs_block *block = &walk->block;
	int err = reelfs_section_read(section, &walk->place, block);

	if (err)
		return err;
	if (block->kind == REELFS_END) {
		walk->stage = REELFS_AFTER_SECTION;
		walk->cause = reelfs_section_fault(section);
		if (!walk->cause && !walk->lacks_block)
			walk->cause = reelfs_verify_checksum(section, &walk->place);
		return walk->cause ? REELFS_WALKED_GAP : REELFS_WALKED_END;
	}

	walk->stage = REELFS_AT_BLOCK;
	if (block->kind == REELFS_DATA)
		walk->cause = reelfs_verify_block(&section->format, block);
	else
		walk->cause = block->kind == REELFS_BAD ? block->cause : REELFS_MARK_IN_DATA;
	if (block->kind != REELFS_DATA || walk->cause) {
		walk->lacks_block = true;
		return REELFS_WALKED_GAP;
	}
	if (!walk->lacks_block)
		walk->checksum_after = reelfs_checksum_after(&section->format, &walk->place, block);
	return REELFS_WALKED_DATA;
}

/**
 * reelfs_walk_next() - go to the next block, or to what stands in its place
 * @walk: whose block lasts until the next call
 *
 * Return: an enum reelfs_walked, or a negative errno.  -ENOMEDIUM says that the volume of
 * walk->section is not loaded, and -ESTALE that the section no longer ends where it did.
 */
int reelfs_walk_next(struct reelfs_walk *walk)
{
	if (walk->stage == REELFS_AT_BLOCK)
		reelfs_walk_leave_block(walk);
	while (walk->stage != REELFS_AFTER_FILE) {
		int ret;

		if (walk->stage == REELFS_AFTER_SECTION) {
			ret = reelfs_walk_leave_section(walk);
			if (ret != REELFS_WALKED_DATA)
				return ret;
		}
		ret = walk_in_section(walk);
		if (ret != REELFS_WALKED_END)
			return ret;
	}
	return REELFS_WALKED_END;
}
