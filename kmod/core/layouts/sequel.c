// SPDX-License-Identifier: GPL-2.0
/*
 * What follows the closing marks.  An extra tape mark or a dropped header looks
 * like the end of the volume, and the files after it must not be missed.  But a
 * reel that was used before goes on with an older recording, which is no loss.
 */

#include "core/dialects/dialect.h"
#include "group.h"

#define MOST_EXTRA_MARKS	16

static int skip_marks(struct reelfs_volume *volume, struct reelfs_pos *at)
{
	int marks;

	for (marks = 0; marks < MOST_EXTRA_MARKS; marks++) {
		struct reelfs_block block;
		int err = reelfs_volume_peek(volume, at, &block);

		if (err || block.kind != REELFS_MARK)
			return err;
		*at = block.next;
	}
	return 0;
}

/* True if the tape file at @at has fewer blocks than @trailer counts: its start was overwritten. */
static int is_only_a_tail(struct reelfs_volume *volume, const struct reelfs_pos *at,
			  const struct reelfs_labels *trailer)
{
	struct reelfs_pos pos = *at;
	u64 count = 0;

	reelfs_field_number(trailer, &reelfs_standard_fields[REELFS_BLOCK_COUNT], &count);
	for (; count; count--) {
		struct reelfs_block block;
		int err = reelfs_volume_peek(volume, &pos, &block);

		if (err)
			return err;
		if (block.kind == REELFS_MARK || block.kind == REELFS_END)
			return true;
		pos = block.next;
	}
	return false;
}

static bool is_of_this_set(const struct reelfs_volume *volume, const struct reelfs_labels *header)
{
	const struct reelfs_field *set_id = &reelfs_standard_fields[REELFS_SET_ID];

	if (!volume->last)
		return reelfs_labels_find(header, "HDR1");
	return reelfs_field_equal(reelfs_section_labels(volume->last, set_id), header, set_id);
}

/* @group is the first that was found from @at on. */
static int judge_sequel(struct reelfs_volume *volume, const struct reelfs_pos *at,
			const struct reelfs_group *group)
{
	const struct reelfs_config *config = &volume->set->config;
	bool is_next = reelfs_files_ahead(volume, &group->labels) == 1;
	int tail = false;

	/* An old recording hardly ever resumes just at a header */
	if (group->kind == REELFS_HEADER_GROUP && !reelfs_pos_cmp(at, &group->start) &&
	    !group->past_marker && is_of_this_set(volume, &group->labels))
		return REELFS_WHOLE_FILE;
	if (!group->kind || !is_next || reelfs_pos_cmp(at, &group->before))
		return REELFS_NO_FILE;
	if (group->kind == REELFS_HEADER_GROUP)
		return config->salvage && !config->checking ? REELFS_WHOLE_FILE : REELFS_NO_FILE;

	if (!config->salvage || config->checking)
		tail = is_only_a_tail(volume, at, &group->labels);
	if (tail < 0)
		return tail;
	return tail ? REELFS_NO_FILE : REELFS_HEADERLESS_FILE;
}

/* On a volume without files, salvage can only be after those from before it was initialised. */
static int find_old_header(struct reelfs_volume *volume, struct reelfs_pos *at)
{
	struct reelfs_group group = { .next = *at };

	do {
		int err = reelfs_group_search(volume, &group.next, &group);

		reelfs_labels_free(&group.labels);
		if (err)
			return err;
	} while (group.kind == REELFS_TRAILER_GROUP && group.ending != REELFS_AT_END);
	*at = group.start;
	return group.kind == REELFS_HEADER_GROUP ? REELFS_WHOLE_FILE : REELFS_NO_FILE;
}

/* Returns an enum reelfs_sequel, with @at moved on to the file if there is one; or an errno. */
int reelfs_look_past_end(struct reelfs_volume *volume, struct reelfs_pos *at)
{
	const struct reelfs_config *config = &volume->set->config;
	const struct reelfs_pos first = *at;
	struct reelfs_group group;
	int ret = skip_marks(volume, at);

	if (ret)
		return ret;
	if (!volume->last && config->salvage && !config->checking)
		return find_old_header(volume, at);
	ret = reelfs_group_search(volume, at, &group);
	/* An empty file has no data between the marks */
	if (!ret && group.kind == REELFS_TRAILER_GROUP && !reelfs_pos_cmp(at, &group.start)) {
		group.before = first;
		*at = first;
	}
	if (!ret)
		ret = judge_sequel(volume, at, &group);
	reelfs_labels_free(&group.labels);
	return ret;
}
