// SPDX-License-Identifier: GPL-2.0
/* Holding a tape against a saved catalogue: labels, and checksums of the data. */

#include "core/base/checksum.h"
#include "compare.h"
#include "group.h"

static bool are_all_of_kind(const struct reelfs_labels *labels, unsigned int kind, bool ebcdic)
{
	int i;

	for (i = 0; i < labels->count; i++)
		if (reelfs_label_kind(labels->label[i].bytes, REELFS_LABEL_LEN, ebcdic) != kind)
			return false;
	return labels->ebcdic == ebcdic && reelfs_labels_find(labels, "HDR1");
}

/* Whether a section can be listed from @saved: it was sound, and its place is known */
bool reelfs_is_restorable(const struct reelfs_volume *volume,
			  const struct reelfs_saved_section *saved)
{
	bool ebcdic = volume->charset->ebcdic;

	return saved->has_position && !saved->fault &&
	       are_all_of_kind(&saved->header, REELFS_HEADER_GROUP, ebcdic) &&
	       are_all_of_kind(&saved->trailer, REELFS_TRAILER_GROUP, ebcdic);
}

static u64 address_on(const struct reelfs_volume *volume, const struct reelfs_saved_address *both)
{
	return volume->medium->moves ? both->object : both->image;
}

struct reelfs_pos reelfs_saved_header_pos(const struct reelfs_volume *volume,
					  const struct reelfs_saved_section *saved)
{
	return (struct reelfs_pos){
		address_on(volume, &saved->header_at), saved->tape_file, saved->block
	};
}

struct reelfs_pos reelfs_saved_trailer_pos(const struct reelfs_volume *volume,
					   const struct reelfs_saved_section *saved)
{
	return (struct reelfs_pos){
		address_on(volume, &saved->trailer_at), saved->tape_file + 2, 0
	};
}

/* What is found where a group of labels should be */
struct comparison {
	enum reelfs_cause difference;
	struct reelfs_pos stop;		/* after its last label */
	struct reelfs_pos after;	/* and after the tape mark */
};

static int compare_group(struct reelfs_volume *volume, const struct reelfs_pos *at,
			 unsigned int kind, const struct reelfs_labels *labels,
			 struct comparison *found)
{
	struct reelfs_group group;
	int err = reelfs_group_read(volume, at, kind, &group);

	if (err)
		return err;
	*found = (struct comparison){ .stop = group.stop, .after = group.next };
	if (!reelfs_group_is_intact(&group) || !reelfs_labels_equal(&group.labels, labels) ||
	    (kind == REELFS_HEADER_GROUP && group.labels.packed != labels->packed))
		found->difference = REELFS_OTHER_LABELS;
	if (group.unreadable && group.kind)
		found->difference = REELFS_CANNOT_COMPARE;
	reelfs_labels_free(&group.labels);
	return 0;
}

/* A block that cannot be read shows nothing, and is for the reader to meet. */
int reelfs_first_block_agrees(struct reelfs_volume *volume, const struct reelfs_pos *at,
			      const struct reelfs_saved_section *saved)
{
	bool was_empty = saved->first_crc == REELFS_NO_CRC && !saved->blocks;
	struct reelfs_block block;
	int ret;

	if (saved->first_crc == REELFS_NO_CRC && !was_empty)
		return true;
	ret = reelfs_volume_read(volume, at, &block, false);
	if (ret)
		return ret;
	if (block.kind == REELFS_DATA)
		ret = !was_empty && reelfs_crc32c(0, block.data, block.len) == saved->first_crc;
	else
		ret = was_empty || block.kind != REELFS_MARK;
	reelfs_block_put(&block);
	return ret;
}

/*
 * For a drive.  Use SPACE, not LOCATE: the catalogue's address may be stale, and the head and the
 * caches would then file blocks under the wrong tape file.
 */
