// SPDX-License-Identifier: GPL-2.0
/*
 * Where a labelled volume ends.  An extra tape mark, a dropped header or a sector of zeros looks
 * like its end, and the files after it must not be missed.  But a reel that was used before goes
 * on with older data, which is no loss.  So all that follows an apparent end is looked at: the
 * first label in it tells whose it is.
 */

#include "core/dialects/dialect.h"
#include "group.h"

/* So that the count of tape files cannot wrap */
#define MOST_TAPE_FILES		(U32_MAX / 2)

/* What follows an apparent end, as far as it has been read */
struct sequel {
	struct reelfs_pos at;
	bool is_over;
	u32 marks_in_a_row;
	enum reelfs_closure closure;	/* of the recording as a whole, once it is over */

	u32 marks;			/* before the first block */
	struct reelfs_pos last_mark;	/* of those */
	struct reelfs_stretch stretch;	/* all blocks, from the first */
	u64 good_blocks;
	bool past_marker;		/* blocks follow the image's end marker */
	bool has_archive;
	char volume_id[REELFS_TEXT_SIZE];

	/* The first VOL1, HDR1, EOF1 or EOV1 */
	unsigned int kind;		/* of its group; 0 if there is none */
	struct reelfs_label label;
	struct reelfs_pos label_at;
	u64 good_before;
	bool broken_before;		/* the framing is, so more than that may lie there */
};

/* The older recording may have been another system's, so VOL1 is looked for in both codes. */
static void note_volume_label(struct sequel *sequel, const struct reelfs_block *block)
{
	int ebcdic;

	for (ebcdic = 0; ebcdic < 2 && !sequel->volume_id[0]; ebcdic++) {
		const struct reelfs_labels labels = {
			.label = (struct reelfs_label *)block->data, .count = 1, .ebcdic = ebcdic,
		};

		if (reelfs_label_kind(block->data, block->len, ebcdic) == REELFS_VOLUME_GROUP)
			reelfs_field_text(&labels, &reelfs_standard_fields[REELFS_VOLUME_ID],
					  ebcdic ? &reelfs_ibm037 : &reelfs_latin1,
					  sequel->volume_id);
	}
}

static void note_block(struct sequel *sequel, const struct reelfs_block *block, bool ebcdic)
{
	unsigned int kind;

	if (!sequel->stretch.blocks++)
		sequel->stretch.start = sequel->at;
	sequel->stretch.bytes += block->len;
	sequel->marks_in_a_row = 0;
	sequel->broken_before |= !sequel->kind && block->cause == REELFS_BROKEN_FRAME;
	if (block->kind != REELFS_DATA)
		return;
	note_volume_label(sequel, block);
	kind = reelfs_label_kind(block->data, block->len, ebcdic);
	if (kind && !sequel->kind && reelfs_label_opens_group(block->data, ebcdic)) {
		sequel->kind = kind;
		sequel->label_at = sequel->at;
		sequel->good_before = sequel->good_blocks;
		memcpy(sequel->label.bytes, block->data, sizeof(sequel->label));
	}
	sequel->good_blocks++;
}

/* True if that is as far as it is safe, or of any use, to read */
static bool note_mark(struct sequel *sequel, const struct reelfs_volume *volume)
{
	sequel->marks_in_a_row++;
	if (!sequel->stretch.blocks) {
		sequel->marks++;
		sequel->last_mark = sequel->at;
	}
	if (sequel->at.file >= MOST_TAPE_FILES)
		return true;
	if (!sequel->stretch.blocks)
		return sequel->marks > REELFS_MOST_MARKS && !volume->set->config.salvage;
	/* A drive that cannot tell where its data ends may run the tape off its reel */
	return !volume->medium->finds_end && sequel->marks_in_a_row >= 2;
}

