// SPDX-License-Identifier: GPL-2.0
/* Where a file section of a labelled volume begins, and where the volume ends. */

#include "core/dialects/dialect.h"
#include "group.h"

/* What to do about the group that stood where a header should */
enum header_step {
	FINISHED,	/* there is a section, or the volume is done */
	LOOK_ON,	/* at the new position */
};

/* Blocks between the labels and the mark are damaged labels, or data after a lost mark. */
static int find_data(struct reelfs_section *section, const struct reelfs_group *group)
{
	int lost_mark = true;

	if (group->ending == REELFS_AT_MARK)
		lost_mark = group->strays ? reelfs_trailer_is_at(section, &group->next) : false;
	if (lost_mark < 0)
		return lost_mark;
	section->start = lost_mark ? group->stop : group->next;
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
	if (ret || !rest.kind || rest.strays || rest.holed || rest.ending != REELFS_AT_MARK ||
	    reelfs_labels_find(&rest.labels, "HDR1"))
		goto out;
	ret = reelfs_trailer_is_at(section, &rest.next);
	if (ret)
		goto out;
	for (i = 0; i < rest.labels.count && !ret; i++)
		ret = reelfs_labels_add(&section->header, rest.labels.label[i].bytes);
	section->start = rest.next;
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
 * sequence number 0, others no name or a dummy one.  LOOK_ON, with @at past it,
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
		return FINISHED;
	reelfs_section_number(section, REELFS_SEQUENCE, &sequence);

	err = reelfs_group_read(volume, trailer_at, REELFS_TRAILER_GROUP, &trailer);
	if (err)
		return err;
	ends_file = trailer.kind;
	is_file = ends_file && (reelfs_ends_volume(&trailer.labels) ||
				reelfs_written_by(&trailer.labels, REELFS_WRITER_ID));
	reelfs_field_number(&trailer.labels, &reelfs_standard_fields[REELFS_BLOCK_COUNT], &blocks);
	reelfs_labels_free(&trailer.labels);
	if (is_file || blocks)
		return FINISHED;
	/* A real file may be empty and have the number 1, but then others would follow it */
	if (sequence) {
		err = reelfs_volume_peek(volume, &trailer.next, &after);
		if (err)
			return err;
		if (!ends_file || after.kind == REELFS_DATA || after.kind == REELFS_BAD)
			return FINISHED;
	}
	*at = trailer.next;
	return LOOK_ON;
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
		return FINISHED;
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
	return block.kind == REELFS_MARK ? skip_placeholder(section, &block.next, at) : FINISHED;
}

static bool needs_trailer(const struct reelfs_section *section)
{
	const struct reelfs_dialect *dialect = section->dialect;

	/* Only the trailer can tell whether a HDR2 was never written or has been lost */
	return section->header_damaged || reelfs_misses_hdr2(section) ||
	       (dialect->needs_trailer && dialect->needs_trailer(section));
}

/* Files can vanish whole, in an unreadable block or in a copy, and only numbers show that. */
static void check_sequence(struct reelfs_volume *volume, const struct reelfs_section *section)
{
	u64 sequence = 0, ahead = 0;

	reelfs_section_number(section, REELFS_SEQUENCE, &sequence);
	if (volume->last)
		ahead = reelfs_files_ahead(volume, &section->header);
	else if (volume->number == 1 && volume->in_doubt)
		ahead = sequence;

	if (ahead > 1 && ahead != REELFS_UNNUMBERED && volume->in_doubt)
		reelfs_account_lose(volume, REELFS_FILES_UNREADABLE);
	else if (ahead > 1 && ahead != REELFS_UNNUMBERED)
		reelfs_account_explain(volume, REELFS_NUMBERS_MISSING,
				       ahead == 2 ? "file %llu of the set is missing" :
				       ahead == 3 ? "files %llu and %llu of the set are missing" :
						    "files %llu to %llu of the set are missing",
				       sequence - ahead + 1, sequence - 1);
	volume->in_doubt = false;
}

/* A file whose header is lost is listed all the same, so that it is not missed in silence. */
static int start_headerless(struct reelfs_volume *volume, const struct reelfs_pos *data,
			    struct reelfs_section **found)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);

	if (!section)
		return -ENOMEM;
	section->start = *data;
	section->header_damaged = true;
	section->needs_trailer = true;
	reelfs_section_describe(section);
	*found = section;
	return FINISHED;
}

static int finish_volume(struct reelfs_volume *volume, enum reelfs_cause fault)
{
	if (!fault && volume->in_doubt)
		fault = REELFS_END_UNREADABLE;
	volume->done = true;
	reelfs_account_lose(volume, fault);
	return FINISHED;
}

/* The labels say that the volume ends before @at.  Damage can fake that, so see what follows. */
static int after_last_file(struct reelfs_volume *volume, struct reelfs_pos *at,
			   struct reelfs_section **found)
{
	const struct reelfs_config *config = &volume->set->config;
	struct reelfs_pos start = *at;
	int ret = REELFS_NO_FILE;

	/* A drive that cannot tell where its data ends may run the tape off its reel */
	if (!config->append && (volume->medium->finds_end || config->salvage))
		ret = reelfs_look_past_end(volume, &start);
	if (ret < 0)
		return ret;
	if (ret == REELFS_NO_FILE)
		return finish_volume(volume, REELFS_SOUND);
	if (!config->salvage)
		return finish_volume(volume, REELFS_FILE_BEHIND_END);
	*at = start;
	return ret == REELFS_HEADERLESS_FILE ? start_headerless(volume, at, found) : LOOK_ON;
}

