// SPDX-License-Identifier: GPL-2.0
/*
 * The blocks of a file section.  Whoever reaches the end of the open section
 * first, a reader or the scan, closes it, so the tape is passed only once.
 */

#include "core/base/checksum.h"
#include "core/dialects/dialect.h"
#include "core/layouts/compare.h"
#include "core/layouts/layout.h"
#include "listing.h"
#include "section.h"

/* Make @section, whose header has just been read, the one that the scan is in. */
int reelfs_section_open(struct reelfs_section *section)
{
	struct reelfs_volume *volume = section->volume;
	int err;

	lockdep_assert_held(&volume->set->scan_lock.mutex);
	WARN_ON_ONCE(volume->open);
	err = section->needs_trailer ? 0 : reelfs_section_list(section);
	if (err)
		return err;
	section->budget = volume->budget;
	volume->open = section;
	volume->reached = (struct reelfs_place){ .pos = section->start };
	volume->medium->known_files = section->start.file + 1;
	return 0;
}

/* How many bytes of @section may be read merely to learn its size */
u64 reelfs_section_allowance(const struct reelfs_section *section)
{
	const struct reelfs_volume *volume = section->volume;
	enum reelfs_sizes sizes = volume->set->config.sizes;

	if (reelfs_set_skims(volume->set))
		return 0;
	return !volume->medium->moves || sizes == REELFS_SIZES_EXACT ? U64_MAX : section->budget;
}

/* A drive that numbers its blocks and marks tells how many lay before the mark at @after. */
static u32 blocks_spaced_over(const struct reelfs_section *section, const struct reelfs_pos *after)
{
	if (!after || after->address == REELFS_NO_ADDRESS ||
	    after->address <= section->start.address)
		return 0;
	return min_t(u64, after->address - section->start.address - 1, U32_MAX);
}

static bool has_first_label(const struct reelfs_labels *labels)
{
	return reelfs_labels_find(labels, "HDR1");
}

/* Whether numbers or labels show that no file lies between these two.  @before may be NULL. */
static bool are_neighbours(const struct reelfs_section *before, const struct reelfs_section *after)
{
	u64 first = 0, second = 0;

	reelfs_section_number(after, REELFS_SEQUENCE, &second);
	if (!before)
		return has_first_label(&after->header) || second == 1;
	reelfs_section_number(before, REELFS_SEQUENCE, &first);
	if (first && second)
		return second <= first + 1;
	return has_first_label(&before->trailer) && has_first_label(&after->header);
}

static bool accounts_for_every_file(const struct reelfs_volume *volume)
{
	const struct reelfs_section *before = NULL, *section;
	u32 position;

	if (!volume->first)
		return false;
	for (position = volume->first->file->position; before != volume->last; position++) {
		section = reelfs_file_section(volume->set->files[position - 1], volume);
		if (!are_neighbours(before, section))
			return false;
		before = section;
	}
	return has_first_label(&before->trailer);
}

/* The scan has got to the end of @volume. */
void reelfs_volume_conclude(struct reelfs_volume *volume)
{
	struct reelfs_set *set = volume->set;
	struct reelfs_error note;
	unsigned int i;

	if (volume->medium->may_hide_marks && volume->layout == &reelfs_labelled_layout &&
	    !accounts_for_every_file(volume))
		reelfs_account_lose(volume, REELFS_FILES_IN_DOUBT);
	if (set->ops && set->ops->reads_accounts)
		return;
	if (volume->account.loss)
		reelfs_report(set, "volume %s: %s", reelfs_volume_name(volume),
			      volume->account.loss_text);
	for (i = 0; i < REELFS_NR_NOTES; i++)
		if (reelfs_account_note(volume, i, &note))
			reelfs_report(set, "volume %s: note: %s", reelfs_volume_name(volume),
				      note.text);
}

static void report_findings(const struct reelfs_section *section)
{
	struct reelfs_volume *volume = section->volume;

	if (section->header_damaged)
		reelfs_report(volume->set, "%s: a header label is damaged or missing",
			      section->file->name);
	if (volume->done)
		reelfs_volume_conclude(volume);
}

/*
 * The layout has dealt with the trailer of the open section, which has @bytes of data, or
 * REELFS_UNKNOWN_SIZE.  The caller holds the scan lock.
 */
int reelfs_section_closed(struct reelfs_section *section, u64 bytes)
{
	struct reelfs_volume *volume = section->volume;
	int ret;

	if (section->file) {
		ret = reelfs_lost_label_matters(section);
	} else {
		reelfs_section_describe(section);
		ret = reelfs_section_list(section);
	}
	if (ret < 0) {
		volume->done = false;
		return ret;
	}
	if (ret && !section->fault)
		section->fault = REELFS_LABEL_LOST;
	section->closed = true;
	volume->set->nr_labels += section->header.count + section->trailer.count;
	volume->open = NULL;
	volume->bytes += bytes == REELFS_UNKNOWN_SIZE ? volume->reached.bytes : bytes;
	volume->budget -= min_t(u64, volume->budget, bytes);
	report_findings(section);
	return 0;
}

