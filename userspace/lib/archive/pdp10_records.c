// SPDX-License-Identifier: GPL-2.0
/*
 * After a write error, BACKUP and DUMPER write the block again, and the failed attempt stays on
 * the tape.  Any record may be bad in any copy.  So a block is given out only once the next has
 * been seen to be no copy of it, with the last good copy of each of its records.
 */
#include "pdp10.h"

/* Returns the worth of its best record.  Bytes that are left over may have shifted any record. */
static enum record_worth judge_block(const struct record_rules *rules, struct chunk frames,
				     u32 frames_per_word, struct record_block *block)
{
	u32 size = rules->nr_words * frames_per_word;
	enum record_worth best = RECORD_RUBBISH;

	block->count = min_t(u32, frames.len / size, MAX_BLOCK_RECORDS);
	for (u32 i = 0; i < block->count; i++) {
		enum record_worth worth;

		words_from_frames(block->words[i], frames.data + i * size, rules->nr_words,
				  frames_per_word);
		worth = rules->judge(block->words[i]);
		if (worth != RECORD_VERIFIED && frames.len % size)
			worth = RECORD_RUBBISH;
		block->is_good[i] = worth >= RECORD_UNCHECKED;
		best = max_t(int, best, worth);
	}
	return best;
}

static bool holds_whole_records(const struct record_rules *rules, u32 len)
{
	return len && (!(len % (rules->nr_words * CORE_DUMP_FRAMES)) ||
		       !(len % (rules->nr_words * SEVEN_TRACK_FRAMES)));
}

static enum record_worth worth_of_block(const struct record_rules *rules, struct chunk frames)
{
	struct record_block *block;
	enum record_worth worth;

	if (frames.len < rules->nr_words * CORE_DUMP_FRAMES)
		return RECORD_RUBBISH;
	block = must_have(malloc(sizeof(*block)));
	worth = judge_block(rules, frames, CORE_DUMP_FRAMES, block);
	if (worth == RECORD_RUBBISH)
		worth = judge_block(rules, frames, SEVEN_TRACK_FRAMES, block);
	free(block);
	return worth;
}

/* A write that failed may have left only the start of a record. */
static bool is_start_of_record(const struct record_rules *rules, struct chunk frames)
{
	u64 record[MAX_RECORD_WORDS] = {};

	words_from_frames(record, frames.data,
			  min_t(u32, frames.len / CORE_DUMP_FRAMES, rules->nr_words),
			  CORE_DUMP_FRAMES);
	return rules->judge(record) != RECORD_RUBBISH;
}

/*
 * Any record will do, since the archive's first may be lost.  If the first block has none, the
 * second is tried too, but it is read for that only where there is some hope.
 */
enum bid records_bid(struct head *head, const struct record_rules *rules)
{
	u32 first = head->first_record;
	struct chunk block = { head->bytes.data, first };
	enum record_worth worth = worth_of_block(rules, block);

	if (worth == RECORD_RUBBISH) {
		if (holds_whole_records(rules, first) || is_start_of_record(rules, block))
			head_extend(head, first + 1);
		block = (struct chunk){ head->bytes.data + first, head->bytes.len - first };
		worth = worth_of_block(rules, block);
	}
	if (worth == RECORD_RUBBISH)
		return NO_BID;
	return worth == RECORD_VERIFIED ? BID_BY_SIGNATURE : BID_BY_FIELDS;
}

void records_init(struct records *records, struct parser *parser, const struct record_rules *rules)
{
	records->parser = parser;
	records->rules = rules;
	records->block = &records->blocks[0];
	records->ahead = &records->blocks[1];
}

static bool has_good_record(struct records *records, struct chunk frames)
{
	for (u32 per_word = CORE_DUMP_FRAMES; per_word <= SEVEN_TRACK_FRAMES; per_word++) {
		if ((records->frames_per_word ?: per_word) == per_word &&
		    judge_block(records->rules, frames, per_word, records->ahead) >=
		    RECORD_UNCHECKED) {
			records->frames_per_word = per_word;
			return true;
		}
	}
	records->ahead->count = 0;
	return false;
}

static void pass_bad_blocks(struct records *records, u32 count, const char *cause)
{
	struct bad_blocks *bad = &records->ahead->before;

	if (!bad->count)
		reelfs_fail(&bad->cause, 0, "%s", cause);
	bad->count = min_t(u64, (u64)bad->count + count, U32_MAX);
	records->nr_bad++;
}

/*
 * Fill ->ahead from this tape file.  If that is a new one, it is none of the archive's unless a
 * block of the wrong length at its start is followed by a good one.
 */