int reelfs_saved_trailer_is_there(struct reelfs_volume *volume,
				  const struct reelfs_saved_section *saved)
{
	const struct reelfs_pos at = { REELFS_NO_ADDRESS, saved->tape_file + 2, 0 };
	struct comparison found;
	int err = compare_group(volume, &at, REELFS_TRAILER_GROUP, &saved->trailer, &found);

	if (err)
		return err;
	if (found.difference)
		return false;
	return found.stop.address == REELFS_NO_ADDRESS ||
	       saved->trailer_at.object == REELFS_NO_ADDRESS ||
	       found.stop.address - found.stop.block == saved->trailer_at.object;
}

/* A header within a tape file is the first of the volume, by which that was recognised. */
static int compare_labels(struct reelfs_volume *volume, const struct reelfs_saved_section *saved,
			  enum reelfs_cause *difference)
{
	const struct reelfs_pos header = reelfs_saved_header_pos(volume, saved);
	const struct reelfs_pos trailer = reelfs_saved_trailer_pos(volume, saved);
	struct comparison found = {};
	int err = 0;

	if (header.address == REELFS_NO_ADDRESS || trailer.address == REELFS_NO_ADDRESS)
		found.difference = REELFS_OTHER_LABELS;
	else if (!saved->block)
		err = compare_group(volume, &header, REELFS_HEADER_GROUP, &saved->header, &found);
	if (!err && !found.difference)
		err = compare_group(volume, &trailer, REELFS_TRAILER_GROUP, &saved->trailer,
				    &found);
	*difference = found.difference;
	return err;
}

/* What a walk over a part of an image has met */
struct passage {
	u64 bytes;
	u32 crc;
	bool has_bad_block;
	bool image_ended;
};

/* Advance @at to the start of tape file @file. */
static int walk_to_file(struct reelfs_volume *volume, struct reelfs_pos *at, u32 file,
			struct passage *passed)
{
	*passed = (struct passage){};
	while (at->file < file && !passed->image_ended) {
		struct reelfs_block block;
		int err = reelfs_volume_read(volume, at, &block, true);

		if (err)
			return err;
		if (block.kind == REELFS_DATA) {
			passed->bytes += block.len;
			passed->crc = reelfs_crc32c(passed->crc, block.data, block.len);
		}
		passed->has_bad_block |= block.kind == REELFS_BAD;
		passed->image_ended = block.kind == REELFS_END;
		*at = block.next;
		reelfs_block_put(&block);
	}
	return 0;
}

/* Counted from the header, since a drive and an image may count earlier damage differently */
static bool trailer_has_moved(const struct reelfs_volume *volume,
			      const struct reelfs_saved_section *saved)
{
	const struct reelfs_pos header = reelfs_saved_header_pos(volume, saved);
	const struct reelfs_pos trailer = reelfs_saved_trailer_pos(volume, saved);
	u64 object = reelfs_volume_object(volume, &trailer);

	return object != REELFS_NO_ADDRESS && saved->header_at.object != REELFS_NO_ADDRESS &&
	       saved->trailer_at.object != REELFS_NO_ADDRESS &&
	       object - reelfs_volume_object(volume, &header) !=
	       saved->trailer_at.object - saved->header_at.object;
}

/* A block that cannot be read shows nothing, and is for the reader to meet. */
static bool data_differs(const struct reelfs_saved_section *saved, const struct passage *data)
{
	u64 bytes = saved->size[REELFS_VIEW_BLOCKS];

	return !data->has_bad_block && ((bytes != REELFS_UNKNOWN_SIZE && bytes != data->bytes) ||
					(saved->crc != REELFS_NO_CRC && saved->crc != data->crc));
}

/* Walk on from @at to the trailer of @saved, give that its addresses, and compare all of it. */
static int walk_and_compare(struct reelfs_volume *volume, struct reelfs_pos *at,
			    struct reelfs_saved_section *saved, enum reelfs_cause *difference)
{
	struct passage passed;
	int err = walk_to_file(volume, at, saved->tape_file, &passed);

