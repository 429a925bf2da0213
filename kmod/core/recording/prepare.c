// SPDX-License-Identifier: GPL-2.0
/* Getting a volume ready for files: initialising it, checking it, closing it after a crash. */

#include "core/base/sink.h"
#include "core/dialects/dialect.h"
#include "core/layouts/group.h"
#include "core/layouts/layout.h"
#include "core/reading/scan.h"
#include "core/reading/section.h"
#include "draft.h"
#include "rehearsal.h"
#include "writer.h"

#define MOST_CLOSING_MARKS	8
#define STAND_IN_NAME		"LOST-FILES"

static const struct reelfs_ending unfinished = { .id = "EOF" };

static const struct reelfs_field *volume_field(const struct reelfs_labels *labels,
					       enum reelfs_field_id id)
{
	return reelfs_dialect_field(labels->ebcdic ? &reelfs_ibm : &reelfs_ecma13, id);
}

int reelfs_volume_labels_init(struct reelfs_labels *labels, bool ibm)
{
	int err;

	*labels = (struct reelfs_labels){ .ebcdic = ibm };
	err = reelfs_labels_append(labels, ibm ? "VOL1REEL010" : "VOL1REEL01");
	reelfs_field_put(labels, volume_field(labels, REELFS_VOLUME_WRITER), REELFS_WRITER_ID);
	reelfs_field_put(labels, volume_field(labels, REELFS_LABEL_VERSION), "4");
	return err;
}

static int set_label_version(struct reelfs_labels *labels, const char *digit,
			     struct reelfs_error *why)
{
	if (labels->ebcdic)
		return reelfs_fail(why, -EINVAL, "IBM labels have no version");
	if (digit[0] < '1' || digit[0] > '4' || digit[1])
		return reelfs_fail(why, -EINVAL, "the label version is a digit from 1 to 4");
	reelfs_field_put(labels, volume_field(labels, REELFS_LABEL_VERSION), digit);
	/* Earlier editions reserve this field */
	reelfs_field_put(labels, volume_field(labels, REELFS_VOLUME_WRITER),
			 digit[0] == '4' ? REELFS_WRITER_ID : "");
	return 0;
}

int reelfs_volume_labels_set(struct reelfs_labels *labels, const char *name, const char *value,
			     struct reelfs_error *why)
{
	int id;

	if (strstarts(name, REELFS_LABEL_PREFIX "UVL")) {
		name += strlen(REELFS_LABEL_PREFIX);
		if (name[3] < '1' || name[3] > '9' || name[3] > '0' + labels->count || name[4])
			return reelfs_fail(why, -EINVAL, "give UVL1 to UVL9 in that order");
		return reelfs_labels_supply(labels, name, value, why);
	}
	if (!strcmp(name, reelfs_standard_fields[REELFS_LABEL_VERSION].name))
		return set_label_version(labels, value, why);
	for (id = REELFS_VOLUME_ID; id < REELFS_FILE_ID; id++) {
		const struct reelfs_field *field = volume_field(labels, id);

		if (!strcmp(field->name, name) && field->flags & REELFS_SUPPLIED)
			return reelfs_field_supply(labels, field, value, why);
	}
	return reelfs_fail(why, -EOPNOTSUPP, "%s is not a field of this volume that can be set",
			   name);
}

/*
 * As appendix B of ECMA-13 has it, or as IBM's IEHINITT does.  All that was there is lost.
 * The caller syncs the medium, unless files are to follow at once.
 */
int reelfs_initialise(struct reelfs_medium *medium, const struct reelfs_labels *labels)
{
	struct reelfs_block block = { .kind = REELFS_DATA, .len = REELFS_LABEL_LEN };
	struct reelfs_labels group = {};
	struct reelfs_pos at = {};
	char dummy[REELFS_LABEL_LEN + 1];
	int i, ret = reelfs_labels_extend(&group, labels);

	scnprintf(dummy, sizeof(dummy), "HDR1%076d", 0);
	if (!ret && labels->ebcdic)
		ret = reelfs_labels_append(&group, dummy);
	for (i = 0; i < group.count && ret >= 0; i++) {
		block.data = group.label[i].bytes;
		ret = medium->ops->write(medium, &at, &block);
	}
	for (i = 0; i < 2 && ret >= 0; i++)
		ret = medium->ops->write(medium, &at,
					 &(struct reelfs_block){ .kind = REELFS_MARK });
	reelfs_labels_free(&group);
	return min_t(int, ret, 0);
}