static enum fed read_block_ahead(struct records *records, bool is_new_file)
{
	struct input *input = records->parser->input;
	const struct bad_blocks earlier = records->ahead->before;
	u32 nr_foreign = 0;
	struct chunk frames;
	enum fed fed;

	while (nr_foreign < 2 && fed_goes_on(fed = input_record(input, &frames))) {
		if (fed == FED_GAP) {
			pass_bad_blocks(records, input->gap.one_block ? 1 : U32_MAX,
					input->gap.cause.text);
		} else if (has_good_record(records, frames)) {
			return FED_DATA;
		} else if (holds_whole_records(records->rules, frames.len)) {
			pass_bad_blocks(records, 1, "a block fails its checksum");
		} else {
			pass_bad_blocks(records, 1, "a block has the wrong length");
			nr_foreign += is_new_file;
		}
	}
	if (!nr_foreign || fed == FED_FAILED)
		return fed;
	parser_cross_back(records->parser);
	records->ahead->before = earlier;
	records->ended = true;
	return FED_END;
}

/* The number that the first record of @block has or would have; 0 if none is numbered */
static u64 number_of_block(const struct record_rules *rules, const struct record_block *block)
{
	for (u32 i = 0; i < block->count; i++)
		if (block->is_good[i] && block->words[i][rules->number_word])
			return block->words[i][rules->number_word] - i;
	return 0;
}

static bool is_copy_of_block(const struct record_rules *rules, const struct record_block *earlier,
			     const struct record_block *later)
{
	u64 number = number_of_block(rules, earlier);
	bool has_compared = false;

	for (u32 i = 0; i < min_t(u32, earlier->count, later->count); i++) {
		if (!earlier->is_good[i] || !later->is_good[i])
			continue;
		if (!rules->repeats(earlier->words[i], later->words[i]))
			return false;
		has_compared = true;
	}
	return has_compared || (number && number == number_of_block(rules, later));
}

static void merge_copy(struct records *records)
{
	struct record_block *block = records->block, *copy = records->ahead;
	bool mends = false;

	for (u32 i = 0; i < copy->count; i++) {
		bool was_good = i < block->count && block->is_good[i];

		if (copy->is_good[i])
			memcpy(block->words[i], copy->words[i], sizeof(copy->words[i]));
		block->is_good[i] = was_good || copy->is_good[i];
		mends |= !was_good && copy->is_good[i];
	}
	block->count = max_t(u32, block->count, copy->count);
	records->nr_bad += mends;
	copy->count = 0;
	copy->before.count = 0;
}

static enum fed next_record_block(struct records *records, bool is_unfinished)
{
	struct record_block *spent = records->block;
	enum fed fed = records->ahead->count ? FED_DATA : read_block_ahead(records, false);

	while (fed == FED_END && is_unfinished && !records->ended &&
	       parser_cross_mark(records->parser) != NO_MORE_FILES)
		fed = read_block_ahead(records, true);
	records->passed = records->ahead->before;
	records->ended = fed != FED_DATA;
	if (records->ended)
		return fed;

	records->block = records->ahead;
	records->taken = 0;
	records->ahead = spent;
	spent->count = 0;
	spent->before.count = 0;
	while (read_block_ahead(records, false) == FED_DATA &&
	       is_copy_of_block(records->rules, records->block, records->ahead))
		merge_copy(records);
	return FED_DATA;
}

enum fed records_next(struct records *records, bool is_unfinished)
{
	enum fed fed = FED_DATA;

	records->passed.count = 0;
	if (records->taken >= records->block->count)
		fed = next_record_block(records, is_unfinished);
	if (fed != FED_DATA)
		return fed;
	records->record = records->block->words[records->taken];
	if (!records->block->is_good[records->taken++])
		return records_lost(records, "a record fails its checksum");
	return FED_DATA;
}

enum fed records_lost(struct records *records, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	reelfs_explain(&records->loss, format, args);
	va_end(args);
	parser_fault(records->parser, "%s; files may be missing", records->loss.text);
	return FED_GAP;
}

enum fed records_out_of_sequence(struct records *records, u64 last)
{
	if (records->passed.count)
		return records_lost(records, "%s", records->passed.cause.text);
	if (!last)
		return records_lost(records, "the start of the save set is lost");
	return records_lost(records, "record %llu follows record %llu",
			    records->record[records->rules->number_word], last);
}

void records_finish(struct records *records)
{
	if (records->passed.count)
		records_lost(records, "%s", records->passed.cause.text);
	if (records->nr_bad)
		reelfs_fail(&records->parser->note, 0, "bad blocks that cost no record: %llu",
			    records->nr_bad);
}
