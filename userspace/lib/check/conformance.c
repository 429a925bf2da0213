// SPDX-License-Identifier: GPL-2.0
/* Checking a volume set in one pass: its arrangement, and what is lost of it. */

#include "core/dialects/dialect.h"
#include "core/layouts/group.h"
#include "core/layouts/layout.h"
#include "core/reading/scan.h"
#include "lib/set/set.h"
#include "check.h"

/* How far the check has come */
struct check_state {
	struct checker *checker;
	struct reelfs_volume *volume;		/* the one being checked */
	const struct reelfs_section *previous;	/* the last that has been checked */
	struct reelfs_pos after;		/* the position after its trailer group */
	enum reelfs_object found_after;		/* and what lies there */
	bool has_told_of_end;			/* of this volume, that files lie behind one */
	unsigned int format_level;		/* the highest that a record format has needed */
};

#define NO_LEVEL	5

static const char *format_clause(const struct reelfs_format *format)
{
	switch (format->coding) {
	case REELFS_UNDECODABLE:
		return "8.5.2.4";
	case REELFS_DECIMAL:
		return "7.2.3";
	case REELFS_SEGMENTED:
		return "7.2.4";
	default:
		return "7.1.1";
	}
}

static void note_loss(const struct site *site, const char *clause, enum reelfs_cause cause)
{
	note_fault(site, REELFS_LOSS, clause, cause, "%s", reelfs_cause_text(cause));
}

/*
 * A gap is where the reader had to skip data.  It adds one at the end for a fault of the whole
 * section, which is left to check_section_end().
 */
static void check_gaps(struct site *site)
{
	const struct reelfs_section *section = site->section;
	const struct reelfs_index *index = reelfs_index_find(section, REELFS_VIEW_DATA);
	enum reelfs_cause fault = reelfs_section_fault(section);
	u32 i;

	for (i = 0; i < index->nr_gaps; i++) {
		const struct reelfs_gap *gap = &index->gaps[i];

		site->pos.block = section->start.block + gap->block - 1;
		if (gap->unreadable)
			note_loss(site, "", gap->cause);
		else if (gap->cause != fault)
			note_fault(site, REELFS_LOSS, format_clause(&section->format),
				   gap->cause, "%s, at byte %u",
				   reelfs_cause_text(gap->cause), gap->byte);
	}
}

static void check_section_end(struct site *site)
{
	const struct reelfs_section *section = site->section;
	enum reelfs_cause cause = reelfs_section_fault(section);

	site->pos = (struct reelfs_pos){ .file = section->end_file, .block = section->end_block };
	if (section->trailer.count)
		site->pos = (struct reelfs_pos){ .file = section->end_file + 1 };

	if (cause && reelfs_section_was_cut(section))
		note_fault(site, REELFS_CUT, "", cause, "%s", reelfs_cause_text(cause));
	else if (section->fault)
		note_loss(site, "6.3.2.1", cause);
	else if (cause)
		note_loss(site, section->continues ? "8.7.1.2" : "8.8.1.2", cause);
}

/*
 * An image may keep noise, and failed attempts at a block, as blocks that are flagged as bad.
 * If the trailer's count is met without them, they are surplus and no loss.
 */
static void check_surplus_blocks(struct site *site)
{
	const struct reelfs_section *section = site->section;
	const u32 noise = section->nr_noise, attempts = section->nr_attempts;

	if (section->flags_are == REELFS_FLAGS_SURPLUS && noise)
		note_finding(site, REELFS_HARMLESS, "",
			     "%u flagged block%s of noise passed over: the good blocks make the count",
			     noise, noise == 1 ? "" : "s");
	if (section->flags_are == REELFS_FLAGS_SURPLUS && attempts)
		note_finding(site, REELFS_HARMLESS, "",
			     "%u failed attempt%s at a block passed over: the good blocks make the count",
			     attempts, attempts == 1 ? "" : "s");
	if ((section->header_noisy && !section->header_damaged) || section->trailer_noisy)
		note_finding(site, REELFS_HARMLESS, "",
			     "noise or a failed attempt among the labels passed over");
}

