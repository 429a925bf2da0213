// SPDX-License-Identifier: GPL-2.0
/* A volume with standard labels: recognising one, and its place in a set. */

#include "core/dialects/dialect.h"
#include "group.h"
#include "layout.h"

static bool starts_volume(const struct reelfs_block *block, bool ebcdic)
{
	char id[REELFS_LABEL_ID_LEN + 1];

	if (block->kind != REELFS_DATA || block->len < REELFS_LABEL_LEN)
		return false;
	reelfs_label_id(block->data, ebcdic, id);
	return !strcmp(id, "VOL1") || !strcmp(id, "HDR1");
}

/* True if the volume is labelled.  The second block can tell, if the first is damaged. */
static int find_code(struct reelfs_volume *volume)
{
	struct reelfs_pos at = {};
	struct reelfs_block block;
	int ret;

	do {
		ret = reelfs_volume_read(volume, &at, &block, false);
		if (ret)
			return ret;
		if (starts_volume(&block, true))
			volume->charset = &reelfs_ibm037;
		ret = starts_volume(&block, volume->charset->ebcdic);
		reelfs_block_put(&block);
		at = block.next;
	} while (!ret && block.kind != REELFS_END && !at.file && at.block < 2);
	return ret;
}

/* The first header tells the dialect, and is the last thing that a mount reads. */
static int find_dialect(struct reelfs_volume *volume)
{
	struct reelfs_group header;
	int err = reelfs_group_read(volume, &volume->next, REELFS_HEADER_GROUP, &header);

	if (err)
		return err;
	volume->dialect = reelfs_dialect_find(&volume->labels, &header.labels);
	reelfs_field_text(&header.labels, &reelfs_standard_fields[REELFS_FILE_ID],
			  reelfs_label_charset(volume), volume->first_id);
	if (volume->dialect->lacks_file_labels) {
		volume->layout = &reelfs_unlabelled_layout;
		if (header.ending == REELFS_AT_MARK && !header.strays)
			volume->next = header.next;
	}
	reelfs_labels_free(&header.labels);
	return 0;
}

static int labelled_open(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_group group;
	int ret = find_code(volume);

	if (ret <= 0)
		return ret < 0 ? ret : REELFS_OTHER_LAYOUT;
	ret = reelfs_group_read(volume, &volume->next, REELFS_VOLUME_GROUP, &group);
	if (ret)
		return ret;
	volume->labels = group.labels;
	volume->next = group.stop;
	if (group.too_long)
		return reelfs_fail(why, -E2BIG, "%s", reelfs_too_many_labels);
	ret = find_dialect(volume);
	if (ret)
		return ret;
	if (volume->dialect->refusal)
		return reelfs_fail(why, -EMEDIUMTYPE, "%s", volume->dialect->refusal);

	if (!volume->labels.count)
		reelfs_report(volume->set, "the volume label is missing or unreadable");
	reelfs_field_text(&volume->labels, &reelfs_standard_fields[REELFS_VOLUME_ID],
			  reelfs_label_charset(volume), volume->id);
	return REELFS_THIS_LAYOUT;
}

static int check_field(const struct reelfs_section *last, const struct reelfs_section *first,
		       const struct reelfs_field *field, struct reelfs_error *why)
{
	char wanted[REELFS_TEXT_SIZE], found[REELFS_TEXT_SIZE];

	if (reelfs_field_equal(reelfs_section_labels(last, field), &first->header, field))
		return 0;
	reelfs_section_text(last, field, wanted);
	reelfs_section_text(first, field, found);
	return reelfs_fail(why, -EMEDIUMTYPE, "volume %s begins with %s \"%s\", not \"%s\"",
			   first->volume->id, field->name, found, wanted);
}

/* ECMA-13 7.3.2, and the section number */
static int check_continuation(const struct reelfs_section *last, const struct reelfs_section *first,
			      struct reelfs_error *why)
{
	u64 before = 0, number = 0;
	int id;

	for (id = 0; id < REELFS_NR_FIELDS; id++) {
		const struct reelfs_field *field = reelfs_dialect_field(last->dialect, id);
		int err = field->flags & REELFS_SAME_IN_SECTIONS ?
			  check_field(last, first, field, why) : 0;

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
				   first->volume->id, number, last->file->name, before + 1);
	/* Unnumbered sections can be told apart only by their volumes */
	for (; last; last = last->prev)
		if (reelfs_labels_equal(&last->volume->labels, &first->volume->labels))
			return reelfs_fail(why, -EMEDIUMTYPE, "volume %s has been read already",
					   first->volume->id);
	return 0;
}

static int labelled_check_next(const struct reelfs_section *last,
			       const struct reelfs_section *first, struct reelfs_error *why)
{
	u64 before = 0, sequence = 0;
	int err;

	if (last->continues)
		return check_continuation(last, first, why);

	/* The user has named a volume after one that needs none, or whose end is lost */
	err = check_field(last, first, &reelfs_standard_fields[REELFS_SET_ID], why);
	reelfs_section_number(last, REELFS_SEQUENCE, &before);
	reelfs_section_number(first, REELFS_SEQUENCE, &sequence);
	if (err || sequence == before + 1 || (last->fault && sequence >= before && first->headless))
		return err;
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "volume %s begins with file %llu of its set, not %llu",
			   first->volume->id, sequence, before + 1);
}

const struct reelfs_layout reelfs_labelled_layout = {
	.open		= labelled_open,
	.read_header	= reelfs_labelled_read_header,
	.ends_data	= reelfs_labelled_ends_data,
	.close		= reelfs_labelled_close,
	.check_next	= labelled_check_next,
	.ends_at_marks	= true,
};