/* Read the first object from @at on that is no tape mark.  Returns how many were, or an errno. */
static int read_past_marks(struct reelfs_volume *volume, const struct reelfs_pos *at,
			   struct reelfs_block *block, struct reelfs_error *why)
{
	int marks;

	block->next = *at;
	for (marks = 0; marks <= MOST_CLOSING_MARKS; marks++) {
		struct reelfs_pos pos = block->next;
		int err = reelfs_volume_read(volume, &pos, block, false);

		if (err)
			return reelfs_fail(why, err,
					   "the end of volume %s cannot be read (error %d)",
					   reelfs_volume_name(volume), -err);
		if (block->kind != REELFS_MARK)
			break;
	}
	return marks;
}

int reelfs_scan_to_end(struct reelfs_set *set, struct reelfs_error *why)
{
	int err = reelfs_scan_all(set, set->config.view);

	if (err)
		return reelfs_fail(why, err, "the volume cannot be read to its end (error %d)",
				   -err);
	return 0;
}

static int check_writable(struct reelfs_set *set, const char *advice, struct reelfs_error *why)
{
	const struct reelfs_dialect *dialect;
	const struct reelfs_volume *volume;
	int err = reelfs_scan_to_end(set, why);
	char version;

	if (err)
		return err;
	volume = reelfs_last_volume(set);
	version = reelfs_field_char(&volume->labels, &reelfs_standard_fields[REELFS_LABEL_VERSION]);
	dialect = volume->dialect;
	if (dialect->appendable && volume->last)
		dialect = volume->last->dialect;

	if (!volume->medium->writable)
		return reelfs_fail(why, -EROFS, "volume %s is write-protected",
				   reelfs_volume_name(volume));
	if (strstarts(dialect->name, "ibm"))
		return 0;
	if (!dialect->appendable || volume->labels.ebcdic)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s is in the %s dialect, which reelfs does not add to; %s",
				   reelfs_volume_name(volume), dialect->name, advice);
	if (version != '3' && version != '4')
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s has labels older than version 3, which reelfs does not add to; %s",
				   reelfs_volume_name(volume), advice);
	return 0;
}

/* A label, or so many marks after the last file that they are zeros in the place of others */
static bool betrays_files(const struct reelfs_volume *volume, const struct reelfs_block *block)
{
	if (block->kind == REELFS_DATA)
		return reelfs_label_kind(block->data, block->len, volume->labels.ebcdic);
	return volume->last && block->next.file - volume->next.file > REELFS_MOST_MARKS;
}

/*
 * An extra tape mark, a dropped header or a sector of zeros looks like the end of the volume, so
 * all that follows is searched.  A drive that cannot tell where its data ends may run the tape off
 * its reel, and there only the first block counts.  Returns true, false or an errno.
 */
static int files_may_follow(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_block block;
	int ret = read_past_marks(volume, &volume->next, &block, why);

	/* Without a mark, an empty volume can only have its dummy label here */
	if (!ret) {
		ret = block.kind != REELFS_END && volume->last;
		reelfs_block_put(&block);
		return ret;
	}
	while (ret >= 0) {
		const struct reelfs_pos next = block.next;
		bool is_last = block.kind == REELFS_END || !volume->medium->finds_end;
		bool found = betrays_files(volume, &block);

		reelfs_block_put(&block);
		if (found || is_last)
			return found;
		ret = read_past_marks(volume, &next, &block, why);
	}
	return ret;
}

/* Appending wipes out all that follows. */
static int check_nothing_follows(struct reelfs_volume *volume, struct reelfs_error *why)
{
	int ret = files_may_follow(volume, why);

	if (ret > 0)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s has more after its last file, which appending would destroy; save it with reelfs copy, and read that with "
				   OPTION_WITH("errors", "salvage"),
				   reelfs_volume_name(volume));
	return ret;
}