static void check_losses(struct checker *checker, const struct reelfs_section *section)
{
	struct site site = site_of_data(checker, section);

	site.pos.block = REELFS_UNKNOWN_BLOCK;
	if (section->headless)
		note_loss(&site, "6.5.1", REELFS_BEGINS_EARLIER);
	if (section->header_damaged)
		note_loss(&site, "6.3.2.1", REELFS_HEADER_DAMAGED);
	check_surplus_blocks(&site);
	check_gaps(&site);
	check_section_end(&site);
}

/*
 * The level of interchange that clause 9 asks for this record format.  Level 1 also allows only
 * one file, which check_set() sees to.
 */
static unsigned int section_level(const struct reelfs_section *section)
{
	const struct reelfs_format *format = &section->format;

	if (!section->header.count || section->header.ebcdic || section->dialect->binary_labels)
		return NO_LEVEL;
	switch (format->letter) {
	case 'F':
		return 1;
	case 'D':
		return 3;
	case 'S':
		return 4;
	default:
		return NO_LEVEL;
	}
}

static bool has_standard_labels(const struct reelfs_volume *volume)
{
	return volume->layout == &reelfs_labelled_layout;
}

/* Its VOL1 is in ASCII, and names a version of the standard. */
bool claims_standard(const struct reelfs_volume *volume)
{
	const struct reelfs_field *version = &reelfs_standard_fields[REELFS_LABEL_VERSION];
	const struct reelfs_labels *labels = &volume->labels;

	return has_standard_labels(volume) && labels->count && !labels->ebcdic &&
	       isdigit((u8)reelfs_field_char(labels, version));
}

static int peek_after_trailer(struct check_state *walk, const struct reelfs_section *section)
{
	struct reelfs_block block = { .kind = REELFS_END };
	int err = 0;

	if (section->trailer.count) {
		walk->after = walk->volume->next;
		err = reelfs_volume_peek(walk->volume, &walk->after, &block);
	}
	walk->found_after = block.kind;
	return err;
}

/* Without a @cause it is harmless. */
static void note_between_files(struct check_state *walk, enum reelfs_cause cause, const char *text)
{
	struct site site = {
		.checker = walk->checker, .volume = walk->volume, .pos = walk->after,
	};

	if (walk->previous && walk->previous->volume == walk->volume)
		site.follows = walk->previous;
	note_fault(&site, cause ? REELFS_LOSS : REELFS_HARMLESS, "6.4", cause, "%s", text);
}

static void check_gap_before_section(struct check_state *walk)
{
	const struct reelfs_section *previous = walk->previous;

	if (!previous || previous->volume != walk->volume || !previous->trailer.count)
		return;
	walk->has_told_of_end |= walk->found_after == REELFS_MARK;
	if (walk->found_after == REELFS_MARK)
		note_between_files(walk, REELFS_FILE_BEHIND_END,
				   "a closing tape mark hides the files after it, but for "
				   OPTION_WITH("errors", "salvage"));
	else if (walk->after.block)
		note_between_files(walk, REELFS_SOUND,
				   "the tape mark after a trailer is missing");
}

static int check_section(struct check_state *walk, struct reelfs_section *section)
{
	int err = check_blocks(walk->checker, section);

	if (err)
		return err;
	check_losses(walk->checker, section);
	if (has_standard_labels(walk->volume)) {
		check_gap_before_section(walk);
		check_file_labels(walk->checker, section, walk->previous);
		err = peek_after_trailer(walk, section);
	}
	walk->format_level = max_t(unsigned int, walk->format_level, section_level(section));
	walk->previous = section;
	return err;
}

