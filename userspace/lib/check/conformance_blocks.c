// SPDX-License-Identifier: GPL-2.0
/*
 * The rules of ECMA-13 for blocks and records.  Only harmless departures are found here; what
 * cannot be decoded at all is found by the core's reader, which passes over the same blocks.
 */

#include "core/reading/reader.h"
#include "lib/os/os.h"
#include "check.h"

/*
 * The reader reads each block again, after the rules.  It stays so close behind them that the
 * medium still has the block at hand, and a tape need not move back.
 */
#define LEAD_BLOCKS	64
#define LEAD_BYTES	(32 * 1024)

enum rule {
	LONG_BLOCK,
	EMPTY_BLOCK,
	SHORT_RECORD,
	ALL_PADDING,
	LONG_RECORD,
	LONG_SEGMENTED,
	SPACES_IN_WORD,
	TWO_SEGMENTS,
	NR_RULES
};

static const struct {
	const char *clause, *fault;
} rules[NR_RULES] = {
	[LONG_BLOCK]	 = { "7.1.2", "the block is longer than the block length in HDR2" },
	[EMPTY_BLOCK]	 = { "7.1.1", "the block holds no record" },
	[SHORT_RECORD]	 = { "7.2.2", "a fixed-length record is short" },
	[ALL_PADDING]	 = { "7.2.2", "a fixed-length record is all circumflexes" },
	[LONG_RECORD]	 = { "7.2.3", "a record is longer than the record length in HDR2" },
	[LONG_SEGMENTED] = { "7.2.4", "a record is longer than the record length in HDR2" },
	[SPACES_IN_WORD] = { "7.2.3", "a record control word has spaces for zeros" },
	[TWO_SEGMENTS]	 = { "7.2.4", "the block holds two segments of one record" },
};

struct inspection {
	const struct reelfs_format *format;
	struct reelfs_record_state state;
	u64 record_len;
	struct reelfs_pos at;
	struct {
		struct reelfs_pos first, last;
		u32 blocks;
	} broken[NR_RULES];
};

/* A writer that breaks a rule does so in most blocks, so only the first and a count are kept. */
static void note_broken_rule(struct inspection *inspection, enum rule rule)
{
	typeof(*inspection->broken) *broken = &inspection->broken[rule];

	if (!broken->blocks)
		broken->first = inspection->at;
	else if (!reelfs_pos_cmp(&broken->last, &inspection->at))
		return;
	broken->last = inspection->at;
	broken->blocks++;
}

static void inspect_piece(struct inspection *inspection, const struct reelfs_piece *piece)
{
	const struct reelfs_format *format = inspection->format;
	u32 limit = format->record_length;

	inspection->record_len = (piece->first ? 0 : inspection->record_len) + piece->len;
	switch (format->coding) {
	case REELFS_FIXED:
		/* Where the labels give the true size, it is that which cuts the last record. */
		if (piece->len < limit && inspection->state.payload != format->size)
			note_broken_rule(inspection, SHORT_RECORD);
		if (format->padded && !memchr_inv(piece->data, REELFS_PAD, piece->len))
			note_broken_rule(inspection, ALL_PADDING);
		break;
	case REELFS_DECIMAL:
		if (limit && piece->len + REELFS_RCW_LEN > limit)
			note_broken_rule(inspection, LONG_RECORD);
		if (piece->data[-REELFS_RCW_LEN] == ' ')
			note_broken_rule(inspection, SPACES_IN_WORD);
		break;
	case REELFS_SEGMENTED:
		if (limit && inspection->record_len > limit)
			note_broken_rule(inspection, LONG_SEGMENTED);
		break;
	}
}

/* A block that cannot be decoded is not reported here: the reader does that, as a loss. */
static void inspect_block(struct inspection *inspection, const struct reelfs_block *block)
{
	const struct reelfs_format *format = inspection->format;
	struct reelfs_decoder decoder = { .format = format };
	struct reelfs_piece piece;
	enum reelfs_decoding ret;
	u32 pieces = 0;

	if (format->block_length && block->len > format->block_length)
		note_broken_rule(inspection, LONG_BLOCK);
	reelfs_decoder_start(&decoder, block->data, block->len, inspection->at.block);
	while ((ret = reelfs_decode(&decoder, &inspection->state, &piece)) == REELFS_DECODED) {
		if (pieces++ && !piece.first)
			note_broken_rule(inspection, TWO_SEGMENTS);
		inspect_piece(inspection, &piece);
	}
	if (ret != REELFS_BLOCK_ENDS)
		inspection->state.lost = true;
	else if (!pieces && inspection->state.payload != format->size)
		note_broken_rule(inspection, EMPTY_BLOCK);
}

static void report_broken_rules(const struct inspection *inspection, struct site *site)
{
	int rule;

	for (rule = 0; rule < NR_RULES; rule++) {
		u32 blocks = inspection->broken[rule].blocks;

		site->pos = inspection->broken[rule].first;
		if (blocks == 1)
			note_finding(site, REELFS_HARMLESS, rules[rule].clause, "%s",
				     rules[rule].fault);
		else if (blocks)
			note_finding(site, REELFS_HARMLESS, rules[rule].clause,
				     "%s (the first of %u such blocks)", rules[rule].fault, blocks);
	}
}

/* The reader cannot begin while the section's format is unknown, which may be until its trailer. */
static int advance_reader(struct reelfs_section *section, u64 byte_limit)
{
	struct reelfs_want want;

	return section->file ? reelfs_measure(section, REELFS_VIEW_DATA, byte_limit, &want) : 0;
}

/*
 * Close @section and complete its index of the data view.  The reader follows
 * close behind the rules, so that the two share one pass over the tape.
 */
int check_blocks(struct checker *checker, struct reelfs_section *section)
{
	struct site site = site_of_data(checker, section);
	struct inspection inspection = { .format = &section->format, .state.lost = true };
	struct reelfs_walk walk = {};
	u64 measured = 0;
	int ret;

	reelfs_walk_start(&walk, section, NULL, false);
	walk.lacks_block = true;	/* the checksum is the reader's to verify */
	while ((ret = reelfs_walk_next(&walk)) >= 0 && walk.block.kind != REELFS_END) {
		inspection.at = walk.place.pos;
		if (ret == REELFS_WALKED_DATA && !reelfs_format_has_words(&section->format))
			inspect_block(&inspection, &walk.block);
		else
			inspection.state.lost = true;
		if (walk.block.kind == REELFS_BAD && checker->unreadable)
			checker->unreadable(checker, section, walk.place.blocks);
		if (checker->has_reached)
			checker->has_reached(checker, section->volume, &walk.place.pos);
		report_progress(walk.block.len);
		reelfs_walk_leave_block(&walk);

		if (walk.place.blocks % LEAD_BLOCKS == 0 ||
		    walk.place.bytes - measured > LEAD_BYTES) {
			measured = walk.place.bytes;
			ret = advance_reader(section, measured);
			if (ret)
				break;
		}
	}
	report_broken_rules(&inspection, &site);
	return ret < 0 ? ret : advance_reader(section, U64_MAX);
}