static int check_suits_preset(const struct reelfs_volume *volume, struct reelfs_error *why)
{
	const struct reelfs_preset *preset = volume->set->config.preset;
	const struct reelfs_field *version = &reelfs_standard_fields[REELFS_LABEL_VERSION];

	if (!preset || (preset->ebcdic == volume->labels.ebcdic &&
			(preset->ebcdic || reelfs_field_char(&volume->labels, version) <=
					   preset->label_version[0])))
		return 0;
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "the labels of volume %s do not suit %s; initialise it with mkfs.reelfs --for %s",
			   reelfs_volume_name(volume), preset->name, preset->name);
}

/* Only the end of the recording is wanted, so data is spaced over, whatever sizes= says. */
static int check_writable_by_labels(struct reelfs_set *set, struct reelfs_error *why)
{
	bool skimmed = set->skims;
	int err;

	set->skims |= reelfs_last_volume(set)->medium->moves;
	err = check_writable(set, "use another volume", why);
	set->skims = skimmed;
	return err;
}

/*
 * Some writers leave out the last mark, and a copy that was cut between two files looks the same.
 * Closing it would make it pass for whole, and only the user can say that it is.
 */
static int refuse_unclosed(const struct reelfs_volume *volume, struct reelfs_error *why)
{
	return reelfs_fail(why, -EUCLEAN,
			   "volume %s was not closed, and files may be missing from its end; if you know that it is whole, run reelfs check --repair --errors salvage",
			   reelfs_volume_name(volume));
}

/* For a volume that has been scanned to its end */
bool reelfs_volume_is_unclosed(const struct reelfs_volume *volume)
{
	return volume->account.loss || (volume->last && !volume->last->trailer.count);
}

/* Nobody else uses the set yet. */
int reelfs_check_appendable(struct reelfs_set *set, int today, struct reelfs_error *why)
{
	int err = check_writable_by_labels(set, why);
	struct reelfs_volume *volume = reelfs_last_volume(set);

	if (!err)
		err = check_suits_preset(volume, why);
	if (err)
		return err;
	if (volume->last && volume->last->continues)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "the set goes on after volume %s; append to its last volume",
				   reelfs_volume_name(volume));
	if (volume->account.loss == REELFS_NUMBERS_MISSING)
		return reelfs_fail(why, -EUCLEAN,
				   "nothing can be added to volume %s, because %s; use another volume",
				   reelfs_volume_name(volume), volume->account.loss_text);
	if (volume->account.loss == REELFS_UNCLOSED)
		return refuse_unclosed(volume, why);
	if (reelfs_volume_is_unclosed(volume))
		return reelfs_fail(why, -EUCLEAN,
				   "volume %s was not closed; run reelfs check --repair on it first",
				   reelfs_volume_name(volume));
	err = reelfs_volume_check_unprotected(volume, today, why);
	if (err)
		return err;
	return check_nothing_follows(volume, why);
}

/* The number of marks at @at, if the recording ends with them */
static int check_at_end(struct reelfs_volume *volume, const struct reelfs_pos *at,
			struct reelfs_error *why)
{
	struct reelfs_block block;
	int marks = read_past_marks(volume, at, &block, why);

	reelfs_block_put(&block);
	/* A broken frame ends where sound frames begin, so new frames could move its end */
	if (marks >= 0 && volume->medium->broken_framing)
		return reelfs_fail(why, -EUCLEAN,
				   "volume %s has broken framing, and closing it could hide data; repair a copy made by reelfs copy",
				   reelfs_volume_name(volume));
	if (marks < 0 ||
	    (block.kind == REELFS_END && (!block.cause || block.cause == REELFS_CUT_SHORT ||
					  block.cause == REELFS_NO_END_OF_DATA)))
		return marks;
	return reelfs_fail(why, -EUCLEAN,
			   "volume %s has more after its last file, which closing it would destroy; save it with reelfs copy, and read that with "
			   OPTION_WITH("errors", "salvage"),
			   reelfs_volume_name(volume));
}

static int find_end_of_data(struct reelfs_section *section, struct reelfs_place *end)
{
	*end = section->volume->reached;
	for (;;) {
		struct reelfs_block block;
		int err = reelfs_section_read(section, end, &block);

		if (err || block.kind == REELFS_END)
			return err;
		reelfs_place_step(end, &block);
		reelfs_block_put(&block);
	}
}

