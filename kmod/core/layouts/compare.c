// SPDX-License-Identifier: GPL-2.0
/* Holding a tape against a saved catalogue: labels, and checksums of the data. */

#include "core/base/checksum.h"
#include "compare.h"
#include "group.h"

static const char other_labels[] =
	"the labels are not those in the catalogue; leave out catalog=, or save it again";
static const char other_data[] =
	"the data on the tape is not what was catalogued; leave out catalog= to read it as it is";
static const char unreadable_label[] =
	"a label cannot be read, so the catalogue cannot be checked; leave out catalog=";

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
	const char *difference;		/* NULL if there is none */
	struct reelfs_pos after;
};

static int compare_group(struct reelfs_volume *volume, const struct reelfs_pos *at,
			 unsigned int kind, const struct reelfs_labels *labels,
			 struct comparison *found)
{
	struct reelfs_group group;
	int err = reelfs_group_read(volume, at, kind, &group);

	if (err)
		return err;
	*found = (struct comparison){ .after = group.next };
	if (!reelfs_group_is_intact(&group) || !reelfs_labels_equal(&group.labels, labels) ||
	    (kind == REELFS_HEADER_GROUP && group.labels.packed != labels->packed))
		found->difference = other_labels;
	if (group.unreadable && group.kind)
		found->difference = unreadable_label;
	reelfs_labels_free(&group.labels);
	return 0;
}

/* A block that cannot be read shows nothing, and is for the reader to meet. */
int reelfs_first_block_agrees(struct reelfs_volume *volume, const struct reelfs_pos *at,
			      const struct reelfs_saved_section *saved)
{
	struct reelfs_block block;
	int ret;

	if (saved->first_crc == REELFS_NO_CRC)
		return true;
	ret = reelfs_volume_read(volume, at, &block, false);
	if (ret)
		return ret;
	ret = block.kind == REELFS_DATA ?
	      reelfs_crc32c(0, block.data, block.len) == saved->first_crc :
	      block.kind != REELFS_MARK;
	reelfs_block_put(&block);
	return ret;
}

int reelfs_saved_trailer_is_there(struct reelfs_volume *volume,
				  const struct reelfs_saved_section *saved)
{
	const struct reelfs_pos at = reelfs_saved_trailer_pos(volume, saved);
	struct comparison found;
	int err = compare_group(volume, &at, REELFS_TRAILER_GROUP, &saved->trailer, &found);

	return err ? err : !found.difference;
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
		found.difference = ret ? NULL : other_data;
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
		section->after_trailer = found.after;
	return 0;
}

/* The data has ended after @blocks. */
void reelfs_compare_data(struct reelfs_section *section, u32 blocks)
{
	const struct reelfs_saved_section *saved = section->saved;

	if (!section->fault && saved->crc != REELFS_NO_CRC && section->nr_summed == blocks &&
	    section->crc != saved->crc)
		section->fault = other_data;
}
