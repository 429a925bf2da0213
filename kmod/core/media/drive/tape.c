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

enum reelfs_label_kind reelfs_label_kind_of(const struct reelfs_block *block)
{
	static const struct {
		const char *ascii, *ebcdic;
		enum reelfs_label_kind kind;
	} labels[] = {
		{ "VOL", "\xe5\xd6\xd3", REELFS_VOLUME_LABEL },
		{ "UVL", "\xe4\xe5\xd3", REELFS_VOLUME_LABEL },
		{ "HDR", "\xc8\xc4\xd9", REELFS_HEADER_LABEL },
		{ "UHL", "\xe4\xc8\xd3", REELFS_HEADER_LABEL },
		{ "EOF", "\xc5\xd6\xc6", REELFS_TRAILER_LABEL },
		{ "EOV", "\xc5\xd6\xe5", REELFS_TRAILER_LABEL },
		{ "UTL", "\xe4\xe3\xd3", REELFS_TRAILER_LABEL },
	};
	size_t i;

	if (block->kind != REELFS_DATA || block->len < LABEL_LEN)
		return REELFS_NO_LABEL;
	for (i = 0; i < ARRAY_SIZE(labels); i++)
		if (!memcmp(block->data, labels[i].ascii, 3) ||
		    !memcmp(block->data, labels[i].ebcdic, 3))
			return labels[i].kind;
	return REELFS_NO_LABEL;
}

static void close_at(struct reelfs_closing *closing, const struct reelfs_pos *end, bool is_sure)
{
	closing->is_found = true;
	closing->end = *end;
	closing->doubt = is_sure ? REELFS_SOUND : REELFS_UNCLEAR_END;
}

/* Whether data in tape file @file goes on with the recording, whatever the damage before it is */
static bool expects_data(const struct reelfs_closing *closing, u32 file)
{
	u32 marks = file - closing->read_file;

	switch (closing->read_kind) {
	case REELFS_NO_LABEL:
		return !marks;
	case REELFS_TRAILER_LABEL:
		return marks >= 2;
	default:
		return marks <= 1;
	}
}

static void note_readable(struct reelfs_closing *closing, const struct reelfs_pos *at,
			  enum reelfs_label_kind kind)
{
	if (kind != REELFS_NO_LABEL)
		closing->last_is_header = kind == REELFS_HEADER_LABEL;
	else if (closing->may_hide_mark && closing->has_read && !expects_data(closing, at->file))
		close_at(closing, at, false);
	closing->has_read = true;
	closing->read_file = at->file;
	closing->read_kind = kind;
	closing->may_hide_mark = false;
}

/* Header labels are what follows volume labels, or the mark after trailer labels. */
static void note_unreadable(struct reelfs_closing *closing, const struct reelfs_pos *at,
			    bool may_be_mark)
{
	u32 marks = at->file - closing->read_file;

	if ((closing->read_kind == REELFS_VOLUME_LABEL && !marks) ||
	    (closing->read_kind == REELFS_TRAILER_LABEL && marks == 1))
		closing->last_is_header = true;
	closing->may_hide_mark |= may_be_mark;
}

/*
 * An open reel has no end of data.  Two marks in a row close it, except after header
 * labels, where they enclose an empty file.  Damage may hide those labels, or one of the
 * marks.  Rather than run off its hub, the reel then ends in doubt.
 */
void reelfs_closing_note(struct reelfs_closing *closing, const struct reelfs_pos *at,
			 const struct reelfs_block *block, bool may_be_mark)
{
	if (closing->is_found || block->kind == REELFS_END ||
	    reelfs_pos_cmp(at, &closing->seen) < 0)
		return;
	closing->seen = reelfs_pos_after(at, block->kind);

	if (block->kind == REELFS_MARK) {
		if (!at->block && closing->has_blocks &&
		    at->file == closing->last_file + 1 + closing->last_is_header)
			close_at(closing, &closing->seen,
				 closing->has_read && closing->read_file == closing->last_file &&
				 !closing->may_hide_mark);
		return;
	}
	if (at->file > closing->last_file)
		closing->last_is_header = false;
	closing->has_blocks = true;
	closing->last_file = at->file;
	if (block->kind == REELFS_DATA)
		note_readable(closing, at, reelfs_label_kind_of(block));
	else
		note_unreadable(closing, at, may_be_mark);
}

/*
 * A move that damage has led astray may end beyond the closing marks.  So they are also
 * looked for in any unbroken run of reading that begins with a group of labels.
 */