/* Read on to the end, or with @to_label only as far as the first label. */
static int read_sequel(struct reelfs_volume *volume, struct sequel *sequel, bool to_label)
{
	while (!sequel->is_over && !(to_label && sequel->kind)) {
		struct reelfs_block block;
		int err = reelfs_volume_read(volume, &sequel->at, &block, sequel->stretch.blocks);

		if (err)
			return err;
		if (block.kind == REELFS_END || block.cause == REELFS_PAST_MARKER) {
			sequel->is_over = true;
			sequel->past_marker = block.kind != REELFS_END;
			sequel->closure = reelfs_closure_at_end(volume, block.cause);
		} else {
			if (block.kind == REELFS_MARK)
				sequel->is_over = note_mark(sequel, volume);
			else
				note_block(sequel, &block, volume->charset->ebcdic);
			if (!sequel->at.block && reelfs_begins_archive(volume->set, &block))
				sequel->has_archive = true;
			sequel->at = block.next;
		}
		reelfs_block_put(&block);
	}
	if (sequel->marks_in_a_row >= 2)
		sequel->closure = REELFS_BY_MARKS;
	return 0;
}

static bool labels_come_first(const struct sequel *sequel)
{
	return sequel->kind && sequel->label_at.file == sequel->stretch.start.file;
}

/*
 * Whether the sequel is a part of this volume.  Older data often has the same set identifier, and
 * may have the next sequence number.  It gives itself away by beginning in the middle of a file:
 * with some blocks, but fewer than the trailer after them counts.
 */
static bool is_of_this_volume(const struct reelfs_volume *volume, struct sequel *sequel,
			      enum reelfs_closure closure)
{
	const struct reelfs_labels labels = {
		.label = &sequel->label, .count = 1, .ebcdic = volume->charset->ebcdic,
	};
	bool is_header = sequel->kind == REELFS_HEADER_GROUP;
	u64 ahead = reelfs_files_ahead(volume, &labels), count = 0;

	if (volume->last && !volume->last->trailer.count)
		return sequel->stretch.blocks;
	if (!sequel->kind || sequel->kind == REELFS_VOLUME_GROUP ||
	    !reelfs_is_of_set(volume, &labels))
		return false;
	if (is_header && labels_come_first(sequel))
		return true;
	if (closure == REELFS_BY_DUMMY_LABEL)
		return false;
	if (sequel->marks > REELFS_MOST_WRITTEN_MARKS)
		return true;
	/* A header and its data have been dropped, which leaves two marks before the trailer */
	if (volume->last && ahead && labels_come_first(sequel))
		return true;

	if (volume->last ? ahead != 1 && ahead != REELFS_UNNUMBERED :
			   closure && !labels_come_first(sequel))
		return false;
	if (is_header)
		return !closure;
	reelfs_field_number(&labels, &reelfs_standard_fields[REELFS_BLOCK_COUNT], &count);
	return sequel->label_at.file > sequel->stretch.start.file + 1 ||
	       sequel->good_before >= count || sequel->broken_before;
}

/* Without salvage the scan stops at @at.  With it, it goes on at the sequel's first block. */
static int go_on_behind_end(struct reelfs_volume *volume, const struct sequel *sequel,
			    struct reelfs_pos *at, struct reelfs_section **found)
{
	const struct reelfs_config *config = &volume->set->config;

	if (volume->last && !volume->last->trailer.count)
		reelfs_account_lose(volume, REELFS_UNEXPLAINED);
	else if (!config->salvage || config->checking)
		reelfs_account_lose(volume, REELFS_FILE_BEHIND_END);
	if (!config->salvage) {
		reelfs_account_close(volume, REELFS_NOT_CLOSED, at);
		return REELFS_FINISHED;
	}
	/* An empty file has no data between its marks */
	if (sequel->kind == REELFS_TRAILER_GROUP && labels_come_first(sequel) && sequel->marks)
		return reelfs_start_headerless(volume, &sequel->last_mark, found);
	*at = sequel->stretch.start;
	volume->loose_until = (sequel->kind ? sequel->label_at.file : sequel->at.file) + 1;
	return REELFS_LOOK_ON;
}

