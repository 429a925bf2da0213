// SPDX-License-Identifier: GPL-2.0
/* Where a file section of a labelled volume begins, and what may stand there instead. */

#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "group.h"

/* Blocks between the labels and the mark are damaged labels, or data after a lost mark. */
static int find_data(struct reelfs_section *section, const struct reelfs_group *group)
{
	int lost_mark = true;

	if (group->ending == REELFS_AT_MARK)
		lost_mark = group->strays ? reelfs_trailer_is_at(section, &group->next) : false;
	if (lost_mark < 0)
		return lost_mark;
	section->start = lost_mark ? group->stop : group->next;
	reelfs_group_account(section->volume, group, !lost_mark);
	if (lost_mark)
		section->header_damaged |= reelfs_misses_hdr2(section);
	else
		section->header_damaged |= !!group->strays;
	return 0;
}

/* Header labels with a mark on either side, and no trailer after that, are not data. */
static int rejoin_header(struct reelfs_section *section)
{
	struct reelfs_group rest;
	int i, ret;

	ret = reelfs_group_read(section->volume, &section->start, REELFS_HEADER_GROUP, &rest);
	if (ret || !rest.kind || rest.strays || rest.holes || rest.ending != REELFS_AT_MARK ||
	    reelfs_labels_find(&rest.labels, "HDR1"))
		goto out;
	ret = reelfs_trailer_is_at(section, &rest.next);
	if (ret)
		goto out;
	for (i = 0; i < rest.labels.count && !ret; i++)
		ret = reelfs_labels_add(&section->header, rest.labels.label[i].bytes);
	section->start = rest.next;
	reelfs_group_account(section->volume, &rest, true);
	reelfs_section_describe(section);
out:
	reelfs_labels_free(&rest.labels);
	return min_t(int, ret, 0);
}

/* As far as its header tells: see skip_placeholder() */
static bool may_be_placeholder(const struct reelfs_section *section)
{
	u64 sequence = 1, number = 0;
	char id[REELFS_TEXT_SIZE];
	bool named;

	named = reelfs_section_text(section, &reelfs_standard_fields[REELFS_FILE_ID], id) &&
		!strstarts(id, section->dialect->dummy_name ?: "ZEROED.");
	reelfs_section_number(section, REELFS_SEQUENCE, &sequence);
	reelfs_section_number(section, REELFS_SECTION, &number);
	if (section->volume->last || sequence > 1 || number > 1)
		return false;
	return !named || (!sequence && number);
}

/*
 * Many systems initialise a volume with an empty file: DEC's give it the
 * sequence number 0, others no name or a dummy one.  REELFS_LOOK_ON, with @at past it,
 * if @section, whose data ends at @trailer_at, is that file.
 */
static int skip_placeholder(struct reelfs_section *section, const struct reelfs_pos *trailer_at,
			    struct reelfs_pos *at)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_block after;
	struct reelfs_group trailer;
	u64 sequence = 1, blocks = 0;
	bool ends_file, is_file;
	int err;

	if (!may_be_placeholder(section))
		return REELFS_FINISHED;
	reelfs_section_number(section, REELFS_SEQUENCE, &sequence);

	err = reelfs_group_read(volume, trailer_at, REELFS_TRAILER_GROUP, &trailer);
	if (err)
		return err;
	ends_file = trailer.kind;
	is_file = ends_file && (reelfs_ends_volume(&trailer.labels) ||
				reelfs_has_own_system_code(&trailer.labels));
	reelfs_field_number(&trailer.labels, &reelfs_standard_fields[REELFS_BLOCK_COUNT], &blocks);
	reelfs_labels_free(&trailer.labels);
	if (is_file || blocks)
		return REELFS_FINISHED;
	/* A real file may be empty and have the number 1, but then others would follow it */
	if (sequence) {
		err = reelfs_volume_peek(volume, &trailer.next, &after);
		if (err)
			return err;
		if (!ends_file || after.kind == REELFS_DATA || after.kind == REELFS_BAD)
			return REELFS_FINISHED;
	}
	reelfs_group_account(volume, &trailer, true);
	*at = trailer.next;
	return REELFS_LOOK_ON;
}

