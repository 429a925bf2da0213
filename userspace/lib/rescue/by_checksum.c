// SPDX-License-Identifier: GPL-2.0
/*
 * Where good copies differ, the writer's checksum says which is right.  One that covers a whole
 * file judges only a combination of copies.  So the file is read once, with a sum for each.
 */
#include "core/reading/verify.h"

#include "merge.h"

/* With more, the time would grow, and so would the chance that a wrong one fits. */
#define MOST_COMBINATIONS	256

struct trial {
	struct merge *merge;
	const struct reelfs_section *section;
	size_t start, end;	/* of its data, in the result */
	bool doubts_majority;
};

/* The reads that have the different good copies of the result's object @index, if it is in doubt */
static u32 list_copies(const struct trial *trial, size_t index, u32 *reads)
{
	const struct alignment *alignment = &trial->merge->alignment;
	const u32 column = trial->merge->columns[index];
	const struct choice *choice = &trial->merge->choices[column];
	u32 count = 1;

	reads[0] = choice->read;
	if (!(trial->doubts_majority ? choice->is_contested : choice->is_tied))
		return count;
	for (u32 read = 0; read < alignment->nr_reads; read++) {
		const struct object *object = aligned(alignment, column, read);
		bool is_new = object_is_good(object);

		for (u32 i = 0; i < count && is_new; i++)
			is_new = !objects_equal(object, aligned(alignment, column, reads[i]));
		if (is_new)
			reads[count++] = read;
	}
	return count;
}

static int fetch_copy(const struct trial *trial, size_t index, u32 read, struct reelfs_block *block)
{
	return object_fetch(aligned(&trial->merge->alignment, trial->merge->columns[index], read),
			    block);
}

static void take_copy(const struct trial *trial, size_t index, u32 read)
{
	struct choice *choice = &trial->merge->choices[trial->merge->columns[index]];

	choice->read = read;
	choice->is_tied = false;
	choice->ground = BY_CHECKSUM;
}

static int judge_each_block(const struct trial *trial, u32 *reads)
{
	for (size_t index = trial->start; index < trial->end; index++) {
		u32 count, fitting = 0, winner = 0;

		if (trial->merge->columns[index] == NO_INDEX)
			continue;
		count = list_copies(trial, index, reads);
		for (u32 i = 0; i < count && count > 1; i++) {
			struct reelfs_block block;
			int err = fetch_copy(trial, index, reads[i], &block);

			if (err)
				return err;
			if (!reelfs_verify_block(&trial->section->format, &block) && !fitting++)
				winner = reads[i];
			reelfs_block_put(&block);
		}
		if (fitting == 1)
			take_copy(trial, index, winner);
		else if (count > 1)
			trial->merge->choices[trial->merge->columns[index]].is_tied = true;
	}
	return 0;
}

/* 0 if there are too many, or a block is lacking */
static u32 count_combinations(const struct trial *trial, u32 *reads)
{
	u64 count = 1;

	for (size_t index = trial->start; index < trial->end; index++) {
		const u32 column = trial->merge->columns[index];

		if (column == NO_INDEX || trial->merge->choices[column].presence == TIED ||
		    !object_is_good(chosen(trial->merge, column)))
			return 0;
		count *= list_copies(trial, index, reads);
		if (count > MOST_COMBINATIONS)
			return 0;
	}
	return count;
}

/* A combination's number has a digit for each block in doubt, the first block's being lowest. */
static int sum_combinations(const struct trial *trial, u32 *reads, struct reelfs_place *sums)
{
	u32 known = 1;

	for (size_t index = trial->start; index < trial->end; index++) {
		const u32 count = list_copies(trial, index, reads);

		for (u32 digit = count; digit--; ) {
			struct reelfs_block block;
			int err = fetch_copy(trial, index, reads[digit], &block);

			if (err)
				return err;
			for (u32 i = 0; i < known; i++) {
				struct reelfs_place sum = sums[i];

				sum.checksum = reelfs_checksum_after(&trial->section->format, &sum,
								     &block);
				sum.bytes += block.len;
				sums[digit * known + i] = sum;
			}
			reelfs_block_put(&block);
		}
		known *= count;
	}
	return 0;
}

/* True if just one combination fits, and has been taken; false; or an errno */
static int judge_whole_file(const struct trial *trial, u32 *reads)
{
	struct reelfs_place sums[MOST_COMBINATIONS] = {};
	u32 total = count_combinations(trial, reads), fitting = 0, winner = 0;
	int err = total ? sum_combinations(trial, reads, sums) : 0;

	if (err)
		return err;
	for (u32 i = 0; i < total; i++)
		if (!reelfs_verify_checksum(trial->section, &sums[i]) && !fitting++)
			winner = i;
	if (fitting != 1)
		return false;
	for (size_t index = trial->start; index < trial->end; index++) {
		const u32 count = list_copies(trial, index, reads);

		if (trial->merge->choices[trial->merge->columns[index]].is_contested)
			take_copy(trial, index, reads[winner % count]);
		winner /= count;
	}
	return true;
}

static bool has_contest(const struct trial *trial)
{
	for (size_t index = trial->start; index < trial->end; index++)
		if (trial->merge->columns[index] != NO_INDEX &&
		    trial->merge->choices[trial->merge->columns[index]].is_contested)
			return true;
	return false;
}

static int judge_section(struct trial *trial, u32 *reads)
{
	char text[REELFS_CHECKSUM_SIZE];
	int ret;

	if (!has_contest(trial))
		return 0;
	if (trial->section->format.checksum == REELFS_BLOCK_CRC32C) {
		trial->doubts_majority = true;
		return judge_each_block(trial, reads);
	}
	if (!reelfs_labelled_checksum(trial->section, text))
		return 0;
	ret = judge_whole_file(trial, reads);
	trial->doubts_majority = true;
	return ret ?: judge_whole_file(trial, reads);
}

/* It goes by merge->result as it stands, and changes only the choices. */
int decide_by_checksums(struct merge *merge)
{
	const struct trial whole = { .merge = merge, .end = merge->result.count };
	struct contents contents;
	u32 *reads;
	int ret;

	if (!has_contest(&whole))
		return 0;
	ret = contents_open(&contents, &merge->result);
	reads = must_have(calloc(merge->alignment.nr_reads, sizeof(*reads)));
	for (u32 i = 0; i < contents.sources.set.nr_files && ret >= 0; i++) {
		const struct reelfs_section *section = contents.sources.set.files[i]->first;
		struct trial trial = {
			.merge = merge, .section = section, .start = section->start.address,
			.end = contents_data_end(&contents, section),
		};

		ret = judge_section(&trial, reads);
	}
	free(reads);
	contents_close(&contents);
	return min_t(int, ret, 0);
}