static int enter_older_data(struct reelfs_volume *volume, struct sequel *sequel)
{
	struct reelfs_account *account = &volume->account;
	int err = read_sequel(volume, sequel, false);

	if (err)
		return err;
	reelfs_account_add(volume, REELFS_OF_OLDER_DATA, &sequel->stretch);
	account->sums[REELFS_OF_MARKS].blocks = sequel->at.file;
	memcpy(account->next_volume_id, sequel->volume_id, sizeof(account->next_volume_id));
	return 0;
}

/* For a volume whose label before @at leaves no doubt that it ends there */
int reelfs_count_older_data(struct reelfs_volume *volume, const struct reelfs_pos *at)
{
	struct sequel sequel = { .at = *at };

	if (!volume->medium->finds_end || volume->set->config.append || volume->account.is_final)
		return 0;
	return enter_older_data(volume, &sequel);
}

/* A program that writes no labels may have added its archive to a labelled tape. */
static bool may_list_older_archives(const struct reelfs_volume *volume, const struct sequel *sequel)
{
	return sequel->has_archive && !sequel->kind && !volume->set->saved &&
	       volume->number >= volume->set->config.volume_count;
}

/*
 * Files from older data would come between those of the set, if another volume has been named.
 * An open reel nearly always has some, and is not wound over it again unless there are labels.
 */
static bool salvages_older_data(const struct reelfs_volume *volume, const struct sequel *sequel)
{
	const struct reelfs_config *config = &volume->set->config;

	if (!config->salvage || config->checking || config->append ||
	    volume->number < config->volume_count)
		return false;
	if (!volume->medium->finds_end)
		return sequel->kind;
	return sequel->good_blocks || sequel->past_marker;
}

/**
 * reelfs_end_volume() - deal with an apparent end of a labelled volume
 * @volume: which is closed, unless salvage goes on
 * @closure: the evidence that lies before @at; REELFS_NOT_CLOSED if blocks follow a single mark
 * @at: after REELFS_LOOK_ON, where the scan goes on
 * @found: may be set to a section that has lost its header
 *
 * Return: an enum reelfs_header_step, or a negative errno.
 */
int reelfs_end_volume(struct reelfs_volume *volume, enum reelfs_closure closure,
		      struct reelfs_pos *at, struct reelfs_section **found)
{
	const struct reelfs_config *config = &volume->set->config;
	struct sequel sequel = { .at = *at };
	int err;

	if (volume->account.is_final)
		return REELFS_LOOK_ON;
	/* Whoever appends looks for itself at what would be overwritten */
	sequel.is_over = closure &&
			 (config->append || !(volume->medium->finds_end || config->salvage));
	err = read_sequel(volume, &sequel, true);
	if (err)
		return err;
	if (sequel.marks > REELFS_MOST_MARKS && closure != REELFS_BY_DUMMY_LABEL)
		reelfs_account_lose(volume, REELFS_ZEROS);
	if (is_of_this_volume(volume, &sequel, closure))
		return go_on_behind_end(volume, &sequel, at, found);

	err = enter_older_data(volume, &sequel);
	if (err)
		return err;
	/* Some systems write over a tape and leave one mark.  The older data's end then counts */
	if (!closure && sequel.kind != REELFS_VOLUME_GROUP)
		closure = sequel.closure;
	if (volume->in_doubt)
		reelfs_account_lose(volume, REELFS_END_UNREADABLE);
	reelfs_account_close(volume, closure, &sequel.at);
	volume->account.has_older_archive = may_list_older_archives(volume, &sequel);
	if (!salvages_older_data(volume, &sequel) &&
	    !(volume->account.has_older_archive && volume->set->lists_older_archives))
		return REELFS_FINISHED;

	volume->done = false;
	volume->account.is_final = true;
	volume->loose_until = sequel.past_marker ? MOST_TAPE_FILES : sequel.at.file + 1;
	*at = sequel.stretch.blocks ? sequel.stretch.start : sequel.at;
	return REELFS_LOOK_ON;
}
