// SPDX-License-Identifier: GPL-2.0
/* Telling whether a spanned record is whole, before its first segment is given out. */

#include "fragments.h"
#include "section.h"

/*
 * True if the record that @decoder and @state are within reaches its last segment; false; or an
 * errno.  If it continues on another volume, true: to look would mean changing reels.
 */
static int record_ends_whole(const struct reelfs_walk *walk, struct reelfs_decoder decoder,
			     struct reelfs_record_state state)
{
	struct reelfs_place next = walk->place;
	struct reelfs_walk ahead = {};
	struct reelfs_piece piece;
	int ret = REELFS_WALKED_DATA;

	reelfs_place_step(&next, &walk->block);
	reelfs_walk_start(&ahead, walk->section, &next, false);
	ahead.lacks_block = true;
	while (state.in_record && ret == REELFS_WALKED_DATA) {
		enum reelfs_decoding decoding = reelfs_decode(&decoder, &state, &piece);

		if (decoding == REELFS_BLOCK_ENDS) {
			ret = reelfs_walk_next(&ahead);
			reelfs_decoder_start(&decoder, ahead.block.data, ahead.block.len, 0);
		} else if (decoding != REELFS_DECODED) {
			ret = REELFS_WALKED_GAP;
		}
	}
	reelfs_walk_release(&ahead);
	if (ret < 0)
		return ret;
	return !state.in_record || (ret == REELFS_WALKED_END && walk->section->continues);
}

/*
 * As reelfs_decode_batch() on the block of @walk, but for one piece, which is not put in @batch if
 * it belongs to a fragment.  After an errno, @decoder and @state are of no use.
 */
int reelfs_decode_unless_fragment(const struct reelfs_walk *walk, struct reelfs_decoder *decoder,
				  struct reelfs_record_state *state, struct reelfs_batch *batch)
{
	int ret = reelfs_decode(decoder, state, batch->pieces);

	batch->next = 0;
	batch->count = 0;
	if (ret != REELFS_DECODED)
		return ret;
	if (batch->pieces->first && state->in_record && !state->is_fragment) {
		ret = record_ends_whole(walk, *decoder, *state);
		if (ret < 0)
			return ret;
		state->is_fragment = !ret;
	}
	batch->count = !state->is_fragment;
	return REELFS_DECODED;
}
