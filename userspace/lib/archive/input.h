/* SPDX-License-Identifier: GPL-2.0 */
/* A feed through the core's decoder: as pieces, as records, or as bytes.  Use only one of them. */
#ifndef _REELFS_INPUT_H
#define _REELFS_INPUT_H

#include "core/records/record.h"
#include "lib/os/os.h"
#include "feed.h"

struct input {
	struct feed *feed;
	struct reelfs_format format;
	struct gap gap;			/* the last: the feed's, or a block that made no sense */
	bool omits_tails;		/* of records whose first segment is lost */
	bool met_bad_block;		/* one of the gaps was a block that a drive may yet read */

	struct reelfs_decoder decoder;
	struct reelfs_record_state state;
	bool in_block;
	bool ended;
	struct reelfs_batch batch;

	struct buffer held;		/* bytes that have been looked at, or a record */
	size_t at;			/* in them */
	enum fed stop;			/* what follows them, once it is not FED_DATA */
};

/* For a feed whose blocks are simply its records */
extern const struct reelfs_format plain_blocks;

void input_init(struct input *input, struct feed *feed, const struct reelfs_format *format);
void input_release(struct input *input);

enum fed input_pieces(struct input *input, struct reelfs_batch *batch);
enum fed input_record(struct input *input, struct chunk *record);

/* At least @want bytes, without taking them; fewer only before a gap, the end or a failure. */
struct chunk input_peek(struct input *input, u32 want);
/* Put @bytes back before those that have not been taken. */
void input_unread(struct input *input, struct chunk bytes);
/* After a short peek: drop those bytes, and take what stopped it. */
enum fed input_pass_stop(struct input *input);
/* The same, where the bytes had to go on: the end then counts as a gap. */
enum fed input_cut_short(struct input *input);
/* Pass over bytes and gaps until @is_found accepts a peek of @want bytes, which gives FED_DATA. */
enum fed input_search(struct input *input, u32 want, bool (*is_found)(struct chunk bytes));

/* For a feed that is made from @input, and stops where that has: pass @stop on, with its cause. */
static inline enum fed input_hand_on(const struct input *input, enum fed stop, struct feed *outer)
{
	outer->gap = input->gap;
	outer->failure = input->feed->failure;
	return stop;
}

/* Take bytes that have been peeked at.  They last until the next peek. */
static inline void input_skip(struct input *input, u32 len)
{
	input->at += len;
}

#endif