/* The caller holds the scan lock.  @end is NULL if the data was spaced over. */
static int close_section(struct reelfs_section *section, const struct reelfs_place *end,
			 const struct reelfs_pos *after, enum reelfs_cause cause)
{
	struct reelfs_volume *volume = section->volume;
	int err;

	lockdep_assert_held(&volume->set->scan_lock.mutex);
	if (WARN_ON_ONCE(volume->open != section))
		return -EIO;
	section->end_file = section->start.file;
	section->end_block = end ? end->pos.block : REELFS_UNKNOWN_BLOCK;
	section->blocks = end ? end->blocks : blocks_spaced_over(section, after);
	err = volume->layout->close(section, after, cause);
	if (err) {
		volume->done = false;
		return err;
	}
	return reelfs_section_closed(section, end ? end->bytes : REELFS_UNKNOWN_SIZE);
}

/* Spacing has closed @section, but reading finds no mark where its data ends. */
static void distrust_spacing(struct reelfs_section *section, const struct reelfs_pos *at,
			     enum reelfs_cause cause)
{
	if (!cause && section->volume->next.file > at->file)
		cause = REELFS_ENDS_SOONER;
	if (!section->fault)
		section->fault = cause;
}

/* @section was closed without reading its data, which has now ended with @block, at @at. */
static int note_true_end(struct reelfs_section *section, const struct reelfs_place *at,
			 const struct reelfs_block *block)
{
	if (section->end_block == REELFS_UNKNOWN_BLOCK && block->kind != REELFS_MARK) {
		distrust_spacing(section, &at->pos, block->cause);
	} else if (section->end_block == REELFS_UNKNOWN_BLOCK && section->saved) {
		int err = reelfs_compare_trailer(section, &block->next);

		if (err)
			return err;
		reelfs_compare_data(section, at->blocks);
	}
	section->end_file = at->pos.file;
	section->end_block = at->pos.block;
	section->blocks = at->blocks;
	return 0;
}

/* The data has ended with @block, at @at. */
static int reach_data_end(struct reelfs_section *section, const struct reelfs_place *at,
			  const struct reelfs_block *block)
{
	const struct reelfs_pos *after = block->kind == REELFS_MARK ? &block->next : &at->pos;
	int err = reelfs_scan_lock(section->volume->set);

	if (err)
		return err;
	if (!section->closed)
		err = close_section(section, at, block->kind == REELFS_END ? NULL : after,
				    block->cause);
	else if (at->pos.file == section->end_file || block->kind != REELFS_MARK)
		err = note_true_end(section, at, block);
	reelfs_scan_unlock(section->volume->set);
	return err;
}

static bool end_is_known(const struct reelfs_section *section)
{
	return section->closed && section->end_block != REELFS_UNKNOWN_BLOCK;
}

static bool is_at_end(const struct reelfs_section *section, const struct reelfs_pos *at)
{
	return end_is_known(section) && at->file == section->end_file &&
	       at->block >= section->end_block;
}

/* True, false or an errno */
static int block_ends_data(struct reelfs_section *section, const struct reelfs_pos *at,
			   const struct reelfs_block *block)
{
	const struct reelfs_layout *layout = section->volume->layout;

	if (block->kind == REELFS_END)
		return true;
	if (block->kind == REELFS_MARK)
		return !section->closed || at->file == section->end_file;
	if (block->kind == REELFS_BAD || end_is_known(section) || !layout->ends_data)
		return false;
	return layout->ends_data(section, at, block);
}

/*
 * Imaging programs keep noise, and each failed attempt at a block, as flagged
 * blocks.  Only the trailer can tell those from blocks that are lost, so look ahead.
 */
static int judge_flagged_blocks(struct reelfs_section *section)
{
	const struct reelfs_layout *layout = section->volume->layout;
	struct reelfs_block block = { .next = section->start };
	u32 good = 0, noise = 0, attempts = 0, broken = 0;
	int ret;

	do {
		const struct reelfs_pos at = block.next;

		ret = reelfs_volume_read(section->volume, &at, &block, true);
		if (ret)
			return ret;
		reelfs_block_put(&block);
		if (reelfs_block_is_noise(&block))
			noise++;
		else if (reelfs_block_is_flagged(&block))
			attempts++;
		else if (block.kind == REELFS_BAD)
			broken++;
		good += block.kind == REELFS_DATA;
	} while (block.kind == REELFS_DATA || block.kind == REELFS_BAD);

	/* Some writers always count 0, so a count of 0 must not excuse blocks that were lost */
	if (block.kind == REELFS_MARK && !broken && (good || !attempts))
		ret = layout->counts(section, &block.next, good);
	if (ret < 0)
		return ret;
	section->nr_noise = noise;
	section->nr_attempts = attempts;
	section->flags_are = ret ? REELFS_FLAGS_SURPLUS : REELFS_FLAGS_DAMAGE;
	return 0;
}