	saved->header_at.image = at->address;
	if (!err)
		err = walk_to_file(volume, at, saved->tape_file + 1, &passed);
	if (!err)
		err = walk_to_file(volume, at, saved->tape_file + 2, &passed);
	if (err)
		return err;
	saved->trailer_at.image = at->address;
	*difference = REELFS_OTHER_LABELS;
	if (at->file != saved->tape_file + 2)
		return 0;
	err = compare_labels(volume, saved, difference);
	if (!*difference && (trailer_has_moved(volume, saved) || data_differs(saved, &passed)))
		*difference = REELFS_OTHER_DATA;
	return err;
}

/*
 * No tape moves for an image, so the labels of every section are compared at once.  If they are
 * not at their addresses, the catalogue may come from a drive or from another container, and the
 * sections are found by counting tape marks.  That is always done before appending, since a wrong
 * address could lead to labels within the data of a file.
 */
int reelfs_compare_image(struct reelfs_volume *volume, struct reelfs_saved_section *first,
			 enum reelfs_cause *difference)
{
	struct reelfs_medium *medium = volume->medium;
	const bool broken_framing = medium->broken_framing;
	struct reelfs_saved_section *saved;
	struct reelfs_pos at = {};
	int err = 0;

	*difference = REELFS_SOUND;
	if (!medium->writable) {
		for (saved = first; saved && !err && !*difference; saved = saved->next)
			if (reelfs_is_restorable(volume, saved))
				err = compare_labels(volume, saved, difference);
		if (err || !*difference)
			return err;
		/* What was read at a wrong address says nothing of the image */
		medium->has_end_marker = false;
		medium->after_marker = 0;
		medium->broken_framing = broken_framing;
		volume->nr_marks_counted = 0;
		volume->count_lost = false;
		*difference = REELFS_SOUND;
	}
	for (saved = first; saved && !err && !*difference; saved = saved->next)
		if (reelfs_is_restorable(volume, saved))
			err = walk_and_compare(volume, &at, saved, difference);
	return err;
}

/*
 * The data is taken to begin where the header on the tape ends, not where the catalogue
 * says.  If the header differs, the section ends before its first block.
 */
int reelfs_compare_header(struct reelfs_section *section)
{
	struct reelfs_volume *volume = section->volume;
	struct comparison found;
	int ret;

	if (section->header_compared)
		return 0;
	ret = compare_group(volume, &section->header_at, REELFS_HEADER_GROUP, &section->header,
			    &found);
	if (!ret && !found.difference) {
		ret = reelfs_first_block_agrees(volume, &found.after, section->saved);
		found.difference = ret ? REELFS_SOUND : REELFS_OTHER_DATA;
	}
	/* Another reader may have been quicker, while set->lock was dropped */
	if (ret < 0 || section->header_compared)
		return min_t(int, ret, 0);

	section->header_compared = true;
	if (found.difference) {
		section->fault = found.difference;
		section->end_block = 0;
	} else {
		section->start = found.after;
	}
	return 0;
}

/* The caller holds the scan lock.  After success, see reelfs_trailer_agreed(). */
int reelfs_compare_trailer(struct reelfs_section *section, const struct reelfs_pos *at)
{
	struct comparison found;
	int err = compare_group(section->volume, at, REELFS_TRAILER_GROUP, &section->trailer,
				&found);

	if (err)
		return err;
	section->trailer_compared = true;
	if (found.difference)
		section->fault = found.difference;
	else
		section->saved->after_trailer = found.after;
	return 0;
}

/* The data has ended after @blocks. */
void reelfs_compare_data(struct reelfs_section *section, u32 blocks)
{
	const struct reelfs_saved_section *saved = section->saved;

	if (!section->fault && saved->crc != REELFS_NO_CRC && section->nr_summed == blocks &&
	    section->crc != saved->crc)
		section->fault = REELFS_OTHER_DATA;
}
