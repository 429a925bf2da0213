// SPDX-License-Identifier: GPL-2.0
/* Checks of reading, against the map. */
#include "trial.h"

#define SURVEY_BYTES	(16u << 20)

/*
 * Without writing, the map is what a first reading finds.  That stops at damage, and at two
 * marks in a row unless the drive is sure to find an end of data.
 */
int check_survey(struct trial *trial)
{
	u64 start, bytes = 0;
	struct summary object;
	int outcome = trial_rewind(trial);
	u32 marks = 0;

	for (start = now_in_ms(); !outcome && trial->count < MAX_MAPPED &&
	     (bytes < SURVEY_BYTES || (!marks && bytes < 8 * SURVEY_BYTES)); bytes += object.len) {
		bool after_mark = trial->count && trial->map[trial->count - 1].kind == REELFS_MARK;

		outcome = trial_read(trial, &object);
		trial->map_is_whole = !outcome && object.kind == REELFS_END;
		if (outcome || trial->map_is_whole)
			break;
		trial->map[trial->count++] = object;
		marks += object.kind == REELFS_MARK;
		if (object.kind == REELFS_MARK && after_mark && !trial->tape.medium.finds_end)
			break;
	}
	/* Past the first mark, a failure is more likely the tape's than the drive's */
	if (outcome)
		return marks && bytes ? SELFTEST_LACKS : outcome;
	if (!bytes) {
		trial->count = 0;
		return trial_saw(trial, SELFTEST_UNTRIED, "the tape has no blocks");
	}
	return trial_saw(trial, SELFTEST_HOLDS, "%u blocks and %u marks, at %.2f MB/s",
			 trial->count - marks, marks, speed_since(start, bytes));
}

static u32 first_block(const struct trial *trial)
{
	u32 address = 0;

	while (trial->map[address].kind != REELFS_DATA)
		address++;
	return address;
}

int check_block_bytes(struct trial *trial)
{
	return trial_go_to(trial, trial_next_mark(trial, first_block(trial)));
}

int check_mark_places(struct trial *trial)
{
	if (trial_next_mark(trial, 0) == trial->count)
		return trial_saw(trial, SELFTEST_UNTRIED, "no tape mark is near the load point");
	return trial_go_to(trial, trial->count);
}

/* One READ of the block at @address, and the length that the answer gives it */
static int ask_for(struct trial *trial, u32 address, u32 request, u32 *len)
{
	struct reelfs_sense sense = {};
	int outcome = trial_go_to(trial, address) ?:
		      trial_answer(trial, reelfs_ssc_read(&trial->head.ssc, request, &sense),
				   &sense);

	*len = reelfs_sense_block_length(&sense, request);
	return outcome;
}

/* The longest block near the load point that is at most @most bytes long, or else the first */
static u32 choose_block(const struct trial *trial, u32 most)
{
	u32 best = first_block(trial);

	for (u32 i = best; i < min_t(u32, trial->count, 8); i++)
		if (trial->map[i].len > trial->map[best].len && trial->map[i].len <= most)
			best = i;
	return best;
}

int check_long_request(struct trial *trial)
{
	const struct reelfs_ssc *ssc = &trial->head.ssc;
	const u32 address = choose_block(trial, ssc->max_transfer / 4);
	const struct summary *due = &trial->map[address];
	const u32 requests[] = { 4 * due->len, due->len, due->len + due->len / 2 };

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		u32 request = min_t(u32, requests[i], ssc->max_transfer), len;
		int outcome = ask_for(trial, address, request, &len);
		struct summary found;

		if (outcome)
			return outcome;
		found = trial_sum_up(REELFS_DATA, ssc->transport->buffer, min_t(u32, len, request));
		if (len != due->len || found.checksum != due->checksum)
			return trial_saw(trial,
					 ssc->is_tgt && request > len && request < 2 * len ?
					 SELFTEST_LACKS : SELFTEST_FAILS,
					 "a block of %u bytes came wrong when %u were asked for",
					 due->len, request);
	}
	return SELFTEST_HOLDS;
}

int check_short_request(struct trial *trial)
{
	const u32 address = choose_block(trial, U32_MAX), due = trial->map[address].len;
	u32 request = max_t(u32, due / 2, trial->head.ssc.drive_min), len;
	int outcome;

	if (!request || request >= due)
		return trial_saw(trial, SELFTEST_UNTRIED, "the first blocks are too short");
	outcome = ask_for(trial, address, request, &len);
	if (!outcome && len <= request)
		return trial_saw(trial, SELFTEST_FAILS,
				 "a block of %u bytes passed for one of %u", due, len);
	return outcome ?: trial_is_at(trial, address + 1);
}

int check_end_of_data(struct trial *trial)
{
	const struct reelfs_medium *medium = &trial->tape.medium;
	struct summary found;
	int outcome;

	if (medium->open_reel)
		return trial_saw(trial, SELFTEST_UNTRIED, "an open reel has none");
	if (!trial->map_is_whole)
		return trial_saw(trial, SELFTEST_UNTRIED, "it is not near the load point");
	outcome = trial_go_to(trial, trial->count);
	if (outcome)
		return outcome;
	if (trial_read(trial, &found))
		return SELFTEST_LACKS;
	outcome = trial_compare(trial, &found, &(struct summary){ .kind = REELFS_END });
	/* It may be an open reel that names no density */
	return outcome && !medium->finds_end ? SELFTEST_LACKS : outcome;
}