/* Read the block at @at, moving @at past any surplus ones. */
static int read_past_surplus(struct reelfs_section *section, struct reelfs_pos *at,
			     struct reelfs_block *block)
{
	for (;;) {
		int err = reelfs_volume_read(section->volume, at, block, true);

		if (err || !reelfs_block_is_flagged(block) || !section->volume->layout->counts)
			return err;
		if (section->flags_are == REELFS_FLAGS_UNJUDGED)
			err = judge_flagged_blocks(section);
		if (!err && section->flags_are == REELFS_FLAGS_DAMAGE)
			return 0;
		reelfs_block_put(block);
		if (err)
			return err;
		*at = block->next;
	}
}

/* The first block is always summed, so that a catalogue can be saved from any mount. */
static void sum_block(struct reelfs_section *section, u32 number, const struct reelfs_block *block)
{
	if (number != section->nr_summed || block->kind != REELFS_DATA)
		return;
	if (number && !section->volume->set->sums_data &&
	    (!section->saved || section->saved->crc == REELFS_NO_CRC))
		return;
	section->crc = reelfs_crc32c(section->crc, block->data, block->len);
	if (!section->nr_summed++)
		section->first_crc = section->crc;
}

/**
 * reelfs_section_read() - read a block of a section
 * @section: which is closed by the time that its end is returned
 * @from: the place
 * @block: REELFS_END at the end of the section; REELFS_MARK for an extra mark in it
 *
 * Return: 0, or a negative errno with nothing in @block.  -ESTALE says that the
 * section no longer ends where it did.
 */
int reelfs_section_read(struct reelfs_section *section, const struct reelfs_place *from,
			struct reelfs_block *block)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_place at = *from;
	int ret = 0;

	lockdep_assert_held(&volume->set->lock);
	if (section->saved && !reelfs_pos_cmp(&at.pos, &section->start)) {
		ret = reelfs_compare_header(section);
		/* The comparison has filled in section->start.address: take the position again */
		at.pos = section->start;
	}
	while (!ret && !is_at_end(section, &at.pos)) {
		ret = read_past_surplus(section, &at.pos, block);
		if (!ret)
			ret = block_ends_data(section, &at.pos, block);
		if (is_at_end(section, &at.pos) && ret >= 0) {
			ret = 0;
		} else if (ret > 0) {
			ret = end_is_known(section) ? -ESTALE : reach_data_end(section, &at, block);
		} else if (!ret) {
			section->longest = max_t(u32, section->longest, block->len);
			section->has_broken_frame |= block->cause == REELFS_BROKEN_FRAME;
			sum_block(section, at.blocks, block);
			if (volume->open == section && at.blocks == volume->reached.blocks)
				reelfs_place_step(&volume->reached, block);
			return 0;
		}
		reelfs_block_put(block);
	}
	*block = (struct reelfs_block){ .kind = REELFS_END };
	return ret;
}

static int space_over_section(struct reelfs_section *section)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_pos after;
	int ret = reelfs_scan_lock(volume->set);

	if (ret)
		return ret;
	if (!section->closed) {
		after = volume->reached.pos;
		ret = reelfs_volume_space(volume, &after);
		if (ret >= 0)
			ret = close_section(section, NULL, ret == REELFS_NO_MARK ? NULL : &after,
					    REELFS_SOUND);
	}
	reelfs_scan_unlock(volume->set);
	return ret;
}

/* Close @section: by reading on up to @allowance bytes of it, then by spacing. */
int reelfs_section_pass(struct reelfs_section *section, u64 allowance)
{
	struct reelfs_volume *volume = section->volume;
	bool can_space = volume->layout->ends_at_marks && volume->medium->moves;

	while (!section->closed) {
		const struct reelfs_place at = volume->reached;
		struct reelfs_block block;
		int err;

		if (can_space && (!allowance || at.bytes > allowance)) {
			section->budget = 0;
			err = space_over_section(section);
			/* A drive that cannot space over damage may yet read past it */
			if (err != -EIO)
				return err;
			can_space = false;
			continue;
		}
		err = reelfs_section_read(section, &at, &block);
		if (err)
			return err;
		reelfs_block_put(&block);
	}
	return 0;
}