/*
 * Where the labels give the size, a listing from a drive reads no data at all.  An extra tape
 * mark in such a header then fails the file when it is read, and errors=salvage mends that.
 */
static bool may_leave_data_unread(const struct reelfs_section *section)
{
	const struct reelfs_config *config = &section->volume->set->config;
	const struct reelfs_format *format = &section->format;

	if (!section->volume->medium->moves || config->salvage || config->checking)
		return false;
	/* The same on the way to the end, to append; but a first file may be a placeholder */
	if (config->append && reelfs_set_skims(section->volume->set) &&
	    !may_be_placeholder(section))
		return true;
	return format->checksum == REELFS_SECTION_CRC32C ||
	       (format->size && format->size != REELFS_UNKNOWN_SIZE);
}

static int look_at_data(struct reelfs_section *section, struct reelfs_pos *at)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_block block;
	bool like_header;
	int err;

	if (may_leave_data_unread(section))
		return REELFS_FINISHED;
	err = reelfs_volume_read(volume, &section->start, &block, false);
	section->longest = block.len;
	like_header = block.kind == REELFS_DATA &&
		      reelfs_label_kind(block.data, block.len, volume->charset->ebcdic) ==
		      REELFS_HEADER_GROUP;
	reelfs_block_put(&block);
	if (err)
		return err;
	if (like_header)
		return rejoin_header(section);
	if (block.kind != REELFS_MARK)
		return REELFS_FINISHED;
	return skip_placeholder(section, &block.next, at);
}

/* Whether it has a HDRn without the label before that */
static bool skips_a_number(const struct reelfs_labels *header)
{
	char id[] = "HDR9";

	while (id[3] > '2' && !reelfs_labels_find(header, id))
		id[3]--;
	while (id[3] > '2' && reelfs_labels_find(header, id))
		id[3]--;
	return id[3] > '2';
}

static bool needs_trailer(const struct reelfs_section *section)
{
	const struct reelfs_dialect *dialect = section->dialect;

	/* Only the trailer can tell whether a label was never written or has been lost */
	return section->header_damaged || reelfs_misses_hdr2(section) ||
	       skips_a_number(&section->header) ||
	       (dialect->needs_trailer && dialect->needs_trailer(section));
}

static const struct reelfs_dialect *dialect_of_header(const struct reelfs_volume *volume,
						      const struct reelfs_labels *header)
{
	if (!reelfs_labels_find(header, "HDR1"))
		return volume->dialect;
	return reelfs_dialect_find(&volume->labels, header);
}

/* The new section takes over the labels of @group.  NULL without memory. */
static struct reelfs_section *alloc_with_header(struct reelfs_volume *volume,
						const struct reelfs_dialect *dialect,
						struct reelfs_group *group)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);
	bool has_hdr1 = reelfs_labels_find(&group->labels, "HDR1");

	if (!section)
		return NULL;
	section->dialect = dialect;
	section->header = group->labels;
	section->header_at = group->start;
	section->header_intact = reelfs_group_is_intact(group);
	section->header_damaged = group->holes || !has_hdr1;
	section->header_noisy = has_hdr1 && reelfs_group_is_only_noisy(group);
	section->fault = group->too_long ? REELFS_TOO_MANY_LABELS : REELFS_SOUND;
	group->labels.label = NULL;
	reelfs_section_describe(section);
	return section;
}

/* @section is the volume's next. */
static void accept_section(struct reelfs_section *section, const struct reelfs_group *group)
{
	struct reelfs_volume *volume = section->volume;

	section->needs_trailer = needs_trailer(section);
	reelfs_note_headless(section);
	if (group->past_marker)
		reelfs_account_lose(volume, REELFS_PAST_MARKER);
	if (reelfs_labels_find(&section->header, "HDR1"))
		reelfs_check_sequence(section);
}