static int add_trailer(struct reelfs_section *section, struct reelfs_error *why)
{
	struct reelfs_place end;
	int ret = find_end_of_data(section, &end);

	if (!ret && !reelfs_labels_find(&section->header, "HDR1"))
		return reelfs_fail(why, -EUCLEAN,
				   "volume %s cannot be closed: the header of its last file, %s, is lost",
				   reelfs_volume_name(section->volume), section->file->name);
	if (!ret)
		ret = check_at_end(section->volume, &end.pos, why);
	/* The header itself may not have got its mark */
	if (ret >= 0 && !end.blocks && end.pos.block)
		ret = reelfs_put_mark(section->volume, &end.pos);
	return ret < 0 ? ret : reelfs_put_trailer(section, &end, &unfinished);
}

/* The recording breaks off in the trailer, so the data is whole: add the labels it lacks. */
static int complete_trailer(struct reelfs_section *section, struct reelfs_pos *at)
{
	struct reelfs_labels whole;
	int ret = reelfs_make_trailer(section, section->continues ? "EOV" : "EOF", &whole);

	if (!ret)
		ret = reelfs_put_labels(section->volume, at, &whole, section->trailer.count);
	reelfs_labels_free(&whole);
	return ret;
}

/* Record an empty file that reads as cut short, in the place of volume->next. */
static int add_stand_in(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);
	struct reelfs_draft *draft = kzalloc(sizeof(*draft), GFP_KERNEL);
	struct reelfs_place end = { .pos = volume->next };
	int ret = -ENOMEM;

	if (section && draft)
		ret = reelfs_draft_init(draft, volume->set, STAND_IN_NAME, REELFS_NO_DATE, why);
	if (!ret) {
		reelfs_config_init(&draft->config);
		ret = reelfs_draft_plan(draft, volume->medium->max_block, why);
	}
	if (!ret)
		ret = reelfs_draft_finish(draft, NULL);
	if (!ret)
		ret = reelfs_labels_extend(&section->header, &draft->header);
	if (!ret) {
		reelfs_field_put_number(&section->header, &reelfs_standard_fields[REELFS_SECTION],
					1);
		ret = reelfs_put_labels(volume, &end.pos, &section->header, 0);
	}
	if (ret >= 0)
		ret = reelfs_put_trailer(section, &end, &unfinished);
	if (draft)
		reelfs_draft_free(draft);
	kfree(draft);
	reelfs_section_free(section);
	return ret;
}

/* The recording ends in or after a trailer. */
static int add_marks(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_pos at = volume->next;
	struct reelfs_block block;
	int ret = reelfs_volume_peek(volume, &at, &block);

	if (ret || block.kind == REELFS_MARK || (!volume->account.loss && block.kind != REELFS_END))
		return ret;
	ret = check_at_end(volume, &at, why);
	if (ret >= 0 && volume->account.loss == REELFS_UNCLOSED && !reelfs_loss_is_accepted(volume))
		return refuse_unclosed(volume, why);
	if (ret >= 0 && at.block && volume->last)
		ret = complete_trailer(volume->last, &at);
	if (ret < 0)
		return ret;

	/* A closing mark alone would erase the only sign that files may have followed */
	if (volume->account.loss && volume->account.loss != REELFS_UNCLOSED &&
	    !(volume->last && volume->last->continues)) {
		volume->next = at;
		return add_stand_in(volume, why);
	}
	if (at.block)
		ret = reelfs_put_mark(volume, &at);
	return ret < 0 ? ret : reelfs_put_closing_mark(volume, &at, true);
}

static int close_volume(struct reelfs_volume *volume, struct reelfs_error *why)
{
	if (volume->last && !volume->last->trailer.count)
		return add_trailer(volume->last, why);
	return add_marks(volume, why);
}

/*
 * Close the last volume if a crash has left it open.  No whole block is lost,
 * and a file that was cut short says so in its trailer, and still reads as one.
 */
int reelfs_repair(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs_volume *volume;
	int err = check_writable(set, "it cannot be repaired, but reelfs extract reads it as it is",
				 why);

	if (err)
		return err;
	volume = reelfs_last_volume(set);
	why->text[0] = '\0';
	if (volume->medium->moves)
		err = close_volume(volume, why);
	else
		err = reelfs_change_if_harmless(volume, close_volume, why);
	if (err && !why->text[0])
		reelfs_fail(why, err, "volume %s cannot be closed (error %d)",
			    reelfs_volume_name(volume), -err);
	return err;
}
