/* SPDX-License-Identifier: GPL-2.0 */
/* A feed through the core's decoder: as pieces, as records, or as bytes.  Use only one of them. */
#ifndef _REELFS_INPUT_H
#define _REELFS_INPUT_H

#include "core/records/record.h"
#include "buffer.h"
#include "feed.h"

struct input {
	struct feed *feed;
	struct reelfs_format format;
	struct gap gap;			/* the last: the feed's, or a block that made no sense */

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

/* At least @want bytes, without taking them; fewer only if a gap or the end comes first. */
struct chunk input_peek(struct input *input, u32 want);
/* After a short peek: drop those bytes, and take the gap or the end. */
enum fed input_pass_stop(struct input *input);

/* Take bytes that have been peeked at.  They last until the next peek. */
static inline void input_skip(struct input *input, u32 len)
{
	input->at += len;
}

#endif