/* The volume's next section, whose data follows the intact @group.  NULL without memory. */
struct reelfs_section *reelfs_section_from_header(struct reelfs_volume *volume,
						  struct reelfs_group *group)
{
	struct reelfs_section *section;

	section = alloc_with_header(volume, dialect_of_header(volume, &group->labels), group);
	if (section) {
		section->start = group->next;
		accept_section(section, group);
	}
	return section;
}

static int start_section(struct reelfs_volume *volume, struct reelfs_group *group,
			 struct reelfs_pos *at, struct reelfs_section **found)
{
	const struct reelfs_dialect *dialect = dialect_of_header(volume, &group->labels);
	struct reelfs_section *section;
	int ret;

	if (dialect->is_placeholder && dialect->is_placeholder(&group->labels)) {
		reelfs_group_account(volume, group, true);
		*at = group->next;
		return reelfs_end_volume(volume, REELFS_BY_DUMMY_LABEL, at, found);
	}
	section = alloc_with_header(volume, dialect, group);
	if (!section)
		return -ENOMEM;
	ret = find_data(section, group);
	if (!ret)
		ret = look_at_data(section, at);
	if (ret != REELFS_FINISHED) {
		reelfs_section_free(section);
		return ret;
	}
	accept_section(section, group);
	*found = section;
	return REELFS_FINISHED;
}

/* Others may leave the last mark to the drive's end of data.  reelfs never does. */
static bool is_written_by_reelfs(const struct reelfs_volume *volume)
{
	if (volume->last)
		return reelfs_has_own_system_code(&volume->last->header);
	return reelfs_field_starts(&volume->labels, &reelfs_standard_fields[REELFS_VOLUME_WRITER],
				   REELFS_WRITER_ID);
}

/* The scan can go no further than @at, and files may be missing for @cause. */
static int break_off(struct reelfs_volume *volume, enum reelfs_cause cause,
		     const struct reelfs_pos *at)
{
	reelfs_account_lose(volume, cause);
	reelfs_account_close(volume, REELFS_NOT_CLOSED, at);
	return REELFS_FINISHED;
}

/* There is neither a label nor any other block where a header should be. */
static int after_nothing(struct reelfs_volume *volume, const struct reelfs_group *group,
			 struct reelfs_pos *at, struct reelfs_section **found)
{
	reelfs_group_account(volume, group, true);
	*at = group->next;
	/* A mark in mid-file only ends a group; one that follows another closes the volume */
	if (group->ending == REELFS_AT_MARK)
		return group->start.block ? REELFS_LOOK_ON :
					    reelfs_end_volume(volume, REELFS_BY_MARKS, at, found);

	if (group->cause)
		return break_off(volume, group->cause, at);
	if (volume->in_doubt)
		return break_off(volume, REELFS_END_UNREADABLE, at);
	if (group->start.block && volume->last)
		return break_off(volume, REELFS_NO_LAST_MARK, at);
	if (is_written_by_reelfs(volume))
		return break_off(volume, REELFS_NO_OWN_MARK, at);
	reelfs_account_close(volume, reelfs_closure_at_end(volume, REELFS_SOUND), at);
	return REELFS_FINISHED;
}

/*
 * A trailer stands where a header should.  It is the rest of the last one, after an extra mark;
 * or all that is left of a lost file; or older data.
 */
static int after_trailer(struct reelfs_volume *volume, const struct reelfs_group *group,
			 struct reelfs_pos *at, struct reelfs_section **found)
{
	if (volume->last && reelfs_group_closes(group, volume->last)) {
		reelfs_group_account(volume, group, true);
		*at = group->next;
		return REELFS_LOOK_ON;
	}
	if (!reelfs_files_ahead(volume, &group->labels))
		return reelfs_end_volume(volume, REELFS_NOT_CLOSED, at, found);
	return reelfs_start_headerless(volume, &group->start, found);
}