static const struct reelfs_dialect *dialect_of_header(const struct reelfs_volume *volume,
						      const struct reelfs_labels *header)
{
	if (!reelfs_labels_find(header, "HDR1"))
		return volume->dialect;
	return reelfs_dialect_find(&volume->labels, header);
}

/* It takes over the labels of @group.  NULL without memory. */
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
	section->header_damaged = group->holed || !has_hdr1;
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
	check_sequence(volume, section);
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
		*at = group->next;
		return after_last_file(volume, at, found);
	}
	section = alloc_with_header(volume, dialect, group);
	if (!section)
		return -ENOMEM;
	ret = find_data(section, group);
	if (!ret)
		ret = look_at_data(section, at);
	if (ret != FINISHED) {
		reelfs_section_free(section);
		return ret;
	}
	accept_section(section, group);
	*found = section;
	return FINISHED;
}

/* Other writers may leave out the last mark.  reelfs never does, so then the rest is cut off. */
static bool is_written_by_reelfs(const struct reelfs_volume *volume)
{
	if (volume->last)
		return reelfs_written_by(&volume->last->header, REELFS_WRITER_ID);
	return reelfs_field_starts(&volume->labels, &reelfs_standard_fields[REELFS_VOLUME_WRITER],
				   REELFS_WRITER_ID);
}

/* There is neither a label nor any other block where a header should be. */
static int after_nothing(struct reelfs_volume *volume, const struct reelfs_group *group,
			 struct reelfs_pos *at, struct reelfs_section **found)
{
	*at = group->next;
	if (group->ending == REELFS_AT_END) {
		if (!group->cause && group->start.block && volume->last)
			return finish_volume(volume, REELFS_NO_LAST_MARK);
		if (!group->cause && is_written_by_reelfs(volume))
			return finish_volume(volume, REELFS_NO_OWN_MARK);
		return finish_volume(volume, group->cause);
	}
	if (group->ending != REELFS_AT_MARK)
		return finish_volume(volume, REELFS_SOUND);
	/* A mark in mid-file only ends a group; one that follows another closes the volume */
	return group->start.block ? LOOK_ON : after_last_file(volume, at, found);
}

/*
 * A trailer stands where a header should.  It is the rest of the last one, after an extra mark;
 * or all that is left of a lost file; or part of an older recording.
 */
static int after_trailer(struct reelfs_volume *volume, const struct reelfs_group *group,
			 struct reelfs_pos *at, struct reelfs_section **found)
{
	if (volume->last && reelfs_group_closes(group, volume->last)) {
		*at = group->next;
		return LOOK_ON;
	}
	if (!reelfs_files_ahead(volume, &group->labels))
		return finish_volume(volume, REELFS_SOUND);
	return start_headerless(volume, &group->start, found);
}

/* Blocks that are no labels are an old recording, unless the set goes on after them. */
static int after_strays(struct reelfs_volume *volume, const struct reelfs_group *strays,
			struct reelfs_pos *at, struct reelfs_section **found)
{
	struct reelfs_group group;
	u64 ahead;
	int err = reelfs_group_search(volume, &strays->start, &group);

	ahead = group.kind ? reelfs_files_ahead(volume, &group.labels) : 0;
	reelfs_labels_free(&group.labels);
	if (err)
		return err;
	if (ahead && group.kind == REELFS_TRAILER_GROUP)
		return start_headerless(volume, &group.before, found);
	if (ahead == 1 && !group.past_two_marks) {
		*at = group.start;
		return LOOK_ON;
	}
	if (strays->ending == REELFS_AT_END && (strays->unreadable || strays->cause))
		return finish_volume(volume, strays->cause ?: REELFS_LAST_UNREADABLE);
	if ((ahead && !group.past_two_marks) || strays->unreadable ||
	    strays->start.file == volume->start.file)
		return start_headerless(volume, &strays->start, found);
	if (volume->last)
		return finish_volume(volume, REELFS_SOUND);
	return finish_volume(volume, REELFS_UNLABELLED_DATA);
}

int reelfs_labelled_read_header(struct reelfs_volume *volume, struct reelfs_section **found)
{
	struct reelfs_pos at = volume->next;
	int ret;

	do {
		struct reelfs_group group;

		ret = reelfs_group_read(volume, &at, REELFS_HEADER_GROUP | REELFS_TRAILER_GROUP,
					&group);
		if (ret)
			return ret;
		/* Noise alone, as between the closing marks, is nothing at all */
		if (!group.kind && group.ending != REELFS_AT_DATA &&
		    reelfs_group_is_only_noisy(&group))
			group.strays = 0;
		else
			volume->in_doubt |= group.unreadable;
		if (group.kind == REELFS_HEADER_GROUP)
			ret = start_section(volume, &group, &at, found);
		else if (group.kind)
			ret = after_trailer(volume, &group, &at, found);
		else if (group.strays)
			ret = after_strays(volume, &group, &at, found);
		else
			ret = after_nothing(volume, &group, &at, found);
		reelfs_labels_free(&group.labels);
	} while (ret == LOOK_ON);
	if (volume->done)
		volume->end = at;
	return ret;
}