static void search_in_run(struct reelfs_tape *tape, const struct reelfs_pos *at,
			  const struct reelfs_block *block, bool may_be_mark)
{
	struct reelfs_closing *again = &tape->again;

	if (!again->has_blocks || reelfs_pos_cmp(at, &again->seen)) {
		*again = (struct reelfs_closing){};
		if (at->block || reelfs_label_kind_of(block) == REELFS_NO_LABEL)
			return;
	}
	reelfs_closing_note(again, at, block, may_be_mark);
	if (again->is_found &&
	    (!tape->closing.is_found || reelfs_pos_cmp(&again->end, &tape->closing.end) < 0))
		tape->closing = *again;
}

/* Look for the closing marks of an open reel.  An object may be shown more than once. */
void reelfs_tape_search_end(struct reelfs_tape *tape, const struct reelfs_pos *at,
			    const struct reelfs_block *block)
{
	const struct reelfs_flaw *flaw = reelfs_tape_flaw_at(tape, at);
	bool may_be_mark = flaw && flaw->crossing != REELFS_BY_SPACING;

	if (!tape->medium.open_reel)
		return;
	reelfs_closing_note(&tape->closing, at, block, may_be_mark);
	search_in_run(tape, at, block, may_be_mark);
}

/* @block has been read or written at @at. */
void reelfs_tape_note(struct reelfs_tape *tape, const struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	take_sample(tape, at, block);
	reelfs_tape_search_end(tape, at, block);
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

static bool flaw_holds(const struct reelfs_flaw *flaw, const struct reelfs_pos *at)
{
	u32 offset = at->block - flaw->at.block;
	const struct reelfs_pos place = reelfs_pos_plus(&flaw->at, offset);

	if (!reelfs_pos_same(&place, at))
		return false;
	if (flaw->crossing == REELFS_BY_NEXT_MARK || flaw->crossing == REELFS_DEAD_END)
		return offset <= flaw->blocks;
	return offset < flaw->blocks;
}

/*
 * The flaw that @at is in, or NULL.  It may move when another is added.  Several flaws may
 * begin at one file and block, with different addresses: see reelfs_pos_same().
 */
const struct reelfs_flaw *reelfs_tape_flaw_at(const struct reelfs_tape *tape,
					      const struct reelfs_pos *at)
{
	const struct reelfs_pos next = reelfs_pos_plus(at, 1);
	const struct reelfs_flaw *flaws = tape->flaws;
	u32 count = flaws_before(tape, &next), i;

	for (i = count; i && !reelfs_pos_cmp(&flaws[i - 1].at, &flaws[count - 1].at); i--)
		if (flaw_holds(&flaws[i - 1], at))
			return &flaws[i - 1];
	return NULL;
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
	return tape->closing.is_found && reelfs_pos_cmp(at, &tape->closing.end) >= 0 &&
	       !tape->medium.pass_closing_marks;
}

/* True, with @block filled in, if there is nothing at @at that the drive should try to read */
bool reelfs_tape_recall(const struct reelfs_tape *tape, const struct reelfs_pos *at,
			struct reelfs_block *block)
{
	const struct reelfs_flaw *flaw = reelfs_tape_flaw_at(tape, at);

	*block = (struct reelfs_block){ .kind = REELFS_END, .next = *at };
	if (reelfs_tape_is_closed_at(tape, at)) {
		block->cause = tape->closing.doubt;
		return true;
	}
	if (!flaw)
		return false;
	if (flaw->crossing == REELFS_DEAD_END) {
		block->cause = flaw->cause;
	} else if (at->block - flaw->at.block == flaw->blocks) {
		block->kind = REELFS_MARK;
		block->next = flaw->after;
	} else {
		block->kind = REELFS_BAD;
		block->cause = flaw->cause;
		block->next = reelfs_pos_plus(at, 1);
		if (block->next.block == flaw->after.block && at->file == flaw->after.file) {
			block->next = flaw->after;
			if (flaw->may_be_longer)
				block->next.address = REELFS_NO_ADDRESS;
		}
	}
	return true;
}

/* All from @at on has been overwritten, or may have been. */
void reelfs_tape_forget_from(struct reelfs_tape *tape, const struct reelfs_pos *at)
{
	while (tape->nr_samples && reelfs_pos_cmp(&tape->samples[tape->nr_samples - 1].at, at) >= 0)
		tape->nr_samples--;
	tape->nr_flaws = flaws_before(tape, at);
	if (at->file < tape->closing.last_file + !at->block)
		tape->closing = (struct reelfs_closing){};
	tape->again = (struct reelfs_closing){};
	tape->closing.seen = *at;
	tape->closing.may_hide_mark = false;
	tape->closing.is_found = false;
}

void reelfs_tape_release(struct reelfs_tape *tape)
{
	kvfree(tape->flaws);
}
