// SPDX-License-Identifier: GPL-2.0
/* The steps that checks are made of. */
#include "core/base/checksum.h"
#include "trial.h"

/* Enough to tell apart the places among the marks around an empty file */
#define TELLING_OBJECTS	3

int trial_saw(struct trial *trial, enum selftest_outcome outcome, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	reelfs_explain(&trial->seen, format, args);
	va_end(args);
	return outcome;
}

/* A command should have been done.  @err is what it returned; @sense may be NULL. */
int trial_answer(struct trial *trial, int err, const struct reelfs_sense *sense)
{
	struct reelfs_ssc *ssc = &trial->head.ssc;

	if (!err && (!sense || sense->answer == REELFS_DONE))
		return SELFTEST_HOLDS;
	if (!err && sense->answer == REELFS_END_OF_DATA)
		return trial_saw(trial, SELFTEST_FAILS, "the drive reports the end of data");
	if (!err)
		reelfs_ssc_fail(ssc, sense);
	trial_saw(trial, SELFTEST_FAILS, "%s", failure_text(err, &ssc->why));
	ssc->why.text[0] = '\0';
	return SELFTEST_FAILS;
}

int trial_rewind(struct trial *trial)
{
	return trial_answer(trial, reelfs_ssc_rewind(&trial->head.ssc), NULL);
}

int trial_space(struct trial *trial, bool marks, int count)
{
	struct reelfs_sense sense;
	int err = reelfs_ssc_space(&trial->head.ssc, marks, count, &sense);

	return trial_answer(trial, err, &sense);
}

struct summary trial_sum_up(enum reelfs_object kind, const u8 *data, u32 len)
{
	return (struct summary){ kind, len, len ? reelfs_crc32c(0, data, len) : 0 };
}

/* As reelfs reads any block, with what it knows of odd drives */
int trial_read(struct trial *trial, struct summary *object)
{
	struct reelfs_sense sense;
	struct reelfs_block block;
	int ret = reelfs_head_transfer(&trial->head, &block, &sense);

	*object = trial_sum_up(block.kind, block.data, block.len);
	reelfs_block_put(&block);
	if (ret < 0)
		return trial_answer(trial, ret, NULL);
	if (ret == REELFS_BLOCKED && !sense.unexplained && sense.cause)
		return trial_saw(trial, SELFTEST_FAILS, "%s (sense %x/%02x/%02x)",
				 reelfs_cause_text(sense.cause), sense.key, sense.asc, sense.ascq);
	if (ret == REELFS_BLOCKED)
		return trial_answer(trial, 0, &sense);
	if (block.kind == REELFS_BAD)
		return trial_saw(trial, SELFTEST_FAILS, "%s", reelfs_cause_text(block.cause));
	return SELFTEST_HOLDS;
}

static const char *describe(const struct summary *object, char text[32])
{
	if (object->kind != REELFS_DATA)
		return object->kind == REELFS_MARK ? "a tape mark" : "the end of data";
	snprintf(text, 32, "a block of %u bytes", object->len);
	return text;
}

int trial_compare(struct trial *trial, const struct summary *found, const struct summary *due)
{
	char texts[2][32];

	if (found->kind != due->kind || found->len != due->len)
		return trial_saw(trial, SELFTEST_FAILS, "%s came where %s was due",
				 describe(found, texts[0]), describe(due, texts[1]));
	if (found->checksum != due->checksum)
		return trial_saw(trial, SELFTEST_FAILS, "%s came with other bytes than were due",
				 describe(found, texts[0]));
	return SELFTEST_HOLDS;
}

/* The head should be at @from.  Read up to @to, and compare with the map. */
int trial_expect(struct trial *trial, u32 from, u32 to)
{
	struct summary found;
	int outcome = SELFTEST_HOLDS;

	for (u32 i = from; i < to && !outcome; i++)
		outcome = trial_read(trial, &found) ?: trial_compare(trial, &found, &trial->map[i]);
	return outcome;
}

/* By rewinding and reading alone, so that no check depends on another way of moving */
int trial_go_to(struct trial *trial, u32 address)
{
	return trial_rewind(trial) ?: trial_expect(trial, 0, address);
}

/*
 * Go to the load point in order to write.  A change of tape may have gone unannounced, so each
 * recording begins with a block as plain as a label, by which it is known again first.
 */
int trial_start_over(struct trial *trial)
{
	return trial_go_to(trial, 1) ?: trial_rewind(trial);
}

/* This moves the head on. */
int trial_is_at(struct trial *trial, u32 address)
{
	return trial_expect(trial, address, min_t(u32, address + TELLING_OBJECTS, trial->count));
}

/* No two blocks are alike, and no drive can compress them. */
static void make_up_bytes(u8 *bytes, u32 len, u32 serial)
{
	u64 state = serial * 0x9e3779b97f4a7c15ull;

	for (u32 at = 0; at < len; at += sizeof(state)) {
		state ^= state << 13;
		state ^= state >> 7;
		state ^= state << 17;
		memcpy(bytes + at, &state, sizeof(state));
	}
}

/* A new block, or for 0 a mark.  SELFTEST_LACKS if its length is refused; @near_end may be NULL. */
int trial_write(struct trial *trial, u32 len, struct summary *object, bool *near_end)
{
	u8 *bytes = must_have(malloc(len + sizeof(u64)));
	struct reelfs_block block = {
		.kind = len ? REELFS_DATA : REELFS_MARK, .len = len, .data = bytes,
	};
	struct reelfs_sense sense = {};
	int err;

	make_up_bytes(bytes, len, ++trial->serial);
	*object = trial_sum_up(block.kind, bytes, len);
	trial->has_written = true;
	if (fatal_signal_pending(current) || trial->witness.lost_tape)
		err = -EINTR;
	else
		err = reelfs_ssc_write(&trial->head.ssc, &block, &sense);
	free(bytes);
	if (near_end)
		*near_end = sense.end_of_medium;
	if (!err && len && sense.answer == REELFS_UNSUPPORTED)
		return trial_saw(trial, SELFTEST_LACKS, "a block of %u bytes is refused", len);
	return trial_answer(trial, err, &sense);
}

int trial_flush(struct trial *trial)
{
	struct reelfs_sense sense;
	int err = reelfs_ssc_flush(&trial->head.ssc, &sense);

	return trial_answer(trial, err, &sense);
}

/* The address of the first mark from @from on, or else the length of the map */
u32 trial_next_mark(const struct trial *trial, u32 from)
{
	while (from < trial->count && trial->map[from].kind != REELFS_MARK)
		from++;
	return min_t(u32, from, trial->count);
}
