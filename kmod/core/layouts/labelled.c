// SPDX-License-Identifier: GPL-2.0
/* A volume with standard labels: recognising one, and its place in a set. */

#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "group.h"
#include "layout.h"

#define MOST_BEFORE_LABELS	16

static bool starts_volume(const struct reelfs_block *block, bool ebcdic)
{
	char id[REELFS_LABEL_ID_LEN + 1];

	if (block->kind != REELFS_DATA || block->len < REELFS_LABEL_LEN)
		return false;
	reelfs_label_id(block->data, ebcdic, id);
	return !strcmp(id, "VOL1") || !strcmp(id, "HDR1");
}

/*
 * True if the volume is labelled.  Tape marks and noise may come first, and the
 * second block can tell if the first is damaged.  *@intact says that it is not.
 */
static int find_first_label(struct reelfs_volume *volume, bool *intact)
{
	struct reelfs_block block = {};
	struct reelfs_pos start = {};
	bool broken = false;
	int others = 0, i;

	for (i = 0; i <= MOST_BEFORE_LABELS && others < 2; i++) {
		const struct reelfs_pos at = block.next;
		int ret = reelfs_volume_read(volume, &at, &block, false);

		if (ret)
			return ret;
		if (starts_volume(&block, true))
			volume->charset = &reelfs_ibm037;
		ret = starts_volume(&block, volume->charset->ebcdic);
		reelfs_block_put(&block);
		if (ret) {
			volume->start = start;
			*intact = !others;
			reelfs_account_lose(volume, broken ? REELFS_BROKEN_FRAME : REELFS_SOUND);
			return true;
		}
		broken |= block.cause == REELFS_BROKEN_FRAME;
		if (block.kind == REELFS_END || (block.kind == REELFS_MARK && others))
			break;
		if (block.kind == REELFS_MARK)
			start = block.next;
		else
			others += !reelfs_block_is_noise(&block);
	}
	return false;
}

/* True if a cpio archive of the portable kind begins at @at */
static int is_cpio(struct reelfs_volume *volume, const struct reelfs_pos *at)
{
	static const char magic[] = "070707";
	struct reelfs_block block;
	int ret = reelfs_volume_read(volume, at, &block, false);

	if (!ret)
		ret = block.kind == REELFS_DATA && block.len >= strlen(magic) &&
		      !memcmp(block.data, magic, strlen(magic));
	reelfs_block_put(&block);
	return ret;
}

/*
 * The first header tells the dialect, and is the last thing that a mount reads.
 * Enstore puts a mark before it, or before archives without labels; a tape that
 * it has recycled keeps the VOL1 of the other flavour.
 */
static int find_dialect(struct reelfs_volume *volume)
{
	struct reelfs_pos files = volume->next;
	struct reelfs_group header;
	int cpio = false, err = reelfs_group_read(volume, &files, REELFS_HEADER_GROUP, &header);

	if (!err && !header.kind && header.ending == REELFS_AT_MARK && !header.strays) {
		files = header.next;
		cpio = is_cpio(volume, &files);
		if (cpio < 0)
			return cpio;
		if (!cpio)
			err = reelfs_group_read(volume, &files, REELFS_HEADER_GROUP, &header);
	}
	if (err)
		return err;
	volume->dialect = cpio ? &reelfs_enstore_cpio :
				 reelfs_dialect_find(&volume->labels, &header.labels);
	reelfs_field_text(&header.labels, &reelfs_standard_fields[REELFS_FILE_ID],
			  reelfs_label_charset(volume), volume->first_id);
	if (volume->dialect == &reelfs_enstore_cpio) {
		volume->layout = &reelfs_cpio_layout;
		volume->next = files;
	}
	reelfs_labels_free(&header.labels);
	return 0;
}

static int labelled_open(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_group group;
	bool intact = false;
	int ret = find_first_label(volume, &intact);

	if (ret <= 0)
		return ret < 0 ? ret : REELFS_OTHER_LAYOUT;
	ret = reelfs_group_read(volume, &volume->start, REELFS_VOLUME_GROUP, &group);
	if (ret)
		return ret;
	volume->labels = group.labels;
	volume->next = group.stop;
	reelfs_group_account(volume, &group, false);
	if (group.too_long)
		return reelfs_fail(why, -E2BIG, "%s", reelfs_cause_text(REELFS_TOO_MANY_LABELS));
	ret = find_dialect(volume);
	if (ret)
		return ret;
	if (volume->dialect->refusal)
		return reelfs_fail_for(why, -EMEDIUMTYPE, REELFS_UNSUPPORTED_VOLUME, "%s",
				       volume->dialect->refusal);

	if (!volume->labels.count && !intact)
		reelfs_report(volume->set, "the volume label is unreadable");
	reelfs_identify_by_vol1(volume);
	return REELFS_THIS_LAYOUT;
}

static int labelled_identify(struct reelfs_volume *volume)
{
	const struct reelfs_labels no_header = { .ebcdic = volume->labels.ebcdic };

	volume->dialect = reelfs_dialect_find(&volume->labels, &no_header);
	reelfs_identify_by_vol1(volume);
	return 0;
}

