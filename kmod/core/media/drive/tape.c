// SPDX-License-Identifier: GPL-2.0
/* A tape's samples, flaws and closing marks.  Nothing here moves it. */

#include "tape.h"

#define LABEL_LEN	80
#define MAX_FLAWS	100000

static void take_sample(struct reelfs_tape *tape, const struct reelfs_pos *at,
			const struct reelfs_block *block)
{
	u32 index = min_t(u32, tape->nr_samples, REELFS_FIRST_SAMPLES);

	if (block->kind == REELFS_BAD || block->cause ||
	    (index == REELFS_FIRST_SAMPLES && block->kind != REELFS_DATA) ||
	    (index && reelfs_pos_cmp(at, &tape->samples[index - 1].at) <= 0))
		return;
	tape->samples[index] = (struct reelfs_sample){ *at, reelfs_fingerprint(block) };
	tape->nr_samples = index + 1;
	tape->unverified = false;
}

static bool is_header_label(const struct reelfs_block *block)
{
	return block->len >= LABEL_LEN &&
	       (!memcmp(block->data, "HDR", 3) || !memcmp(block->data, "\xc8\xc4\xd9", 3));
}

/*
 * An open reel has no end of data.  Two marks in a row close it, except after header
 * labels, where they enclose an empty file.
 */
static void look_for_closing_marks(struct reelfs_tape *tape, const struct reelfs_pos *at,
				   const struct reelfs_block *block)
{
	if (block->kind == REELFS_DATA && at->file >= tape->last_file) {
		if (at->file > tape->last_file)
			tape->last_is_header = false;
		tape->has_blocks = true;
		tape->last_file = at->file;
		tape->last_is_header |= is_header_label(block);
	} else if (block->kind == REELFS_MARK && !at->block && tape->has_blocks &&
		   at->file == tape->last_file + 1 + tape->last_is_header) {
		tape->closed_file = at->file + 1;
	}
}

/* @block has been read or written at @at. */
void reelfs_tape_note(struct reelfs_tape *tape, const struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	take_sample(tape, at, block);
	if (tape->medium.open_reel)
		look_for_closing_marks(tape, at, block);
}

/* True if something other than @block was once found at @at */
bool reelfs_tape_contradicts(const struct reelfs_tape *tape, const struct reelfs_pos *at,
			     const struct reelfs_block *block)
{
	u32 i;

	if (block->kind == REELFS_BAD || block->cause)
		return false;
	for (i = 0; i < tape->nr_samples; i++)
		if (reelfs_pos_same(at, &tape->samples[i].at))
			return tape->samples[i].fingerprint != reelfs_fingerprint(block);
	return false;
}

/* How many flaws begin before @at */
static u32 flaws_before(const struct reelfs_tape *tape, const struct reelfs_pos *at)
{
	u32 low = 0, high = tape->nr_flaws;

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (reelfs_pos_cmp(&tape->flaws[middle].at, at) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

int reelfs_tape_add_flaw(struct reelfs_tape *tape, const struct reelfs_flaw *flaw)
{
	u32 index = flaws_before(tape, &flaw->at);
	struct reelfs_flaw *flaws;

	if (tape->nr_flaws == MAX_FLAWS)
		return -E2BIG;
	flaws = reelfs_grow(tape->flaws, tape->nr_flaws, sizeof(*flaws));
	if (!flaws)
		return -ENOMEM;
	memmove(flaws + index + 1, flaws + index, (tape->nr_flaws - index) * sizeof(*flaws));
	flaws[index] = *flaw;
	tape->flaws = flaws;
	tape->nr_flaws++;
	if (flaw->crossing != REELFS_BY_SPACING && flaw->blocks)
		tape->medium.may_hide_marks = true;
	return 0;
}

/* The flaw that @at is in, or NULL.  It may move when another is added. */
const struct reelfs_flaw *reelfs_tape_flaw_at(const struct reelfs_tape *tape,
					      const struct reelfs_pos *at)
{
	struct reelfs_pos place = reelfs_pos_plus(at, 1);
	u32 count = flaws_before(tape, &place), offset;
	const struct reelfs_flaw *flaw;

	if (!count)
		return NULL;
	flaw = &tape->flaws[count - 1];
	offset = at->block - flaw->at.block;
	place = reelfs_pos_plus(&flaw->at, offset);
	if (!reelfs_pos_same(&place, at))
		return NULL;
	if (flaw->crossing == REELFS_BY_NEXT_MARK || flaw->crossing == REELFS_DEAD_END)
		return offset <= flaw->blocks ? flaw : NULL;
	return offset < flaw->blocks ? flaw : NULL;
}

/* The first flaw from @from on, and before @to, that cannot simply be spaced over; or NULL */
const struct reelfs_flaw *reelfs_tape_obstacle(const struct reelfs_tape *tape,
					       const struct reelfs_pos *from,
					       const struct reelfs_pos *to)
{
	u32 end = flaws_before(tape, to), i;

	for (i = flaws_before(tape, from); i < end; i++)
		if (tape->flaws[i].crossing != REELFS_BY_SPACING)
			return &tape->flaws[i];
	return NULL;
}

bool reelfs_tape_is_closed_at(const struct reelfs_tape *tape, const struct reelfs_pos *at)
{
	return tape->closed_file && at->file >= tape->closed_file &&
	       !tape->medium.pass_closing_marks;
}

/* True, with @block filled in, if there is nothing at @at that the drive should try to read */
bool reelfs_tape_recall(const struct reelfs_tape *tape, const struct reelfs_pos *at,
			struct reelfs_block *block)
{
	const struct reelfs_flaw *flaw = reelfs_tape_flaw_at(tape, at);

	*block = (struct reelfs_block){ .kind = REELFS_END, .next = *at };
	if (!flaw)
		return reelfs_tape_is_closed_at(tape, at);
	if (flaw->crossing == REELFS_DEAD_END) {
		block->cause = flaw->cause;
	} else if (at->block - flaw->at.block == flaw->blocks) {
		block->kind = REELFS_MARK;
		block->next = flaw->after;
	} else {
		block->kind = REELFS_BAD;
		block->cause = flaw->cause;
		block->next = reelfs_pos_plus(at, 1);
		if (block->next.block == flaw->after.block && at->file == flaw->after.file)
			block->next = flaw->after;
	}
	return true;
}

/* All from @at on has been overwritten, or may have been. */
void reelfs_tape_forget_from(struct reelfs_tape *tape, const struct reelfs_pos *at)
{
	while (tape->nr_samples && reelfs_pos_cmp(&tape->samples[tape->nr_samples - 1].at, at) >= 0)
		tape->nr_samples--;
	tape->nr_flaws = flaws_before(tape, at);
	tape->closed_file = 0;
	if (at->file < tape->last_file + !at->block) {
		tape->has_blocks = false;
		tape->last_file = 0;
		tape->last_is_header = false;
	}
}

void reelfs_tape_release(struct reelfs_tape *tape)
{
	kvfree(tape->flaws);
}
