// SPDX-License-Identifier: GPL-2.0
/* The end of a volume that is to be added to. */
#include "core/dialects/dialect.h"
#include "core/layouts/group.h"
#include "core/reading/listing.h"
#include "core/recording/writer.h"

#include "common/target.h"
#include "old_volume.h"

#define MARKS_A_FILE	3

static int refuse_unclosed(const struct reelfs_volume *volume, struct reelfs_error *why)
{
	return reelfs_fail(why, -EUCLEAN,
			   "volume %s was not closed; run reelfs check --repair on it first",
			   reelfs_volume_name(volume));
}

/* Whether @trailer is of the file that the tape marks before it make it */
static bool is_in_its_place(const struct reelfs_section *first, const struct reelfs_group *trailer)
{
	u64 first_number, number;

	return reelfs_group_is_intact(trailer) &&
	       reelfs_section_number(first, REELFS_SEQUENCE, &first_number) &&
	       reelfs_field_number(&trailer->labels, &reelfs_standard_fields[REELFS_SEQUENCE],
				   &number) &&
	       number == first_number + trailer->start.file / MARKS_A_FILE;
}

/* A closing mark should follow, and then the end of data.  An enum end_search, or an errno. */
static int check_ending(struct reelfs_volume *volume, const struct reelfs_group *trailer,
			struct reelfs_error *why)
{
	struct reelfs_block block = { .next = trailer->next };
	u32 marks = 0;

	do {
		const struct reelfs_pos at = block.next;
		int err = reelfs_volume_peek(volume, &at, &block);

		if (err)
			return err;
	} while (block.kind == REELFS_MARK && ++marks < MARKS_A_FILE);

	if (block.kind == REELFS_END && !block.cause && marks)
		return END_FOUND;
	/* Other writers may leave out the last mark, and the scan has the rules for that */
	if (!marks && (block.kind == REELFS_DATA ||
		       (block.kind == REELFS_END && reelfs_has_own_system_code(&trailer->labels))))
		return refuse_unclosed(volume, why);
	return END_IN_DOUBT;
}

/* A trailer repeats its header, so the last file can be listed without going back to that. */
static struct reelfs_section *section_of_trailer(struct reelfs_volume *volume,
						 const struct reelfs_labels *trailer)
{
	struct reelfs_section *section = must_have(reelfs_section_alloc(volume));

	section->header.ebcdic = trailer->ebcdic;
	section->header_damaged = true;
	section->dialect = reelfs_dialect_find(&volume->labels, trailer);
	return section;
}

/* Enter the last file and the end of the volume in the catalogue.  It takes over the labels. */
static int list_last_file(struct reelfs_volume *volume, const struct reelfs_group *trailer)
{
	struct reelfs_section *last = volume->first;

	if (trailer->start.file > MARKS_A_FILE)
		last = section_of_trailer(volume, &trailer->labels);
	last->trailer = trailer->labels;
	last->continues = reelfs_ends_volume(&last->trailer);
	last->closed = true;
	volume->first->closed = true;
	volume->open = NULL;
	volume->next = trailer->next;
	volume->done = true;
	volume->account.closure = REELFS_BY_MARKS;
	return last == volume->first ? 0 : reelfs_section_list(last);
}

static int skip_to_end(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_group trailer;
	struct reelfs_pos at;
	int ret = drive_find_last_trailer(volume->medium, &at);

	if (ret <= 0)
		return ret ?: END_IN_DOUBT;
	ret = reelfs_group_read(volume, &at, REELFS_TRAILER_GROUP, &trailer);
	if (ret)
		return ret;
	ret = is_in_its_place(volume->first, &trailer) ? check_ending(volume, &trailer, why) :
							 END_IN_DOUBT;
	if (ret == END_FOUND)
		return list_last_file(volume, &trailer);
	reelfs_labels_free(&trailer.labels);
	return ret;
}

/* Whether the scan stands in a first file, of a tape on which skipping can be tried */
static bool can_skip(const struct reelfs_volume *volume)
{
	const struct reelfs_section *first = volume->first;

	return volume->medium->moves && volume->medium->finds_end && first &&
	       first == volume->open && first->header_intact && first->start.file == 1;
}

static int refuse_labelled(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_block block;
	int err = reelfs_volume_read(volume, &(struct reelfs_pos){}, &block, false);

	if (!err && reelfs_label_kind_of(&block))
		err = reelfs_fail(why, -EMEDIUMTYPE,
				  "the volume has labels: leave out --labels none");
	reelfs_block_put(&block);
	return err;
}

/* Returns an enum end_search. */
int old_volume_find_end(struct reelfs_set *set, bool may_skip, struct reelfs_error *why)
{
	struct reelfs_volume *volume = set->volumes[0];
	struct reelfs_file *first;
	int err;

	set->skims = true;
	if (set->config.unlabelled)
		return refuse_labelled(volume, why) ?: reelfs_scan_to_end(set, why);
	err = reelfs_scan_to_position(set, set->config.view, 1, &first);
	if (err)
		return err;
	return may_skip && can_skip(volume) ? skip_to_end(volume, why) :
					      reelfs_scan_to_end(set, why);
}

static int check_bare_tape_closed(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_block block;
	int err = reelfs_volume_peek(volume, &volume->next, &block);

	if (err || (!volume->account.loss && (!volume->last || block.kind == REELFS_MARK)))
		return err;
	return reelfs_fail(why, -EUCLEAN,
			   "the tape was not closed with two tape marks, so its last file may be unfinished");
}

int old_volume_check_closed(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs_volume *volume = set->volumes[0];
	/* Of the files: what lies after the closing marks has yet to be read */
	bool is_broken = volume->medium->broken_framing;
	int err = set->config.unlabelled ? check_bare_tape_closed(volume, why) :
					   reelfs_check_appendable(set, today(), why);

	if (!err && is_broken)
		return reelfs_fail(why, -EUCLEAN,
				   "the image's framing is broken, or is not that of %s; name its --container, or add to a copy made by reelfs copy",
				   container_of(volume->medium, struct reelfs_image,
						medium)->container->name);
	if (!err && volume->medium->after_marker)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "the image has %llu bytes of notes after its end marker, which appending would destroy",
				   volume->medium->after_marker);
	return err;
}