static int check_same_field(const struct reelfs_section *last, const struct reelfs_section *first,
			    const struct reelfs_field *field, struct reelfs_error *why)
{
	char wanted[REELFS_TEXT_SIZE], found[REELFS_TEXT_SIZE];

	if (reelfs_field_equal(reelfs_section_labels(last, field), &first->header, field))
		return 0;
	reelfs_section_text(last, field, wanted);
	reelfs_section_text(first, field, found);
	return reelfs_fail(why, -EMEDIUMTYPE, "volume %s begins with %s \"%s\", not \"%s\"",
			   reelfs_volume_name(first->volume), field->name, found, wanted);
}

/*
 * Real writers get these fields wrong on a later volume, so a difference does not refuse it.
 * But it may be the only sign of a volume from another set, so the user is told.
 */
static void warn_of_differences(const struct reelfs_section *last,
				const struct reelfs_section *first)
{
	static const struct {
		enum reelfs_field_id id;
		const char *plural;
	} fields[] = {
		{ REELFS_CREATED, "creation dates" }, { REELFS_RECORD_FORMAT, "record formats" },
		{ REELFS_RECORD_LENGTH, "record lengths" }, { REELFS_OFFSET_LENGTH, "offsets" },
	};
	char before[REELFS_TEXT_SIZE], found[REELFS_TEXT_SIZE];
	const struct reelfs_field *field;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(fields); i++) {
		field = reelfs_dialect_field(last->dialect, fields[i].id);
		if (reelfs_section_text(last, field, before) &&
		    reelfs_section_text(first, field, found) && strcmp(before, found))
			reelfs_report(first->volume->set,
				      "%s: warning: the %s differ: \"%s\" on volume %s, but \"%s\" on %s",
				      last->file->name, fields[i].plural, before,
				      reelfs_volume_name(last->volume), found,
				      reelfs_volume_name(first->volume));
	}
}

/* What ECMA-13 7.3.2 demands of HDR1, and the section number */
static int check_continuation(const struct reelfs_section *last, const struct reelfs_section *first,
			      struct reelfs_error *why)
{
	u64 before = 0, number = 0;
	int id;

	for (id = REELFS_FILE_ID; id < REELFS_RECORD_FORMAT; id++) {
		const struct reelfs_field *field = reelfs_dialect_field(last->dialect, id);
		int err = field->flags & REELFS_SAME_IN_SECTIONS ?
			  check_same_field(last, first, field, why) : 0;

		if (err)
			return err;
	}
	reelfs_section_number(last, REELFS_SECTION, &before);
	reelfs_section_number(first, REELFS_SECTION, &number);
	if (number == before + 1)
		return 0;
	if (number || before)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s holds section %llu of %s, not %llu",
				   reelfs_volume_name(first->volume), number, last->file->name,
				   before + 1);
	/* Unnumbered sections can be told apart only by their volumes */
	for (; last; last = last->prev)
		if (reelfs_labels_equal(&last->volume->labels, &first->volume->labels))
			return reelfs_fail(why, -EMEDIUMTYPE, "volume %s has been read already",
					   reelfs_volume_name(first->volume));
	return 0;
}

/*
 * Our own labels show that @first does not follow @last.  It may yet be a volume of this set
 * that has come out of turn, and then the section numbers make the clearer message.
 */
static int explain_stranger(const struct reelfs_section *last, const struct reelfs_section *first,
			    struct reelfs_error *why)
{
	int err = last->continues ? check_continuation(last, first, why) : 0;

	if (err)
		return err;
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "volume %s belongs to another set than %s, although their names agree",
			   reelfs_volume_name(first->volume), reelfs_volume_name(last->volume));
}

static int labelled_check_next(const struct reelfs_section *last,
			       const struct reelfs_section *first, struct reelfs_error *why)
{
	u64 before = 0, sequence = 0;
	int err;

	if (!reelfs_own_label_follows(last, first))
		return explain_stranger(last, first, why);
	if (last->continues) {
		err = check_continuation(last, first, why);
		if (!err)
			warn_of_differences(last, first);
		return err;
	}

	/* The user has named a volume after one that needs none, or whose end is lost */
	err = check_same_field(last, first, &reelfs_standard_fields[REELFS_SET_ID], why);
	reelfs_section_number(last, REELFS_SEQUENCE, &before);
	reelfs_section_number(first, REELFS_SEQUENCE, &sequence);
	if (err || sequence == before + 1 || (last->fault && sequence >= before && first->headless))
		return err;
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "volume %s begins with file %llu of its set, not %llu",
			   reelfs_volume_name(first->volume), sequence, before + 1);
}

const struct reelfs_layout reelfs_labelled_layout = {
	.name		= "standard",
	.open		= labelled_open,
	.identify	= labelled_identify,
	.read_header	= reelfs_labelled_read_header,
	.ends_data	= reelfs_labelled_ends_data,
	.counts		= reelfs_labelled_counts,
	.close		= reelfs_labelled_close,
	.check_next	= labelled_check_next,
	.ends_at_marks	= true,
};