/*
 * A block among the first labels that is no label is a boot block, as a rule, and harmless.  If
 * it has taken the place of a label, that shows as damage to the header.
 */
static int check_first_tape_file(struct check_state *walk)
{
	const struct reelfs_volume *volume = walk->volume;
	struct reelfs_block block = { .next = volume->start };
	bool is_label = true;

	if (volume->start.file)
		note_between_files(walk, REELFS_SOUND, "the volume begins with a tape mark");
	while (is_label) {
		int err;

		walk->after = block.next;
		err = reelfs_volume_read(walk->volume, &walk->after, &block, false);
		if (err)
			return err;
		is_label = block.kind == REELFS_DATA &&
			   reelfs_label_kind(block.data, block.len, volume->labels.ebcdic);
		reelfs_block_put(&block);
	}
	if (block.kind == REELFS_DATA)
		note_between_files(walk, REELFS_SOUND,
				   "a block among the first labels is no label");
	return 0;
}

static int check_volume_start(struct check_state *walk, struct reelfs_volume *volume)
{
	walk->volume = volume;
	walk->after = (struct reelfs_pos){};
	walk->has_told_of_end = false;
	if (!has_standard_labels(volume)) {
		if (!walk->checker->for_people)
			note_between_files(walk, REELFS_SOUND,
					   "the volume has no file labels of the standard");
		return 0;
	}
	check_volume_labels(walk->checker, volume);
	return check_first_tape_file(walk);
}

static void check_volume_end(struct check_state *walk)
{
	const struct reelfs_volume *volume = walk->volume;
	const struct reelfs_account *account = &volume->account;
	const struct reelfs_section *last = volume->last;
	const struct site site = {
		.checker = walk->checker, .volume = volume, .section = last,
		.pos = { .file = last ? last->end_file + 1 : 0, .block = REELFS_UNKNOWN_BLOCK },
	};
	bool lacks_next = last && last->continues && !last->next;
	struct reelfs_error lack;

	if (lacks_next && walk->checker->for_terminal)
		note_fault(&site, REELFS_LOSS, "6.5.1", REELFS_GOES_ON_LATER, "%s",
			   missing_volume_after(last, &lack));
	else if (lacks_next)
		note_fault(&site, REELFS_LOSS, "6.5.1", REELFS_GOES_ON_LATER,
			   "the file goes on, on volume %u", volume->number + 1);

	if (account->loss && (account->loss != REELFS_FILE_BEHIND_END || !walk->has_told_of_end))
		note_between_files(walk, account->loss, account->loss_text);
	else if (!account->loss && !lacks_next && has_standard_labels(volume) && last &&
		 last->trailer.count && walk->found_after != REELFS_MARK)
		note_between_files(walk, REELFS_SOUND, "the volume's closing tape mark is missing");
}

/**
 * check_set() - read a whole set, and tell @checker what is found
 * @checker: which has the counts and the level afterwards
 * @set: with config.salvage, and nothing read of it yet
 *
 * Return: 0 whatever was found, or a negative errno if reading failed.
 */
int check_set(struct checker *checker, struct reelfs_set *set)
{
	struct check_state walk = { .checker = checker };
	int ret = check_volume_start(&walk, set->volumes[0]);

	while (ret == REELFS_GOES_ON) {
		if (walk.volume != reelfs_last_volume(set)) {
			check_volume_end(&walk);
			ret = check_volume_start(&walk, reelfs_last_volume(set));
		} else if (walk.volume->open) {
			ret = check_section(&walk, walk.volume->open);
		} else {
			ret = reelfs_scan_step(set, REELFS_VIEW_DATA);
		}
	}
	if (ret == REELFS_ENDS)
		check_volume_end(&walk);

	checker->level = walk.format_level == NO_LEVEL ? 0 : walk.format_level;
	if (checker->level == 1 && set->nr_files > 1)
		checker->level = 2;
	return min_t(int, ret, 0);
}