/* Whether all from @strays up to @next is short enough to be one group of damaged labels */
static bool may_be_labels(const struct reelfs_group *strays, const struct reelfs_pos *next)
{
	return strays->ending == REELFS_AT_MARK && next->file == strays->next.file;
}

/* Blocks that are no labels are older data, unless the set goes on after them. */
static int after_strays(struct reelfs_volume *volume, const struct reelfs_group *strays,
			struct reelfs_pos *at, struct reelfs_section **found)
{
	bool lacks_trailer = volume->last && !volume->last->trailer.count;
	const struct reelfs_pos *next = NULL;
	struct reelfs_group group;
	u64 ahead;
	int err = reelfs_group_search(volume, &strays->start, &group);

	ahead = group.kind ? reelfs_files_ahead(volume, &group.labels) : 0;
	reelfs_labels_free(&group.labels);
	if (err)
		return err;
	if (ahead && group.kind == REELFS_TRAILER_GROUP)
		next = &group.before;
	else if (group.kind && !group.past_two_marks && (ahead == 1 || lacks_trailer))
		next = &group.start;

	if (next && next->file > strays->start.file && !may_be_labels(strays, next)) {
		volume->loose_until = next->file;
		return REELFS_LOOK_ON;
	}
	if (next && next->file > strays->start.file)
		reelfs_group_account(volume, strays, true);
	if (next == &group.before)
		return reelfs_start_headerless(volume, next, found);
	if (next) {
		*at = *next;
		return REELFS_LOOK_ON;
	}

	if (lacks_trailer)
		return reelfs_end_volume(volume, REELFS_NOT_CLOSED, at, found);
	if (strays->ending == REELFS_AT_END && (strays->unreadable || strays->cause))
		return break_off(volume, strays->cause ?: REELFS_LAST_UNREADABLE, at);
	if ((ahead && !group.past_two_marks) || strays->unreadable ||
	    strays->start.file == volume->start.file)
		return reelfs_start_headerless(volume, &strays->start, found);
	if (volume->last)
		return reelfs_end_volume(volume, REELFS_NOT_CLOSED, at, found);
	return break_off(volume, REELFS_UNLABELLED_DATA, at);
}

/* @group stands at @at, where a header should.  Returns an enum reelfs_header_step, or an errno. */
static int take_group(struct reelfs_volume *volume, struct reelfs_group *group,
		      struct reelfs_pos *at, struct reelfs_section **found)
{
	/* Noise alone, as between the closing marks, is nothing at all */
	bool is_noise = !group->kind && group->ending != REELFS_AT_DATA &&
			reelfs_group_is_only_noisy(group);

	volume->in_doubt |= group->unreadable && !is_noise;
	if (group->kind == REELFS_HEADER_GROUP)
		return start_section(volume, group, at, found);
	if (at->file < volume->loose_until)
		return reelfs_take_loose(volume, group, at, found);
	if (group->kind == REELFS_TRAILER_GROUP)
		return after_trailer(volume, group, at, found);
	if (group->kind)
		return reelfs_end_volume(volume, REELFS_NOT_CLOSED, at, found);
	if (group->strays && !is_noise)
		return after_strays(volume, group, at, found);
	return after_nothing(volume, group, at, found);
}

int reelfs_labelled_read_header(struct reelfs_volume *volume, struct reelfs_section **found)
{
	struct reelfs_pos at = volume->next;
	int ret;

	do {
		struct reelfs_group group;

		if (volume->account.is_final && at.file >= volume->loose_until)
			return break_off(volume, REELFS_SOUND, &at);
		ret = reelfs_group_read(volume, &at, REELFS_ANY_GROUP, &group);
		if (ret)
			return ret;
		ret = take_group(volume, &group, &at, found);
		reelfs_labels_free(&group.labels);
		/* A retry from before older or loose data would take the way there for more */
		if (ret == REELFS_LOOK_ON &&
		    (volume->account.is_final || at.file < volume->loose_until))
			volume->next = at;
	} while (ret == REELFS_LOOK_ON);
	return ret;
}
